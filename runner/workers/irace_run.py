"""The parts of a program's run that are particular to a target runner of irace's."""

import json
import math
from pathlib import Path

from skerry.datasets.errors import InputError
from skerry.datasets.opaque import OpaqueInstance
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.verification import claimed
from skerry.runner.plan.jobs import Job
from skerry.runner.plugins.programs.irace import TargetRunner, configuration_id, printed_numbers


def runner_arguments(
    irace: TargetRunner, job: Job, seed: int, listed: OpaqueInstance | None, instance: Path
) -> list[str]:
    """The arguments that irace gives a runner. `listed` is the instance if irace's list has it."""
    number, words = (listed.number, listed.arguments) if listed else (1, (str(instance),))
    ids = (configuration_id(job.method.method_id), number, seed)
    return irace.arguments(ids, words, json.loads(job.method.params))


def runner_outcome(job: Job, printed: str) -> Outcome:
    """The outcome that a runner has printed. Raises InputError if it printed something else.

    As in irace, the time that it reports counts as its CPU time.
    """
    irace = job.method.program.keys.irace if job.method.program else None
    assert irace is not None
    if irace.evaluator is None:
        cost, time = printed_numbers(printed)
        outcome = claimed(math.inf if math.isinf(cost) else job.case.sign * cost)
    elif len(words := printed.split()) <= 1:
        outcome, time = Outcome("claimed"), printed_numbers(f"0 {''.join(words)}")[1]
    else:
        raise InputError(
            f"with an evaluator, a target runner prints at most a time; found {printed[-80:]!r}"
        )
    seconds = time if job.method.objective == "time" else None
    return outcome._replace(seconds=seconds, cpu_seconds=time)
