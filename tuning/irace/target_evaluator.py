"""irace's target evaluator, which gives the costs once several runs on an instance have ended.

It may measure the runs against each other, and it may delete their files. So it is called once for
each run, from the driver, and its answers are kept in `evaluations.jsonl`.
"""

import json
import math
import subprocess
from collections.abc import Sequence
from contextlib import suppress

from skerry.datasets.errors import InputError
from skerry.datasets.opaque import OpaqueInstance
from skerry.runner.islands.outcome import Outcome
from skerry.runner.plan.jobs import Job
from skerry.runner.plugins.programs.irace import configuration_id, printed_numbers
from skerry.runner.store.folder import Folder
from skerry.runner.workers.starter import island_seed
from skerry.tuning.study import Study


class TargetEvaluator:
    """Completes the outcomes of a target runner that prints no cost."""

    def __init__(self, study: Study, folder: Folder) -> None:
        assert study.tuning.irace is not None
        self._study, self._runner, self._folder = study, study.tuning.irace, folder
        self._path = folder.path / "evaluations.jsonl"
        self._printed: dict[str, str] = {}
        for line in self._path.read_text().split("\n") if self._path.exists() else ():
            # A line is incomplete if its writer was killed.
            with suppress(ValueError):
                self._printed.update(json.loads(line))

    def completed(self, jobs: Sequence[Job], outcomes: Sequence[Outcome]) -> list[Outcome]:
        """The outcomes with their costs. Runs with one instance and seed are evaluated together."""
        groups: dict[tuple[str, int], list[int]] = {}
        for at, (job, outcome) in enumerate(zip(jobs, outcomes, strict=True)):
            if outcome.status == "claimed":
                groups.setdefault((job.case.name, job.seed), []).append(at)
        completed = list(outcomes)
        for group in groups.values():
            ids = [configuration_id(jobs[at].method.method_id) for at in group]
            for at in group:
                completed[at] = self._evaluated(jobs[at], outcomes[at], ids)
        return completed

    def _evaluated(self, job: Job, outcome: Outcome, ids: Sequence[int]) -> Outcome:
        try:
            printed = self._printed.get(job.run_id) or self._call(job, ids)
            cost, time = printed_numbers(printed)
        except InputError as error:
            return outcome._replace(status="failed", error=f"targetEvaluator: {error}")
        if job.run_id not in self._printed:
            self._folder.require_lock()
            self._printed[job.run_id] = printed
            with self._path.open("a") as file:
                file.write("\n" + json.dumps({job.run_id: printed}))
        outcome = outcome._replace(cpu_seconds=time or outcome.cpu_seconds)
        if math.isinf(cost):
            return outcome._replace(status="infeasible")
        return outcome._replace(cost=job.case.sign * cost)

    def _call(self, job: Job, ids: Sequence[int]) -> str:
        instance = self._study.plan.instances[job.case.instance_id]
        assert isinstance(instance, OpaqueInstance)
        seed = island_seed(job, job.method.islands[0].name)
        own = (configuration_id(job.method.method_id), instance.number, seed)
        words = [self._runner.evaluator, *own, *instance.arguments, len(ids), *ids]
        try:
            ended = subprocess.run(
                list(map(str, words)),
                cwd=self._runner.directory,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
                timeout=self._study.tuning.budget.timeout,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise InputError(str(error)) from None
        if ended.returncode:
            raise InputError(f"exit status {ended.returncode}: {ended.stdout.strip()[-200:]}")
        return ended.stdout
