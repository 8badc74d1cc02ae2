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


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores or 1, math.floor(int(quota) / int(period)))
    return max(1, cores or 1)


@contextmanager
def rare_collections() -> Iterator[None]:
    """Runs make many short-lived objects, and each full collection walks all of Numba and Ray."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 100_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
