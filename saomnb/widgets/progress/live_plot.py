"""The plot that moves under a notebook cell while its fit runs."""

import anywidget
import traitlets
from IPython.display import DisplayHandle

from saomnb.core.progress import Progress
from saomnb.widgets.progress.history import History
from saomnb.widgets.progress.throttle import Throttle
from saomnb.widgets.progress.view import progress_html
from saomnb.widgets.shared.assets import joined


class ProgressWidget(anywidget.AnyWidget):
    """Shows the latest drawing of a fit's progress."""

    _esm = joined("progress.js")
    _css = joined("progress.css")
    markup = traitlets.Unicode().tag(sync=True)

    def __repr__(self) -> str:
        return "Fitting the model..."


class LivePlot:
    """A listener that shows a widget while a fit runs, and leaves a still picture in its place.

    The picture needs no kernel, so it survives saving, reloading and exporting the notebook.
    """

    def __init__(self) -> None:
        self._history = History()
        self._throttled = Throttle(self._draw)
        self._output = DisplayHandle()
        self._widget: ProgressWidget | None = None

    def __call__(self, event: Progress) -> None:
        self._history.add(event)
        if event.stage == "finished":
            self._finish(event)
        else:
            self._throttled(event)

    def _draw(self, event: Progress) -> None:
        markup = progress_html(self._history)
        if self._widget is None:
            self._widget = ProgressWidget(markup=markup)
            self._output.display(self._widget)
        else:
            self._widget.markup = markup

    def _finish(self, event: Progress) -> None:
        picture = {
            "text/html": f"<style>{joined('progress.css')}</style>{progress_html(self._history)}",
            "text/plain": event.message or event.phase,
        }
        if self._widget is None:
            self._output.display(picture, raw=True)
            return
        self._output.update(picture, raw=True)
        self._widget.close()
        self._widget.layout.close()
        self._widget = None
