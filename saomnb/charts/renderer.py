"""Whether vl-convert can run in this process.

Its JavaScript engine reserves tens of GB of addresses, which it never fills. Where `ulimit -v` or `ulimit -d` refuses
them it ends the process, without an exception. So under such a limit it is tried in another process first.
"""

import functools
import subprocess
import sys

from saomnb.core.errors import DataError
from saomnb.core.memory import fits_in_memory, room_under_process_limits

# Measured: the engine starts in 60 MB, and in 125 MB when it bundles the scripts of a page.
_BYTES_TO_DRAW = 130_000_000
# What the trial must do without, so that a larger chart has room too.
_SPARE_BYTES = 300_000_000
_TRIAL_SECONDS = 120

_SMALLEST_CHART = {"mark": "point"}
_TRIAL = f"""
import resource, psutil, vl_convert

held = psutil.Process().memory_info()
used = {{resource.RLIMIT_AS: held.vms, resource.RLIMIT_DATA: getattr(held, "data", 0)}}
for limit, room in ROOMS.items():
    resource.setrlimit(limit, (used[limit] + room, resource.getrlimit(limit)[1]))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
vl_convert.vegalite_to_png({_SMALLEST_CHART})
"""


def why_no_pictures() -> str | None:
    """What keeps a chart from being drawn here, if anything does."""
    if not fits_in_memory(_BYTES_TO_DRAW):
        return "This chart cannot be drawn, since memory is nearly full. Delete large results, or restart the kernel."
    if room_under_process_limits() and not _starts_under_limits():
        return (
            "This chart cannot be drawn in Python under this process's limit on memory (ulimit -v or -d): the "
            "library that draws it reserves up to 70 GB of addresses, though it uses little. Ask for that limit "
            "to be lifted, or let a browser draw it: show the chart in a cell of JupyterLab, or use "
            "chart.save('chart.html', inline=False)."
        )
    return None


def require_renderer() -> None:
    """Call this before anything that may reach vl-convert."""
    if reason := why_no_pictures():
        raise DataError(reason)


@functools.cache
def _starts_under_limits() -> bool:
    import vl_convert

    rooms = {limit: room - _SPARE_BYTES for limit, room in room_under_process_limits().items()}
    if min(rooms.values()) <= 0:
        return False
    script = f"import sys\nsys.path[:] = {[str(folder) for folder in sys.path]}\nROOMS = {rooms}\n{_TRIAL}"
    try:
        subprocess.run(
            [sys.executable, "-"], input=script.encode(), capture_output=True, timeout=_TRIAL_SECONDS, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return False
    vl_convert.vegalite_to_png(_SMALLEST_CHART)  # takes its addresses while they are known to be free
    return True
