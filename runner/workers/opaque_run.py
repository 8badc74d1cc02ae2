"""One call of a function on a file that skerry does not read."""

import json
import time
from collections.abc import Callable
from numbers import Real

from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.verification import claimed
from skerry.runner.plan.jobs import Job
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.plugins.programs.folders import Workspace
from skerry.runner.workers.starter import island_seed
from skerry.solvers.adapters import Limit


def call_on_file(
    job: Job, bundle: Bundle, workspace: Workspace, content: Callable[[str], bytes]
) -> Outcome:
    """Call the user's function with the path of the instance's file. Its cost is not checked."""
    assert job.case.file is not None
    [island], budget, began = job.method.islands, job.method.budget, time.perf_counter()
    file = job.case.file.at_the_top()
    function = bundle.load(island.solver)
    seed = island_seed(job.seed, island.name, job.case.instance_id)
    arguments = (json.loads(island.params), seed, Limit(budget.seconds, budget.iterations))
    with workspace.fresh_folder([file], content) as folder:
        called, cpu = time.perf_counter(), time.process_time()
        cost = function(folder / file.name, *arguments)
        seconds, cpu = time.perf_counter() - called, time.process_time() - cpu
    if cost is not None and (isinstance(cost, bool) or not isinstance(cost, Real)):
        return Outcome("invalid", f"the function must return a number, not {cost!r:.60}")
    outcome = claimed(float("inf" if cost is None else cost))
    return outcome._replace(
        seconds=seconds,
        cpu_seconds=cpu,
        setup_seconds=called - began,
        cores=1,
        traces=[] if outcome.cost is None else [(0, 1, seconds, outcome.cost)],
    )
