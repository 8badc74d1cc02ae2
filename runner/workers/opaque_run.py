"""One call of a function on a file that skerry does not read."""

import json
import math
import time
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

from skerry.datasets.errors import InputError, unknown
from skerry.runner.islands.outcome import Outcome, metrics_text
from skerry.runner.islands.verification import claimed
from skerry.runner.plan.answers import denies_a_solution, meaning
from skerry.runner.plan.jobs import Job
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.plugins.programs.folders import Workspace
from skerry.runner.workers.starter import island_seed
from skerry.solvers.adapters import Limit

_KEYS = ("cost", "solution", "answer", "lower_bound", "metrics")


def call_on_file(
    job: Job, bundle: Bundle, workspace: Workspace, content: Callable[[str], bytes]
) -> Outcome:
    """Call the user's function with the path of the instance's file, and read what it returns."""
    assert job.case.file is not None
    [island], budget, began = job.method.islands, job.method.budget, time.perf_counter()
    file = job.case.file.at_the_top()
    function = bundle.load(island.solver)
    seed = island_seed(job, island.name)
    arguments = (json.loads(island.params), seed, Limit(budget.seconds, budget.iterations))
    with workspace.fresh_folder([file], content) as folder:
        called, cpu = time.perf_counter(), time.process_time()
        returned = function(folder / file.name, *arguments)
        seconds, cpu = time.perf_counter() - called, time.process_time() - cpu
    try:
        outcome = _outcome(job, _named(returned, job))
    except InputError as error:
        outcome = Outcome("invalid", str(error))
    is_final = outcome.cost is not None and outcome.unchecked is None
    return outcome._replace(
        seconds=seconds,
        cpu_seconds=cpu,
        setup_seconds=called - began,
        cores=1,
        traces=[(0, 1, seconds, outcome.cost or 0.0)] if is_final else [],
    )


def _named(returned: Any, job: Job) -> dict[str, Any]:
    """What the function returned, as a dict. A pair is the result and the metrics."""
    if isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], Mapping):
        return _named(returned[0], job) | {"metrics": returned[1]}
    if not isinstance(returned, Mapping):
        is_text = isinstance(returned, str | bytes)
        if is_text and (job.case.checker or job.method.objective == "time"):
            return {"solution" if job.case.checker else "answer": returned}
        return {"cost": returned}
    if strange := [key for key in returned if key not in _KEYS]:
        raise InputError(f"in the function's result: {unknown('key', strange[0], _KEYS)}")
    return dict(returned)


def _outcome(job: Job, result: dict[str, Any]) -> Outcome:
    cost, bound = (_number(result.get(key), job.case.sign) for key in ("cost", "lower_bound"))
    answer = None if result.get("answer") is None else str(result["answer"])
    solution, is_timed = result.get("solution"), job.method.objective == "time"
    if job.case.checker and not denies_a_solution(answer) and (solution or cost) is not None:
        if not isinstance(solution, str | bytes):
            raise InputError("the function must return the solution as text, for the checker")
        written = solution.encode() if isinstance(solution, str) else solution
        outcome = Outcome("claimed", cost=cost, unchecked=written)
    elif is_timed and "answer" in result and meaning(answer) is None:
        outcome = Outcome("infeasible", "the function ended without a verdict")
    elif is_timed and cost is None and (answer or not job.case.checker):
        outcome = Outcome("claimed")
    else:
        outcome = claimed(math.inf if cost is None else cost)
    bound = bound if bound is not None and math.isfinite(bound) else None
    metrics = metrics_text(result.get("metrics"))
    return outcome._replace(answer=answer, lower_bound=bound, metrics=metrics)


def _number(value: Any, sign: int) -> float | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"the function must return a number, not {value!r:.60}")
    return None if value is None else 0.0 + sign * float(value)
