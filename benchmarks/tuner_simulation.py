"""The tuner's search on made-up solvers, whose true quality is known, and on a made-up cluster.

No program runs, so a study takes a second or two. The search's settings were chosen on the
problems below 1,000, and this script reports on others.
"""

import argparse
import heapq
import json
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import optuna
from threadpoolctl import threadpool_limits

from harness import print_table
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job
from skerry.runner.store.folder import Folder
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.search.racing import Race
from skerry.tuning.search.replay_log import ReplayLog
from skerry.tuning.study import plan_study
from skerry.tuning.trials import Trials

INSTANCES, FIRST_PROBLEM, TIME_LIMIT = 50, 1000, 60.0
CLUSTERS = (64, 1000)


class Problem:
    """A solver with three variants, which have their own best values and a parameter each.

    Some parameters matter far more than others, some interact, and too high a value may cost more
    than too low a one. The best values shift from instance to instance.
    """

    def __init__(self, number: int) -> None:
        rng = self._rng = np.random.default_rng(number)
        count = rng.integers(4, 11)
        self.space: dict[str, Any] = {"variant": [0, 1, 2], "switch": [0, 1], "mode": [0, 1, 2, 3]}
        self.space |= {f"x{at}": {"low": 0.0, "high": 1.0} for at in range(count)}
        for at in range(3):
            self.space[f"y{at}"] = {"low": 0.0, "high": 1.0, "when": f"variant == {at}"}
        size = count + 1
        self._best = (rng.uniform(0.05, 0.95, size) + rng.normal(0, 0.15, (3, size))).clip(0, 1)
        self._shifts = rng.normal(0, 0.08, (INSTANCES, size))
        self._mixing = np.eye(size) + rng.normal(0, 0.6, (size, size)) * (
            rng.random((size, size)) < 0.15
        )
        self._weights = (
            6 * rng.dirichlet(np.full(size, 0.6)) * np.exp(rng.normal(0, 0.7, (2, size)))
        )
        self._power = rng.uniform(1.3, 2.2)
        self._offsets = {
            key: rng.permutation([0, *rng.exponential(0.2, len(self.space[key]) - 1)])
            for key in ("variant", "switch", "mode")
        }
        self._noise = math.exp(rng.uniform(math.log(0.2), math.log(0.7)))
        self._levels = np.exp(rng.normal(0, 0.8, INSTANCES))
        # How much the parameters matter for the running time.
        self._reach = (1.0, 0.3)[number % 2]

    def losses(self, point: dict[str, Any]) -> np.ndarray:
        """How much worse than its best the solver is on each instance."""
        numbers = np.array([value for key, value in sorted(point.items()) if key[0] in "xy"])
        errors = (numbers - self._best[point["variant"]] - self._shifts) @ self._mixing
        weights = np.where(errors > 0, *self._weights)
        offset = sum(each[point[key]] for key, each in self._offsets.items())
        return (weights * abs(errors) ** self._power).sum(axis=1) + offset

    def cost(self, point: dict[str, Any], instance: int) -> float:
        gap = (0.5 + self.losses(point)[instance]) * self._rng.lognormal(0, self._noise)
        return float(self._levels[instance] * (100 + gap))

    def time(self, point: dict[str, Any], instance: int) -> float:
        usual = self._levels[instance] * math.exp(self._reach * self.losses(point)[instance])
        # On half of the instances, a search may come upon the answer at any moment.
        luck = self._rng.uniform() ** 2 if instance % 2 else 1.0
        return float(usual * luck * self._rng.lognormal(0, self._noise))

    def excess(self, point: dict[str, Any]) -> float:
        """The mean loss less that of the best values for the mean instance."""
        best = {key: int(each.argmin()) for key, each in self._offsets.items()}
        names = [*sorted(key for key in self.space if key[0] == "x"), "y"]
        best |= dict(zip(names, self._best[best["variant"]], strict=True))
        return float(self.losses(point).mean() - self.losses(best).mean())


class Timeline:
    """When runs end on a number of cores. Each starts on the first free core, in order."""

    def __init__(self, cores: int) -> None:
        self._free, self._ends, self.now = [0.0] * cores, dict[str, float](), 0.0

    def start(self, run_id: str, seconds: float) -> None:
        self._ends[run_id] = max(self.now, self._free[0]) + seconds
        heapq.heapreplace(self._free, self._ends[run_id])

    def wait(self, run_ids: Sequence[str]) -> None:
        self.now = max([self.now, *map(self._ends.__getitem__, run_ids)])


class Cluster:
    """Stands in for the executor. It says that it has `cores`, but times each of `CLUSTERS`."""

    def __init__(self, problem: Problem, cores: int, is_timed: bool) -> None:
        self._problem, self._cores, self._is_timed = problem, cores, is_timed
        self._outcomes, self._rng = dict[str, Outcome](), np.random.default_rng(0)
        self.timelines = {each: Timeline(each) for each in CLUSTERS}

    def cores(self, start: bool) -> int:
        return self._cores * start

    def submit(self, jobs: Iterable[Job], is_round: bool) -> None:
        for job in jobs:
            outcome = self._outcomes[job.run_id] = self._outcome(job)
            for timeline in self.timelines.values():
                timeline.start(job.run_id, outcome.cpu_seconds or 0.0)

    def _outcome(self, job: Job) -> Outcome:
        point, instance = json.loads(job.method.params), int(Path(job.case.name).stem)
        if not self._is_timed:
            cost = self._problem.cost(point, instance)
            return Outcome("claimed", cost=cost, cpu_seconds=self._rng.uniform(0.8, 1.2))
        time, limit = self._problem.time(point, instance), job.method.budget.cutoff or TIME_LIMIT
        status = "claimed" if time < limit else "timeout"
        return Outcome(status, seconds=min(time, limit), cpu_seconds=min(time, limit))

    def outcomes(self, run_ids: Sequence[str]) -> list[Outcome]:
        for timeline in self.timelines.values():
            timeline.wait(run_ids)
        return [self._outcomes[each] for each in run_ids]


class Simulated(NamedTuple):
    excess: float
    #: How many times faster than on one core the study is, by the number of cores.
    speed_ups: dict[int, float]


def simulate(number: int, cores: int = 1, **keys: Any) -> Simulated:
    """One study, on the problem with this number."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem, is_timed = Problem(number), keys.get("objective") == "time"
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for at in range(INSTANCES):
            Path(folder, f"{at}.txt").write_text(str(at))
        keys |= {"instances": {"files": f"{folder}/*.txt", "problem": "opaque"}, "holdout": 0}
        keys |= {"command": "true {instance} {params}", "space": problem.space, "defaults": False}
        study = plan_study(keys | {"tuner_seed": number, "budget": {"seconds": TIME_LIMIT}})
        trials, cluster = Trials(study), Cluster(problem, cores, is_timed)
        home = Folder(Path(folder))
        Race(study, trials, Evaluator(cluster, study, home), ReplayLog(home, "")).run()
    seconds = sum(each.cpu_seconds for each in trials)
    speed_ups = {count: seconds / each.now for count, each in cluster.timelines.items()}
    return Simulated(problem.excess(trials.best().point), speed_ups)


def typical(studies: Sequence[Simulated]) -> float:
    """The geometric mean of the excess, which is shifted since it may be 0."""
    return float(np.exp(np.mean([math.log(0.02 + max(0, each.excess)) for each in studies])) - 0.02)


def rows(numbers: range, runs: int) -> Iterator[list[object]]:
    """Only with `auto` does the study itself depend on the cores."""
    for parallel, cores in [(24, None), (None, None), *(("auto", each) for each in CLUSTERS)]:
        keys = {"parallel": parallel} if parallel else {}
        found = [simulate(number, cores or 1, runs=runs, **keys) for number in numbers]
        speed_ups = [
            f"{np.mean([each.speed_ups[count] for each in found]):.0f}" * (cores in (None, count))
            for count in CLUSTERS
        ]
        yield [parallel or "default", *speed_ups, f"{typical(found):.3f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=30)
    parser.add_argument("--runs", type=int, default=3000)
    given = parser.parse_args()
    problems = range(FIRST_PROBLEM, FIRST_PROBLEM + given.problems)
    columns = ["parallel", *(f"speed-up, {each:,} cores" for each in CLUSTERS), "excess"]
    print_table(columns, rows(problems, given.runs))
