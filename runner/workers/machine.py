"""The processor, cores and memory that this process has, and how it uses its memory."""

import gc
import os
import platform
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

CPU_FOLDER = Path("/sys/devices/system/cpu")
# A worker that has grown by more bytes than this is replaced.
_MOST_GROWTH = 512 * 2**20


class Machine(NamedTuple):
    """Where a run took place."""

    node: str
    cpu_model: str


@cache
def cpu_model() -> str:
    """The processor's name. Where Linux gives none, as on ARM, the name that LLVM has for it."""
    with suppress(OSError):
        if name := re.search(r"^model name\s*:(.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return " ".join(name[1].split())
    from llvmlite.binding import get_host_cpu_name

    return f"{platform.machine()} {get_host_cpu_name()}"


class CpuPlace(NamedTuple):
    """Where a CPU is: all the hardware threads of its core, and its processor package."""

    core: tuple[int, ...]
    package: int


def cpu_places(cpus: Iterable[int]) -> dict[int, CpuPlace]:
    """The place of each of these CPUs. Where Linux does not tell, each is a core by itself."""
    return {cpu: _cpu_place(CPU_FOLDER, cpu) for cpu in cpus}


@cache
def _cpu_place(folder: Path, cpu: int) -> CpuPlace:
    with suppress(OSError, ValueError):
        topology = folder / f"cpu{cpu}" / "topology"
        mask = int((topology / "thread_siblings").read_text().replace(",", ""), 16)
        core = tuple(each for each in range(mask.bit_length()) if mask >> each & 1)
        return CpuPlace(core, int((topology / "physical_package_id").read_text()))
    return CpuPlace((cpu,), 0)


def physical_cores() -> int:
    """How many cores this process may run on, if the hardware threads of one count once."""
    return len({place.core for place in cpu_places(os.sched_getaffinity(0)).values()})


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, within its container's quota."""
    quotas = [
        *_group_limits(root, "", "cpu.max"),
        *_group_limits(root, "cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
    ]
    allowed = [quota // period for quota, period in quotas]
    return max(1, min([len(os.sched_getaffinity(0)), *allowed]))


def usable_memory(root: Path = Path("/")) -> int:
    """The bytes of memory that this process's control group or Slurm job has on this node."""
    limits = [
        *_group_limits(root, "", "memory.max"),
        *_group_limits(root, "memory", "memory.limit_in_bytes"),
    ]
    # Not every site enforces a job's memory with a control group. Slurm gives it in MiB.
    by_cpu = slurm_number("SLURM_MEM_PER_CPU") * slurm_number("SLURM_CPUS_ON_NODE")
    of_job = (slurm_number("SLURM_MEM_PER_NODE") or by_cpu) * 2**20
    of_node: int = psutil.virtual_memory().total
    return min(of_node, of_job or of_node, *(limit for (limit,) in limits))


def slurm_number(variable: str) -> int:
    """A whole number that Slurm has put into the environment, or 0 if there is none."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


def _group_limits(root: Path, controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for each control group above this process that sets a limit.

    Control groups of version 1 have a tree for each controller. For version 2 it is "".
    """
    own = Path()
    with suppress(OSError):
        lines = re.findall(r"^\d+:(.*?):/(.*)", (root / "proc/self/cgroup").read_text(), re.M)
        own = next((Path(path) for names, path in lines if controller in names.split(",")), own)
    for group in (own, *own.parents):
        folder = root / "sys/fs/cgroup" / controller / group
        # A group with no limit lacks the file, or has "max" or -1 in it.
        with suppress(OSError, ValueError):
            numbers = [int(word) for name in files for word in (folder / name).read_text().split()]
            if numbers and numbers[0] > 0:
                yield numbers


class MemoryWatch:
    """Notices that a worker's memory grows from run to run.

    Growth is measured from the end of the first run, which loads libraries and kernels.
    """

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._first: int | None = None
        share = usable_memory() // (slurm_number("SLURM_CPUS_ON_NODE") or usable_cores())
        self._allowed = min(_MOST_GROWTH, share // 3)

    def excess(self) -> int:
        """The bytes by which this process has grown, if that is more than allowed. Otherwise 0."""
        if self._growth() <= self._allowed:
            return 0
        gc.collect()
        return grown if (grown := self._growth()) > self._allowed else 0

    def _growth(self) -> int:
        used = self._process.memory_info().rss
        self._first = self._first or used
        return used - self._first


@contextmanager
def infrequent_gc() -> Iterator[None]:
    """Makes the garbage collector run rarely while the block lasts.

    Runs make many short-lived objects, and each full collection visits all of Numba and Ray.
    """
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 100_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
