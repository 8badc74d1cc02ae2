"""Workers that search by themselves: what reaches the driver meanwhile, and what it notices."""

import os
import signal
import threading

import psutil
import pyarrow.parquet as pq
import pytest

from skerry.datasets import generate
from skerry.runner import run
from skerry.runner.scheduling import watchdog
from skerry.runner.scheduling.pool import ReportTimeout
from skerry.runner.store import writer
from skerry.runner.workers.cache import Cache, footprint
from support import case, is_alive, repeatable_part, wait_until

SOLVERS = """
import ctypes, os, signal, time
from pathlib import Path
from skerry.solvers import Parameters, Search, find_solver

def plain(instance):
    return {"batches": [list(range(len(instance.jobs)))]}

def holds_the_gil(instance, params, seed, budget):
    with open(params["log"], "a") as log:
        print(os.getpid(), file=log)
    ctypes.PyDLL(None).sleep(16)
    return plain(instance)

def uses_signals(instance, params, seed, budget):
    signal.signal(signal.SIGUSR2, signal.SIG_IGN)
    return plain(instance)

class Chain(Search):
    class parameters(Parameters):
        log: str
        sleep: float = 0.01
        # What to do once, at step 120.
        trouble: str = ""
        saves: bool = True

    def __init__(self, instance, params, seed):
        self.inner = find_solver(instance.problem, "annealing").search(instance, seed, effort=0.01)
        self.params, self.steps = params, 0

    cost = property(lambda self: self.inner.cost)
    def best(self): return self.inner.best()
    def receive(self, migrant): return self.inner.receive(migrant)
    def save(self): return (self.inner.save(), self.steps) if self.params.saves else None

    def restore(self, state):
        self.inner.restore(state[0])
        self.steps = state[1]

    def step(self, allowance):
        time.sleep(self.params.sleep)
        self.inner.step(allowance)
        self.steps += 1
        with open(self.params.log, "a") as log:
            print(os.getpid(), file=log)
        mark = Path(self.params.log + ".mark")
        if self.steps == 120 and self.params.trouble and not mark.exists():
            mark.touch()
            exec(self.params.trouble)
"""
KILL, STOP = (f"os.kill(os.getpid(), signal.{name})" for name in ("SIGKILL", "SIGSTOP"))


@pytest.fixture
def log(write):
    write("slow.py", SOLVERS)
    return write("steps", "")


@pytest.fixture
def islands(write, log):
    def experiment(budget=None, checkpoint_every=30, **params):
        chain = {"solver": "slow:Chain", "params": {"log": str(log), **params}}
        document = {
            "instances": {"generate": "batch-delivery", "factors": {"n": 60, "due_dates": "tight"}},
            "solvers": [{"islands": [chain, chain], "migration": {"every": 2}}],
            "budget": budget or {"iterations": 160},
        }
        return write("e.yaml", document | {"checkpoint_every": checkpoint_every})

    return experiment


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(writer, "_FLUSH_SECONDS", 0)


def count(folder, table):
    return pq.read_table(folder / table).num_rows


def assert_as_if_undisturbed(file, folder):
    calm = run(file, folder.with_name("calm"), workers=1)
    assert calm.counts() == {"ok": 1}
    assert repeatable_part(run(file, folder, workers=1)) == repeatable_part(calm)
    for table in ("runs", "traces", "migrations"):
        assert count(folder, table) == count(calm.folder, table)


@pytest.mark.parametrize("budget", [{"iterations": 350}, {"seconds": 5}])
def test_workers_search_and_migrate_while_the_driver_stands_still(
    budget, islands, log, two_cores, tmp_path
):
    def stand_still(progress):
        if progress.fraction and not steps:
            steps.append(len(log.read_text().split()))
            # More than a worker does between two reports.
            wait_until(lambda: len(log.read_text().split()) > steps[0] + 150, seconds=60)

    steps = []
    results = run(islands(budget), tmp_path / "out", workers=2, progress=stand_still)
    assert (results.counts(), results.runs["cores"][0].as_py(), len(steps)) == ({"ok": 1}, 2, 1)


@pytest.mark.parametrize(("checkpoint_every", "saves"), [(0.3, True), (99, True), (0.3, False)])
def test_stored_rows_are_not_doubled_when_a_worker_dies(
    checkpoint_every, saves, islands, eager, two_cores, tmp_path
):
    file, out = islands(None, checkpoint_every, trouble=KILL, saves=saves), tmp_path / "out"
    streamed = []

    def look(progress):
        if not progress.done:
            streamed.append(count(out, "migrations"))

    run(file, out, workers=2, progress=look)
    assert max(streamed) > 0
    assert_as_if_undisturbed(file, out)


@pytest.mark.parametrize("checkpoint", ["kept", "damaged"])
def test_nor_when_the_driver_dies(checkpoint, islands, eager, tmp_path):
    class Crash(BaseException):
        pass

    def crash(progress):
        saved.append(bool(list(out.glob("checkpoints/*"))))
        if saved[-2:] == [True, True]:
            raise Crash

    file, out, saved = islands(checkpoint_every=0.9), tmp_path / "out", []
    with pytest.raises(Crash):
        run(file, out, workers=1, progress=crash)
    assert count(out, "migrations") > 0 == count(out, "runs")
    if checkpoint == "damaged":
        next(out.glob("checkpoints/*")).write_bytes(b"torn")
    assert_as_if_undisturbed(file, out)


def test_workers_that_are_told_to_stop_save_together(islands, log, two_cores, tmp_path):
    def interrupt(progress):
        if progress.fraction and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGTERM))

    file, out, sent = islands({"iterations": 240}), tmp_path / "out", []
    with pytest.raises(KeyboardInterrupt):
        run(file, out, workers=2, progress=interrupt)
    run(file, out, workers=1)
    assert len(log.read_text().split()) == 2 * 240
    assert_as_if_undisturbed(file, out)


def test_a_run_that_fails_late_leaves_no_rows(islands, eager, two_cores, tmp_path):
    results = run(islands(trouble="1 / 0"), tmp_path / "out", workers=2)
    assert "ZeroDivisionError" in results.runs["error"][0].as_py()
    assert count(results.folder, "traces") == count(results.folder, "migrations") == 0


@pytest.mark.parametrize("trouble", [STOP, "time.sleep(10**6)"])
def test_a_silent_worker_is_replaced(trouble, islands, log, two_cores, tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "SILENCE_SECONDS", 12)
    results = run(islands(trouble=trouble), tmp_path / "out", workers=2)
    assert results.counts() == {"ok": 1}
    pids = set(map(int, log.read_text().split()))
    wait_until(
        lambda: not any(psutil.pid_exists(pid) and is_alive(psutil.Process(pid)) for pid in pids)
    )


def test_a_function_in_one_long_call_is_not_silent(write, log, two_cores, tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "SILENCE_SECONDS", 13)
    solvers = [{"solver": "slow:holds_the_gil", "params": {"log": str(log)}}, "slow:uses_signals"]
    file = write("e.yaml", {"instances": str(case("batch-delivery-1")), "solvers": solvers})
    assert run(file, tmp_path / "out", workers=2).counts() == {"ok": 2}
    assert len(log.read_text().split()) == 1


def test_time_for_which_the_driver_stood_still_is_no_silence(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(watchdog.time, "monotonic", lambda: now[0])
    dog = watchdog.Watchdog()
    for worker in range(3):
        dog.watch(worker, ReportTimeout(seconds=1.5 * 86400))
    now[0] += 3600
    dog.tick()
    assert not list(dog.overdue())
    for _ in range(60):
        now[0] += 1
        dog.tick()
        dog.note_heartbeat(0, is_busy=True)
        dog.note_heartbeat(1, is_busy=False)
    assert [lost.worker for lost in dog.overdue()] == [1, 2]


def test_one_worker_is_not_charged_for_the_drivers_time(islands, tmp_path):
    def dawdle(progress):
        if progress.fraction and not progress.done:
            fractions.append(progress.fraction)
            threading.Event().wait(2 * (len(fractions) == 1))

    fractions = []
    run(islands({"seconds": 2}), tmp_path / "out", workers=1, progress=dawdle)
    assert len(fractions) >= 2


def test_the_instance_cache_is_bounded_by_bytes():
    small, large = (generate("milk-run", n=size) for size in (5, 300))
    assert 8 * 301**2 < footprint(large) < 2 * 8 * 301**2
    cache, made = Cache(3 * footprint(large) // 2), []

    def get(key, instance):
        cache.get(key, lambda: made.append(key) or instance, footprint)

    for key in "abcdefgh" * 2:
        get(key, small)
    for key in "XaYaX":
        get(key, large if key.isupper() else small)
    assert "".join(made) == "abcdefghXYX"
