"""A latent space fit to play, zoom and click through."""

from collections.abc import Hashable

import pandas as pd
import traitlets

from saomnb.core.arguments import whole_number
from saomnb.latent import LatentFit
from saomnb.latent.access import check_usable
from saomnb.latent.analyses.attributes import attribute_names
from saomnb.latent.arguments import position_of
from saomnb.widgets.latent_explorer import view
from saomnb.widgets.latent_explorer.scene import Selection, actor_names, coloring_of, scene_of, selection_of
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.base import Widget
from saomnb.widgets.shared.markup import Content, Html, figure, hint, notice, row, select, tag
from saomnb.widgets.shared.source_code import call, literal, name_of


class LatentExplorer(Widget[pd.DataFrame]):
    """Watch the actors of a latent space fit move from wave to wave.

    The picture can be played and zoomed. A click on an actor shows their ties, and who attracts them.

    Parameters
    ----------
    latent : LatentFit
        The result of `LatentSpace.fit`.
    color : str, optional
        The covariate or behavior that colors the actors.
    actor : ID, optional
        The actor to select.

    Attributes
    ----------
    value : DataFrame or None
        The selected actor's rows of `latent.attraction()`.

    Examples
    --------
    A run as short as this has not converged, and serves only to show the call.

    >>> import warnings
    >>> model = sn.LatentSpace(sn.datasets.load("village"), "friend")
    >>> with warnings.catch_warnings(action="ignore"):
    ...     latent = model.fit(100, burn_in=100, chains=1, seed=1, progress=False)
    >>> explorer = sn.widgets.LatentExplorer(latent, color="sex", actor=3)
    >>> print(explorer.code)
    import saomnb as sn
    <BLANKLINE>
    latent.plot(color="sex")
    latent.attraction(ego=3)
    """

    _title = "Latent space"
    _esm = joined("latent_explorer.js")
    _css = joined("latent_explorer.css")
    # See scene.py. Whatever changes with each frame (time, zoom, what is shown) lives in the browser alone.
    _scene = traitlets.Dict().tag(sync=True)
    _coloring = traitlets.Dict().tag(sync=True)
    _selection = traitlets.Dict().tag(sync=True)

    def __init__(self, latent: LatentFit, color: str | None = None, actor: Hashable | None = None) -> None:
        if not isinstance(latent, LatentFit):
            raise self._wrong_input(latent, "the result of sn.LatentSpace(...).fit()")
        check_usable(latent, "the explorer")
        self._fit = latent
        self._panel = latent.model.panel
        position = None if actor is None else position_of(actor, self._panel.actors)
        self._names = actor_names(self._panel)
        self._color: str | None = None
        self._selected: Selection | None = None
        self._picture: tuple[str | None, Html] | None = None  # for a saved notebook, with the color that it has
        super().__init__()
        self._input_name = name_of(latent, "latent")
        self._scene = scene_of(latent, self._names)
        with self._changing():
            self._do_color(color)
            self._do_select(position)

    def _do_color(self, name: str | None) -> None:
        self._coloring = {} if name is None else coloring_of(self._panel, name)
        self._color = name

    def _do_select(self, actor: int | None) -> None:
        if actor is None:
            attraction = self._selected = None
        else:
            actor = whole_number(actor, "actor", 0, self._panel.n_actors - 1)
            attraction = self._fit.attraction(ego=self._panel.actors[actor])
            self._selected = selection_of(self._fit, actor, attraction)
        self.value = attraction
        self._selection = dict(self._selected or {})

    def _subtitle(self) -> str:
        return view.subtitle(self._fit)

    def _lines(self) -> list[str]:
        lines: list[str] = [call(f"{self._input_name}.plot", color=self._color)]
        if self._selected:
            ego = literal(self._panel.actors[self._selected["actor"]])
            lines.append(f"{self._input_name}.attraction(ego={ego})")
        return lines

    def _details(self) -> Content:
        if self._selected is None or self.value is None:
            return None
        return view.details(self._fit, self._names, self._selected, self.value)

    def _view(self) -> Content:
        colors = {None: "Nothing"} | {name: name for name in attribute_names(self._panel)}
        actors = {None: "Nobody"} | dict(enumerate(self._names))
        actor = self._selected["actor"] if self._selected else None
        details = self._details() or hint("Click an actor to see their ties, and who attracts them.")
        return [
            row(
                len(colors) > 1 and select("Color by", colors, self._color, "color"),
                select("Selected actor", actors, actor, "select"),
            ),
            self._status(),
            not self._fit.converged and notice(self._fit.message, "warn"),
            tag("div.latent", tag("div.latent-stage", data_keep=True), tag("div.latent-details.stack", details)),
        ]

    def _still_view(self) -> Content:
        if self._picture is None or self._picture[0] != self._color:
            self._picture = self._color, figure(self._fit.plot(self._color), "The actors' trajectories")
        return [self._picture[1], self._details()]
