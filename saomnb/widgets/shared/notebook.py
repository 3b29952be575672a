"""What the widgets know of the notebook that they run in. Scripts use this too, so it does not import IPython."""

import sys
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from IPython.core.interactiveshell import ExecutionInfo, InteractiveShell

# By the ID of a cell: what to call when it runs again.
_on_rerun: dict[str, list[weakref.WeakMethod[Callable[[], None]]]] = {}


def _shell() -> "InteractiveShell | None":
    # A kernel has imported IPython already, and a script should not pay for it.
    ipython = sys.modules.get("IPython")
    return None if ipython is None else ipython.get_ipython()


def in_kernel() -> bool:
    """Whether this runs in a Jupyter kernel, and not in a script or in IPython on a terminal."""
    return getattr(_shell(), "kernel", None) is not None


def user_variables() -> dict[str, object]:
    """The notebook's variables by name; none in a script."""
    shell = _shell()
    return {} if shell is None else dict(shell.user_ns)


def call_when_cell_reruns(method: Callable[[], None]) -> None:
    """Call a bound method when the cell that is running now runs again. This does not keep its object alive."""
    shell = _shell()
    kernel = getattr(shell, "kernel", None)
    if shell is None or kernel is None:
        return
    cell_id = kernel.get_parent().get("metadata", {}).get("cellId")
    if cell_id:
        shell.events.register("pre_run_cell", _before_cell)
        _on_rerun.setdefault(cell_id, []).append(weakref.WeakMethod(method))


def _before_cell(cell: "ExecutionInfo") -> None:
    for reference in _on_rerun.pop(cell.cell_id or "", []):
        method = reference()
        if method is not None:
            method()
