"""The share of the processors that a container may use, from Linux's control groups.

`joblib.cpu_count` reads only the top group, and so misses the quota of a systemd unit or a job.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


@cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """The tightest quota on this process's group and those above it, in whole cores, rounded up.

    Args:
        root: The folder that holds `proc` and `sys`.

    Returns:
        `None` if there is no quota, or none that can be read.
    """
    quotas = []
    for folder in _groups(root):
        with suppress(OSError, ValueError, ZeroDivisionError):  # "max" is no number, and no quota
            if (folder / "cpu.max").exists():  # cgroup v2
                allowed, period = (folder / "cpu.max").read_text().split()
            else:
                allowed = (folder / "cpu.cfs_quota_us").read_text()
                period = (folder / "cpu.cfs_period_us").read_text()
            quotas.append(math.ceil(int(allowed) / int(period)) if int(allowed) > 0 else 0)
    return min(filter(None, quotas), default=None)


def _groups(root: Path) -> Iterator[Path]:
    """Where the groups may be. In a container the top folder is often the process's own group."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for fields in (line.split(":", 2) for line in lines):
        if len(fields) == 3 and (not fields[1] or "cpu" in fields[1].split(",")):
            group = PurePosixPath(fields[2].lstrip("/"))
            for mount in {fields[1], fields[1] and "cpu"}:
                for path in (group, *group.parents):
                    yield root / "sys/fs/cgroup" / mount / path
