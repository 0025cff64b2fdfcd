"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

# Where a container's quota and its period stand, in versions 2 and 1 of Linux's control groups.
_QUOTA_FILES = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])
_CONTROL_GROUP = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The machine's cores, less those that ``taskset``, a batch scheduler or a container's quota withholds."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # The files are absent, or version 2 has "max" for no quota.
            text = " ".join((_CONTROL_GROUP / name).read_text() for name in names)
            quota, period = map(int, text.split())
            if quota > 0:  # Version 1 has -1 for no quota.
                cores = min(cores, math.ceil(quota / period))
    return cores
