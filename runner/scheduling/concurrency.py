"""Limits on how many runs may use the same thing at once, such as a folder or a scratch file."""

import logging
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from skerry.datasets.opaque import OpaqueInstance
from skerry.datasets.problem import Instance
from skerry.runner.plan.jobs import Job, Method
from skerry.runner.scheduling.pool import Pool

_log = logging.getLogger("skerry")


class Limit(NamedTuple):
    """While a run with this limit goes on, at most `most` runs use the resource."""

    resource: Hashable
    most: int


class Concurrency:
    """Counts who uses each resource, and keeps the runs that wait for one.

    A task counts as one user, because the runs of a batch go one after another.
    """

    def __init__(self, instances: Mapping[str, Instance]) -> None:
        self._instances = instances
        #: How many runs wait for a resource.
        self.waiting = 0
        self._waiting_for: dict[Hashable, list[Job]] = {}
        # For each resource in use: the tasks that use it, each with its own limit.
        self._users: dict[Hashable, dict[int, int]] = {}
        self._resources_of: dict[int, list[Hashable]] = {}

    def blocker(self, job: Job) -> Hashable | None:
        """The resource that keeps the job from starting now, or None if it may start."""
        if self._users:
            for resource, most in self._limits(job):
                users = self._users.get(resource, {})
                if len(users) >= min([most, *users.values()]):
                    return resource
        return None

    def defer(self, job: Job, resource: Hashable) -> None:
        """Keep the job until a task releases the resource."""
        self._waiting_for.setdefault(resource, []).append(job)
        self.waiting += 1

    def acquire(self, task: int, jobs: Sequence[Job]) -> None:
        """Count the task as a user of all that its jobs use."""
        limits = {limit for job in jobs if job.method.program for limit in self._limits(job)}
        for resource, most in limits:
            users = self._users.setdefault(resource, {})
            if task not in users:
                self._resources_of.setdefault(task, []).append(resource)
            users[task] = min(most, users.get(task, most))

    def release(self, task: int) -> list[Job]:
        """The task has ended. Returns the jobs that waited for one of its resources."""
        woken: list[Job] = []
        for resource in self._resources_of.pop(task, ()):
            del self._users[resource][task]
            if not self._users[resource]:
                del self._users[resource]
            woken += self._waiting_for.pop(resource, ())
        self.waiting -= len(woken)
        return woken

    def _limits(self, job: Job) -> Sequence[Limit]:
        if (folder := _folder_limit(job.method)) is None:
            return ()
        # Target runners name their scratch files by the ids of configuration and instance.
        return folder, Limit((job.method.method_id, self._instance_number(job)), 1)

    def _instance_number(self, job: Job) -> int | None:
        """The instance's id in an irace scenario, or None if it does not come from one."""
        instance = self._instances[job.case.instance_id]
        return instance.number if isinstance(instance, OpaqueInstance) else None


def _folder_limit(method: Method) -> Limit | None:
    """Unlike other programs, irace's target runners all work in one folder."""
    runner = method.program.keys.irace if method.program else None
    return Limit(runner.directory, runner.parallel) if runner else None


def usable_cores(methods: Iterable[Method]) -> float:
    """How many cores the runs of these methods can use at once. Infinite without a limit."""
    cores: dict[Hashable, int] = {}
    for method in methods:
        if (limit := _folder_limit(method)) is None:
            return math.inf
        cores[limit.resource] = max(limit.most * method.most_cores, cores.get(limit.resource, 0))
    return sum(cores.values()) or math.inf


def warn_of_idle_cores(methods: Iterable[Method], pool: Pool) -> None:
    """Tell the user if a limit keeps some of the pool's cores idle, and how to raise it."""
    for method in methods:
        limit = _folder_limit(method)
        if limit and (used := limit.most * method.most_cores) < (cores := pool.capacity().cores):
            wanted = cores // method.most_cores
            _log.warning(
                f"As in irace, the target runner makes {limit.most} run{'s' * (limit.most > 1)} "
                f"at a time, so it uses only {used} of the {cores} cores. If its runs do not "
                f"write to the same files, set `parallel = {wanted}` in the scenario, or "
                f"`parallel: {wanted}` under the `irace` key of an experiment's entry."
            )
            return
