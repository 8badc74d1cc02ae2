"""The last word on a finished run: whether its answer is right, and whether it came in time."""

import math

from skerry.runner.islands.outcome import SOLVED, Outcome
from skerry.runner.islands.refuted_proofs import NONE_EXISTS
from skerry.runner.plan.answers import WRONG_ANSWER, meaning
from skerry.runner.plan.jobs import Job, reaches


def judged(job: Job, outcome: Outcome) -> Outcome:
    """The outcome under the experiment's objective, and beside the answer that is expected."""
    if job.method.objective == "time":
        outcome = _on_time(job, outcome)
    return _beside_expected(outcome, job.case.expected_answer)


def is_late(job: Job, outcome: Outcome) -> bool:
    """Whether runs are compared by time, and this one has reached its limit."""
    return job.method.objective == "time" and (
        outcome.status == "timeout" or _time(job, outcome) >= _limit(job)
    )


def _time(job: Job, outcome: Outcome) -> float:
    return (outcome.cpu_seconds if job.method.budget.cpu_seconds else outcome.seconds) or 0.0


def _limit(job: Job) -> float:
    budget = job.method.budget
    # Under an iteration budget, the cutoff of a search counts iterations.
    cutoff = budget.cutoff if budget.time_limit or job.method.program else None
    return min(budget.time_limit or math.inf, cutoff or math.inf)


def _on_time(job: Job, outcome: Outcome) -> Outcome:
    # A failure may be the machine's, such as a full disk, and must not become a result.
    if outcome.status in ("timeout", "failed"):
        return outcome
    if is_late(job, outcome):
        error = f"timeout: it took {_time(job, outcome):.4g} s, and the limit is {_limit(job):g} s"
        return outcome._replace(status="timeout", error=error)
    if outcome.error == NONE_EXISTS:
        return outcome._replace(status="claimed", error=None, answer="infeasible")
    if outcome.status in ("ok", "claimed") and (lack := _what_is_lacking(job, outcome)):
        return outcome._replace(status="timeout", error=f"timeout: it ended without {lack}")
    return outcome


def _what_is_lacking(job: Job, outcome: Outcome) -> str | None:
    """Why a run that has a result has not finished its task."""
    if (target := job.target) is not None:
        has_arrived = outcome.cost is not None and reaches(outcome.cost, target)
        return None if has_arrived else "reaching the target"
    # skerry's exact methods stop a moment before their limit, and then give a bound.
    is_exact = job.method.origin is None and outcome.lower_bound is not None
    return "a proof" if is_exact else None


def _beside_expected(outcome: Outcome, expected: str | None) -> Outcome:
    if expected is None or outcome.status not in SOLVED or not meaning(outcome.answer):
        return outcome
    if meaning(outcome.answer) != expected:
        error = f"{WRONG_ANSWER}: it says {outcome.answer}, but {expected} is expected"
        return outcome._replace(status="invalid", error=error, cost=None, traces=())
    # The expected answer confirms nothing about a cost.
    return outcome._replace(status="ok") if outcome.cost is None else outcome
