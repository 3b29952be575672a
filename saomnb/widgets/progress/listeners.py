"""Choose how a fit shows its progress."""

import sys

from saomnb.core.progress import Listener, Progress
from saomnb.widgets.shared.notebook import in_kernel


def default_listener() -> Listener:
    """Make the listener for one fit: a live plot in Jupyter, a bar on a terminal, silence elsewhere."""
    if in_kernel():
        from saomnb.widgets.progress.live_plot import LivePlot

        return LivePlot()
    if _on_terminal():
        from saomnb.widgets.progress.terminal import TerminalBar

        return TerminalBar()
    return _ignore


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # no stream, as under pythonw, or a closed one
        return False


def _ignore(event: Progress) -> None:
    pass
