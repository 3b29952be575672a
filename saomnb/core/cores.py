"""How many threads to use."""

import math
import os
from pathlib import Path

from saomnb.core.arguments import whole_number

_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))


def available_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """A container such as Binder's sees all the host's cores, but has the time of about one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in _QUOTA_FILES:
        try:
            quota, period = map(int, " ".join((cgroup / name).read_text() for name in files).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            cores = min(cores, math.ceil(quota / period))
    return cores


def count_threads(threads: int | None) -> int:
    return available_cores() if threads is None else whole_number(threads, "threads", 1, 1024)
