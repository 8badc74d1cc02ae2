"""The parts of a program's run that are particular to a target runner of irace's."""

import json
from pathlib import Path

from skerry.datasets.opaque import OpaqueInstance
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.verification import claimed
from skerry.runner.plan.jobs import Job
from skerry.runner.plugins.programs.irace import TargetRunner, printed_cost

_LARGEST_ID = 2**31 - 1


def runner_arguments(
    irace: TargetRunner, job: Job, seed: int, listed: OpaqueInstance | None, instance: Path
) -> list[str]:
    """The arguments that irace gives a runner. `listed` is the instance if irace's list has it."""
    number, words = (listed.number, listed.arguments) if listed else (1, (str(instance),))
    # Target runners name their files by these numbers, so each setting needs its own.
    numbers = (int(job.method.method_id, 16) % _LARGEST_ID + 1, number, seed)
    return [*map(str, numbers), *words, *irace.command_line(json.loads(job.method.params))]


def runner_outcome(job: Job, printed: str) -> Outcome:
    """The outcome that a runner has printed. Raises InputError if it printed something else."""
    return claimed(job.case.sign * printed_cost(printed))
