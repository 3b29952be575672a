"""How much more memory this process can take, so that work which cannot fit is refused before it starts.

Waiting for a MemoryError will not do: a container that goes over its limit is killed without one.
"""

import contextlib
import ctypes
import gc
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil

from saomnb.core.errors import ModelError

# Reading the limits takes a millisecond, which small jobs in a loop should not pay.
_NEGLIGIBLE_BYTES = 16_000_000

_OWN_CGROUPS = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")
_HUGE_PAGES = Path("/sys/kernel/mm/transparent_hugepage/enabled")


@dataclass(frozen=True)
class _Room:
    """What is left under one limit."""

    n_bytes: float
    where: str  # completes "only 2 GB is free ..."
    counts_unwritten: bool  # whether memory counts from its allocation, and not only once it is written


def require_memory(
    n_bytes: float, what: str, remedy: str, error: type[Exception] = ModelError, *, unwritten: float = 0
) -> None:
    """Raise `error` unless `n_bytes` more can be allocated.

    Parameters
    ----------
    n_bytes
        The peak need, beyond what the process holds already.
    what
        The subject of the message, as in "Keeping 1,000 networks of 5,000 actors".
    remedy
        One or more whole sentences that say what to do instead.
    unwritten
        The part of `n_bytes` that is allocated but hardly written, which only some limits count.
    """
    if n_bytes < _NEGLIGIBLE_BYTES or _shortage(n_bytes, unwritten) is None:
        return
    _give_back_unused()
    shortage = _shortage(n_bytes, unwritten)
    if shortage is not None:
        needed, room = shortage
        raise error(
            f"{what} needs about {format_bytes(needed)} of memory, and only {format_bytes(room.n_bytes)} "
            f"is free {room.where}. {remedy}"
        )


def fits_in_memory(n_bytes: float, *, unwritten: float = 0) -> bool:
    """Whether `n_bytes` more can be allocated: for work that has a leaner way to fall back on."""
    return n_bytes < _NEGLIGIBLE_BYTES or _shortage(n_bytes, unwritten) is None


def format_bytes(n_bytes: float) -> str:
    n_bytes = max(n_bytes, 0)
    if n_bytes >= 1e18:
        return "a billion GB or more"
    if n_bytes >= 1e9:
        return f"{n_bytes / 1e9:,.1f} GB"
    return f"{n_bytes / 1e6:,.0f} MB"


def _give_back_unused() -> None:
    gc.collect()  # results that the user has dropped may still hold their arrays
    if sys.platform == "linux":
        # glibc keeps freed arrays of up to 32 MB each for later. Other C libraries lack this function.
        with contextlib.suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)


def _shortage(n_bytes: float, unwritten: float) -> tuple[float, _Room] | None:
    """The tightest limit that would be passed, and the need as that limit counts it."""
    for room in sorted(_rooms(), key=lambda room: room.n_bytes):
        needed = n_bytes if room.counts_unwritten else n_bytes - unwritten
        if needed > room.n_bytes:
            return needed, room
    return None


def _rooms() -> Iterator[_Room]:
    try:
        physical = psutil.virtual_memory()
        held = psutil.Process().memory_info()
    except (OSError, psutil.Error):  # a sandbox may hide these, and then nothing is known
        return
    free_swap = _free_swap()
    free = physical.available + free_swap
    if sys.platform == "darwin":
        # macOS compresses other programs' memory and adds swap as needed, so "available" says too little.
        free = max(free, physical.total - held.rss)
    counts_unwritten = _backs_unwritten_memory()
    yield _Room(free, "on this machine", counts_unwritten)
    yield _Room(_room_in_container(free_swap), "under the memory limit of this container or job", counts_unwritten)

    for room in room_under_process_limits().values():
        yield _Room(room, "under this process's limit (ulimit -v or -d)", True)


def room_under_process_limits() -> dict[int, int]:
    """The bytes left under RLIMIT_AS and RLIMIT_DATA, as far as these are set."""
    if sys.platform == "win32":
        return {}
    import resource

    rooms = {}
    for kind, counter in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            rooms[kind] = limit - getattr(psutil.Process().memory_info(), counter, 0)  # macOS has no "data"
    return rooms


def _free_swap() -> int:
    if sys.platform == "linux":
        # psutil warns where a container lacks the counters of swapping, which are not needed here.
        return 1024 * _read_counters(Path("/proc/meminfo")).get("SwapFree:", 0)
    try:
        return int(psutil.swap_memory().free)
    except (OSError, RuntimeError):  # Windows, with its performance counters turned off
        return 0


def _backs_unwritten_memory() -> bool:
    """Windows commits what is allocated. Linux, with huge pages, gives NumPy 2 MB for each byte that it writes."""
    setting = _read(_HUGE_PAGES)
    return sys.platform == "win32" or "[always]" in setting or "[madvise]" in setting


def _room_in_container(free_swap: int) -> float:
    """The least that is left in this process's control group and in those above it, of either version."""
    rooms = [math.inf]
    for line in _read(_OWN_CGROUPS).splitlines():
        _, controllers, name = line.split(":", 2)
        # A container sees its own group at the root, whatever the name; a cluster's job sees the whole tree.
        group = PurePosixPath(name.lstrip("/"))
        for level in (group, *group.parents):
            if not controllers:
                rooms.append(_room_in_version_2(_CGROUP_ROOT / level, free_swap))
            elif "memory" in controllers.split(","):
                rooms.append(_room_in_version_1(_CGROUP_ROOT / "memory" / level, free_swap))
    return min(rooms)


def _room_in_version_2(group: Path, free_swap: int) -> float:
    room = _left(group / "memory.max", group / "memory.current")
    swap = min(free_swap, _left(group / "memory.swap.max", group / "memory.swap.current"))
    return room + swap + _file_cache(group, prefix="")


def _room_in_version_1(group: Path, free_swap: int) -> float:
    room = _left(group / "memory.limit_in_bytes", group / "memory.usage_in_bytes")
    room_with_swap = _left(group / "memory.memsw.limit_in_bytes", group / "memory.memsw.usage_in_bytes")
    return min(room + free_swap, room_with_swap) + _file_cache(group, prefix="total_")


def _left(limit_file: Path, usage_file: Path) -> float:
    try:
        return int(_read(limit_file)) - int(_read(usage_file))
    except ValueError:  # no such file, or the word "max"
        return math.inf


def _file_cache(group: Path, prefix: str) -> int:
    """Cached files count as used, but make way when memory is needed."""
    counters = _read_counters(group / "memory.stat")
    return counters.get(f"{prefix}active_file", 0) + counters.get(f"{prefix}inactive_file", 0)


def _read_counters(path: Path) -> dict[str, int]:
    lines = (line.split() for line in _read(path).splitlines())
    return {words[0]: int(words[1]) for words in lines if len(words) > 1 and words[1].isdigit()}


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
