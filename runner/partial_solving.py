"""The search for a partial solution, where `solve` has no whole one."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from skerry.datasets.partial import Relaxation
from skerry.datasets.problem import Instance, Reading
from skerry.datasets.verbs import check
from skerry.runner.answer import Answer, Interrupted
from skerry.runner.plan.budget import Budget

_log = logging.getLogger("skerry")
# After a search has used up the budget, the second one gets this share of it on top.
_SECOND_SHARE = 0.25


def unsearched(reading: Reading, proof: str) -> Answer:
    """The answer for an instance that is proven to have no solution."""
    return Answer(
        instance=reading.instance,
        status="infeasible",
        error=proof,
        cost=None,
        lower_bound=None,
        best_known=reading.best_known,
        parts={},
        solution=None,
        seconds=0.0,
        iterations=0,
        cores=0,
        traces=[],
        migrations=[],
    )


def search_for_part(
    failed: Answer,
    relaxation: Relaxation[Any, Any],
    search: Callable[[Instance, Budget], Answer],
    budget: Budget,
    is_second: bool,
) -> Answer:
    """`failed` with the result of solving the relaxed instance, and with the time of both."""
    share = _SECOND_SHARE if is_second else 1
    seconds = budget.seconds and share * budget.seconds
    iterations = budget.iterations and math.ceil(share * budget.iterations)
    shorter = Budget(seconds=seconds, iterations=iterations, stall=budget.stall)
    length = f"{seconds:g} s" if seconds else f"{iterations:,} iterations"
    length = f"up to {length}" if budget.stall else length
    if is_second:
        _log.warning(
            f"No whole plan was found in {failed.seconds:.2f} s. `auto` now searches for a partial "
            f"one, for {length} more."
        )
    else:
        _log.warning(f"No whole plan exists. `auto` searches for a partial one, for {length}.")
    try:
        found = search(relaxation.relax(failed.instance), shorter)
    except Interrupted as stop:
        raise Interrupted(_joined(failed, stop.answer, relaxation)) from None
    return _joined(failed, found, relaxation)


def _joined(failed: Answer, found: Answer, relaxation: Relaxation[Any, Any]) -> Answer:
    both = replace(
        failed,
        seconds=failed.seconds + found.seconds,
        iterations=failed.iterations + found.iterations,
        cores=max(failed.cores, found.cores),
    )
    if found.solution is None:
        return replace(
            both, error=f"{failed.error}; the search for a partial plan failed too: {found.error}"
        )
    plan = relaxation.top_up(failed.instance, found.solution)
    verdict = check(failed.instance, plan)
    both = replace(both, parts=dict(verdict.parts), nearest=None, violations=())
    if verdict.feasible:
        # The second search has found what the first did not.
        return replace(both, status="ok", error=None, cost=verdict.cost, solution=plan)
    return replace(both, partial=plan, violations=relaxation.explain(failed.instance, plan))
