"""The driver's CPU time with 10,000 stand-in workers on long runs with migration.

The driver, its Ray calls and its results folder are real. One actor stands in for all nodes: it
searches nothing, and sends reports at the pace and of the size that real workers do.
"""

import argparse
import asyncio
import pickle
import random
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any
from unittest import mock

import psutil

from harness import AUTO, generated, print_table, two_workers
from skerry.datasets import generate
from skerry.runner import Progress, run
from skerry.runner.islands.history import Checkpoint, History, SavedIsland
from skerry.runner.islands.outcome import Outcome
from skerry.runner.workers.messages import Assignment, Report, Status
from skerry.solvers import Allowance, find_solver

CORES_A_NODE, CUSTOMERS = 32, 200
# Migrants at the highest pace that there is, and improvements as early in a run.
MIGRANTS_A_SECOND, IMPROVEMENTS_A_SECOND = 20, 1
WARM_UP_SECONDS, MEASURED_SECONDS = 30, 60


@dataclass
class StandIn:
    number: int
    assignment: Assignment
    report_at: float
    save_at: float
    epoch: int = 0

    def report(self, state: bytes, best: Outcome) -> bytes:
        every, rank = self.assignment.report_every, self.assignment.part.rank
        epochs = range(self.epoch, self.epoch + int(MIGRANTS_A_SECOND * every))
        self.epoch, self.report_at, cost = epochs.stop, self.report_at + every, random.random()
        history = History(
            [
                (rank, at, cost * at, cost - at)
                for at in epochs[: int(IMPROVEMENTS_A_SECOND * every)]
            ],
            [(at, 1 - rank, rank, cost - at, at % 3 == 0) for at in epochs],
        )
        saved = None
        if time.monotonic() >= self.save_at:
            self.save_at += self.assignment.checkpoint_every
            saved = 0, Checkpoint({rank: SavedIsland(state, cost, {1 - rank: self.epoch})}, 1, 0.0)
        status = Status(0.1, cost, history, best, saved)
        return pickle.dumps(Report(self.number, self.assignment.number, status=status))


class Nodes:
    def __init__(self) -> None:
        search = find_solver("fleet-routing", "auto").search(generate("fleet-routing", n=CUSTOMERS))
        search.step(Allowance(0.5))
        self._state = pickle.dumps(search.save())
        self._best = Outcome("ok", cost=search.cost, solution=search.best().model_dump_json())
        self._workers: dict[int, list[StandIn]] = defaultdict(list)

    async def work(self, number: int, packed: Any) -> None:
        """The two workers of a run keep step, and runs are spread evenly over time."""
        assignment = packed.unpack()
        phase = random.Random(assignment.number).random()
        times = (assignment.report_every, assignment.checkpoint_every)
        stand_in = StandIn(number, assignment, *(time.monotonic() + phase * each for each in times))
        self._workers[number // CORES_A_NODE].append(stand_in)

    async def collect(self, node: int, box: int, delay: float) -> tuple[list[bytes], dict]:
        await asyncio.sleep(delay)
        due = [each for each in self._workers[node] if each.report_at <= time.monotonic()]
        return [each.report(self._state, self._best) for each in due], {}


def stand_in_members() -> type:
    import ray

    from skerry.runner.backends.ray_members import Member, Members, Node

    nodes = ray.remote(max_concurrency=2000)(Nodes).remote()

    def handle(method: str, number: int) -> Any:
        return SimpleNamespace(remote=partial(getattr(nodes, method).remote, number))

    class StandIns(Members):
        def start(self, on: Any = None, not_on: Any = ()) -> None:
            number = len(self)
            name = str(number // CORES_A_NODE)
            if name not in self.nodes:
                mailboxes = SimpleNamespace(collect=handle("collect", int(name)))
                self.nodes[name] = Node(name, name, mailboxes)
            self.nodes[name].workers.add(number)
            actor = SimpleNamespace(work=handle("work", number))
            self.starting[number] = Member(actor, None, self.nodes[name])

        def admit(self) -> list[int]:
            joined, self.starting = self.starting, {}
            self.ready |= joined
            return list(joined)

        def address(self, worker: int) -> Any:
            return str(worker // CORES_A_NODE), nodes, worker

        def close(self) -> None:
            ray.kill(nodes)

    return StandIns


def measure(workers: int) -> list[object]:
    from skerry.runner.backends import ray_pool

    moments: list[tuple[float, float, int]] = []
    marks = [WARM_UP_SECONDS, WARM_UP_SECONDS + MEASURED_SECONDS]
    began, count, note_report = time.monotonic(), 0, ray_pool.Watchdog.note_report

    def counting(watchdog: Any, report: Report) -> None:
        nonlocal count
        count += 1
        note_report(watchdog, report)

    def note(_: Progress) -> None:
        if time.monotonic() - began >= marks[len(moments)]:
            moments.append((time.monotonic(), time.process_time(), count))
        if len(moments) == len(marks):
            raise TimeoutError

    experiment = {"instances": generated("fleet-routing", 1, n=CUSTOMERS), "solvers": [AUTO]}
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.multiple(ray_pool, Members=stand_in_members(), _free_cores=lambda: workers),
        mock.patch.object(ray_pool.Watchdog, "note_report", counting),
        suppress(TimeoutError),
    ):
        run(
            experiment | {"seeds": workers // 2, "budget": {"seconds": 3600}}, folder, progress=note
        )
    seconds, cpu, reports = (last - first for first, last in zip(*moments, strict=True))
    memory = psutil.Process().memory_info().rss / 2**20
    return [
        f"{workers:,}",
        f"{reports / seconds:,.0f}",
        f"{100 * cpu / seconds:.0f}",
        f"{memory:.0f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=10_000)
    with two_workers():
        columns = ["workers", "reports a second", "driver's CPU, % of a core", "driver, MB"]
        print_table(columns, [measure(parser.parse_args().workers)])
