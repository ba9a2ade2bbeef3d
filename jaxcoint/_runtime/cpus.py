"""How many cores a job uses: the user's number, or those that the machine and its container allow."""

import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

from jaxcoint._base import check_whole

_MOST_CORES = 4096
_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))  # in cgroups 2 and 1
_chosen: int | None = None


def _control_groups() -> Iterator[Path]:
    """Yield the folders of this process's groups and of their parents, whose quotas bind it too."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if not controllers or "cpu" in controllers.split(","):
            group = Path(name.lstrip("/"))
            yield from (_GROUPS / controllers / x for x in (group, *group.parents))


@functools.cache
def _quota() -> int:
    """Return the cores' worth of time that a container may use."""
    least = _MOST_CORES
    for folder in _control_groups():
        for names in _QUOTA_FILES:
            try:
                time, period = map(int, " ".join((folder / x).read_text() for x in names).split())
            except (OSError, ValueError):  # the other version's files, or "max"
                continue
            if time > 0:
                least = min(least, math.ceil(time / period))
    return least


def cores() -> int:
    """Return how many cores this process may use."""
    if _chosen is not None:
        return _chosen
    if text := os.environ.get("JAXCOINT_CORES"):
        return check_whole("JAXCOINT_CORES", int(text) if text.isdecimal() else text, 1, _MOST_CORES)
    present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(present, _quota())


def set_cores(count: int | None) -> None:
    """Set how many cores this process's jobs spread their work over. No result depends on it.

    Parameters
    ----------
    count
        None restores the default. That is `$JAXCOINT_CORES`, or else the cores that the process may run
        on, as far as its container's quota goes.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If `count` is not a positive whole number.

    Examples
    --------
    >>> jc.set_cores(1)
    >>> jc.set_cores(None)
    """
    global _chosen
    _chosen = None if count is None else check_whole("The number of cores", count, 1, _MOST_CORES)
