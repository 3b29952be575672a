"""The hidden files in which a write is prepared. A name tells whose it is, so that a dead writer's can be cleared."""

import contextlib
import hashlib
import os
import platform
import re
import secrets
import time
from pathlib import Path

import psutil

_NAME = re.compile(r"\.saomnb-(?P<machine>[0-9a-f]{12})-(?P<process>[0-9]{1,9})-[0-9a-f]{12}\.partial")
_FIRST_RELEASE_NAME = re.compile(r"\.[0-9a-f]{12}\.partial")
# A writer that cannot be asked, such as one on another machine, is taken for dead after so long without a byte.
_SECONDS_UNTIL_STALE = 3600


def _this_machine() -> str:
    """The same for processes that see each other's numbers. Containers with one host name may not."""
    try:
        namespace = os.readlink("/proc/self/ns/pid")
    except OSError:
        namespace = ""
    return hashlib.sha256(ascii((platform.node(), namespace)).encode()).hexdigest()[:12]


def new_partial(folder: Path) -> Path:
    return folder / f".saomnb-{_this_machine()}-{os.getpid()}-{secrets.token_hex(6)}.partial"


def _has_ended(process: int) -> bool:
    try:
        return bool(psutil.Process(process).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error:  # another user's process may be hidden
        return not psutil.pid_exists(process)


def _is_stale(entry: os.DirEntry[str]) -> bool:
    writer = _NAME.fullmatch(entry.name)
    if not (writer or _FIRST_RELEASE_NAME.fullmatch(entry.name)) or not entry.is_file(follow_symlinks=False):
        return False
    if writer and writer["machine"] == _this_machine():
        return _has_ended(int(writer["process"]))
    return time.time() - entry.stat().st_mtime > _SECONDS_UNTIL_STALE


def clear_stale(folder: Path) -> None:
    """Delete what killed writers have left in a folder, as far as we may."""
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with contextlib.suppress(OSError):
                if _is_stale(entry):
                    os.unlink(entry.path)
