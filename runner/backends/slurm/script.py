"""The batch script, and its submission."""

import math
import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from skerry.datasets.errors import InputError
from skerry.runner.backends.slurm.commands import call, seconds_of
from skerry.runner.plan.jobs import Method

# Bytes of memory for a node's Ray and driver, for a worker, and for a run without a `memory` limit.
_NODE_BYTES, _WORKER_BYTES, _UNLIMITED_RUN_BYTES = 2 * 2**30, 2**28, 2 * 2**30
# The user's options of sbatch that take the place of ours. Slurm refuses or ignores a second one.
_THREAD_OPTIONS = re.compile(r"--(threads-per-core|hint|ntasks-per-core|extra-node-info)\b|-B")
_MEMORY_OPTIONS = re.compile(r"--mem(-per-cpu|-per-gpu)?(=|$)")


@dataclass(frozen=True)
class Request:
    """What a job asks Slurm for. Raises InputError for values that sbatch would not take."""

    nodes: int
    cpus_per_node: int
    time: str
    # More options of sbatch.
    options: Sequence[str] = ()

    def __post_init__(self) -> None:
        for flag, count in (("--nodes", self.nodes), ("--cpus-per-node", self.cpus_per_node)):
            if count < 1:
                raise InputError(f"{flag}: expected a whole number from 1 up, found {count}")
        if not seconds_of(self.time):
            raise InputError(f"--time: expected HH:MM:SS or DAYS-HH:MM:SS, found {self.time!r}")
        if self.options and not self.options[0].startswith("-"):
            raise InputError(f"expected an option of sbatch after `--`, found {self.options[0]!r}")
        for option in self.options:
            if re.search(r"[\x00-\x1f]", option):
                raise InputError(f"the option {option!r} of sbatch must fit on one line")

    def require_cores(self, method: Method) -> None:
        """Raises InputError if the method needs more cores than the job has."""
        is_one_process = method.most_cores > len(method.islands)
        there = self.cpus_per_node * (1 if is_one_process else self.nodes)
        if (method.cores or 1) > there:
            where = "a node" if is_one_process else "the job"
            raise InputError(
                f"{method.name} asks for {method.cores} cores, but {where} has {there}"
            )

    def options_for(self, methods: Sequence[Method]) -> list[str]:
        """The options that ask for the whole cores and the memory that these methods need."""
        options = []
        if any(method.is_timed for method in methods) and not self._has(_THREAD_OPTIONS):
            options.append("--threads-per-core=1")
        if any(map(_memory_limit, methods)) and not self._has(_MEMORY_OPTIONS):
            by_core = max(
                limit / method.most_cores
                if (limit := _memory_limit(method))
                else _UNLIMITED_RUN_BYTES
                for method in methods
            )
            by_node = _NODE_BYTES + self.cpus_per_node * (by_core + _WORKER_BYTES)
            options.append(f"--mem={math.ceil(by_node / 2**20)}M")
        return options

    def _has(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.match, self.options))


def _memory_limit(method: Method) -> int | None:
    return method.program.keys.memory if method.program else None


def batch_script(
    request: Request, methods: Sequence[Method], name: str, file: Path, folder: Path
) -> str:
    """The script of a job that runs the experiment or study in `file`, with these methods."""
    ours = [
        f"--job-name={name}",
        f"--nodes={request.nodes}",
        "--ntasks-per-node=1",
        f"--cpus-per-task={request.cpus_per_node}",
        *request.options_for(methods),
        f"--time={request.time}",
        "--requeue",
        "--open-mode=append",
    ]
    lines = [_quoted(option) for option in ours]
    lines += [" ".join(map(_quoted, request.options))] if request.options else []
    directives = "".join(f"#SBATCH {line}\n" for line in lines)
    command = shlex.join([sys.executable, "-P", "-m", "skerry.cli", "slurm-job"])
    arguments = shlex.join([str(file.absolute()), str(folder.absolute())])
    return (
        f"#!/bin/sh\n{directives}\n"
        "# It starts Ray on the nodes, saves before the time limit, and requeues the job.\n"
        f"exec {command} \\\n    {arguments}\n"
    )


def _quoted(option: str) -> str:
    """Quotes an option for an #SBATCH line, whose rules differ from a shell's."""
    if re.fullmatch(r"[\w=:,./%@+-]+", option):
        return option
    return '"' + re.sub(r'(["\\])', r"\\\1", option) + '"'


def submit(script: str) -> str:
    """Submits a batch script, and returns the job's id."""
    # SBATCH_* variables overrule a script's directives, but not options on the command line.
    options = shlex.split(" ".join(re.findall(r"^#SBATCH (.*)", script.partition("\n\n")[0], re.M)))
    answer = call("sbatch", "--parsable", *options, text=script, expect=r"\d")
    return answer.rpartition("\n")[2].partition(";")[0]
