"""Which and how many cores this process has, and how it saves their time."""

import gc
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Machine(NamedTuple):
    node: str
    cpu_model: str


@cache
def cpu_model() -> str:
    """As Linux names it. Where that has no name, as on ARM, the compiler knows the design."""
    with suppress(OSError):
        if name := re.search(r"^model name\s*:(.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return " ".join(name[1].split())
    from llvmlite.binding import get_host_cpu_name

    return f"{platform.machine()} {get_host_cpu_name()}"


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([cores or 1, *map(math.floor, _quotas(root))]))


def _quotas(root: Path) -> Iterator[float]:
    """In cores, of this process's control groups and all above them, in versions 1 and 2."""
    groups = [("", "/"), ("cpu", "/")]
    with suppress(OSError):
        groups += re.findall(r"^\d+:(.*?):(/.*)", (root / "proc/self/cgroup").read_text(), re.M)
    for controllers, group in groups:
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        for level in (own := Path(group.lstrip("/")), *own.parents):
            folder = root / "sys/fs/cgroup" / controllers / level
            with suppress(OSError, ValueError):
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    yield quota / period


@contextmanager
def rare_collections() -> Iterator[None]:
    """Runs make many short-lived objects, and each full collection walks all of Numba and Ray."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 100_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
