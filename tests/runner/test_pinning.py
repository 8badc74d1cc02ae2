"""Timed runs get CPUs of their own. Each test has its own /sys, so no other gets in its way."""

import os
import subprocess
import sys
import threading

import pytest

from skerry.runner import run
from skerry.runner.backends import choice
from skerry.runner.plan.planning import plan_experiment
from skerry.runner.workers import machine, pinning
from skerry.runner.workers.pinning import Pinning
from support import case

ALLOWED = os.sched_getaffinity(0)
OPAQUE = [{"files": "a.cnf", "problem": "opaque"}]
# Its cost is the mask of the CPUs that it may use. It ends once `count` runs have begun.
PROGRAM = """#!/bin/sh
touch "{folder}/began-$$"
until [ "$(ls '{folder}' | grep -c began-)" -ge {count} ]; do sleep 0.02; done
echo $((0x$(sed -n 's/^Cpus_allowed:.//p' /proc/self/status | tr -d , | tail -c 16)))
"""
FUNCTION = """
import os
def solve(instance, params, seed, budget):
    assert len(os.sched_getaffinity(0)) == params["cpus"]
    return {"batches": [[0, 1, 2, 3]]}
"""
needs_two_cpus = pytest.mark.skipif(
    len(ALLOWED) < 2 or max(ALLOWED) > 50,
    reason="needs two CPUs, with numbers that a cost can hold",
)


@pytest.fixture(autouse=True)
def own_claims(write, monkeypatch):
    monkeypatch.setattr(pinning, "_LOCK_FILE", write("sys/possible", ""))


@pytest.fixture
def topology(write, tmp_path, monkeypatch):
    def describe(*packages, allowed=None):
        """Each package is a list of cores, and each core a tuple of CPUs."""
        for package, cores in enumerate(packages):
            for core in cores:
                for cpu in core:
                    mask = sum(1 << each for each in core)
                    write(f"sys/cpu{cpu}/topology/thread_siblings", f"00000000,{mask:08x}\n")
                    write(f"sys/cpu{cpu}/topology/physical_package_id", f"{package}\n")
        monkeypatch.setattr(machine, "CPU_FOLDER", tmp_path / "sys")
        if allowed:
            monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(allowed))

    return describe


@pytest.fixture
def claim():
    claims = []

    def begin(count=1, pins_thread=False):
        claims.append(Pinning())
        claims[-1].begin_run(count, pins_thread)
        return claims[-1]

    yield begin
    for each in claims:
        each.close()


@pytest.fixture
def rows(write, tmp_path):
    def run_program(at_once=1, workers=1, entry=None, **more):
        write("a.cnf", "")
        write("mine", PROGRAM.format(folder=tmp_path, count=at_once)).chmod(0o755)
        solvers = [{"command": "./mine"} | (entry or {})]
        experiment = {"instances": OPAQUE, "solvers": solvers, "seeds": at_once} | more
        return run(write("e.yaml", experiment), tmp_path / "out", workers=workers).runs.to_pylist()

    return run_program


@pytest.mark.parametrize("cores", [[(0, 1), (2, 3), (4, 5)], [(0, 3), (1, 4), (2, 5)]])
def test_a_second_thread_is_given_only_when_no_core_is_free(cores, topology, claim):
    topology(cores, allowed=range(6))

    def core_of(claimed):
        [cpu] = claimed.cpus
        return next(core for core in cores if cpu in core)

    first = [claim() for _ in cores]
    assert sorted(map(core_of, first)) == cores and not any(each.has_shared for each in first)
    late = claim()
    assert late.has_shared and late.cpus not in [each.cpus for each in first]
    for each in first:
        each.look()
        assert each.has_shared == (core_of(each) == core_of(late))
    neighbour = next(each for each in first if each.has_shared)
    freed = next(each for each in first if not each.has_shared)
    free_core = core_of(freed)
    late.close()
    freed.close()
    assert core_of(claim()) == free_core
    neighbour.look()
    assert neighbour.has_shared
    neighbour.begin_run(1, False)
    assert not neighbour.has_shared


def test_a_run_of_several_cores_gets_whole_ones_on_one_package(topology, claim):
    topology([(0, 1), (4, 5)], [(2, 3), (6, 7)], allowed=range(8))
    both = {tuple(cpu // 2 for cpu in claim(2).cpus) for _ in range(2)}
    assert both == {(0, 2), (1, 3)}


def test_only_the_given_cpus_are_used_and_a_run_too_many_is_not_pinned(topology, claim):
    topology([(cpu,) for cpu in range(8)], allowed=[2, 3, 6])
    pinned = [claim() for _ in range(3)]
    assert sorted(each.label for each in pinned) == ["2", "3", "6"]
    extra = claim()
    assert (extra.label, extra.has_shared) == ("2-3,6", True)
    pinned[0].look()
    assert pinned[0].has_shared


@needs_two_cpus
def test_another_commands_claim_counts_until_its_process_dies(topology, claim):
    script = (
        "import sys; from skerry.runner.workers import pinning; pinning._LOCK_FILE = sys.argv[1]\n"
        f"claim = pinning.Pinning(); claim.begin_run({len(ALLOWED) - 1}, False)\n"
        "print(*claim.cpus, flush=True); input()"
    )
    command = [sys.executable, "-P", "-c", script, pinning._LOCK_FILE]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        taken = set(map(int, other.stdout.readline().split()))
        assert set(claim().cpus) == ALLOWED - taken
        other.kill()
    assert set(claim().cpus) <= taken


@needs_two_cpus
def test_threads_that_a_run_has_started_are_set_free_with_it(claim):
    claimed, end = claim(pins_thread=True), threading.Event()
    (helper := threading.Thread(target=end.wait, daemon=True)).start()
    assert os.sched_getaffinity(helper.native_id) == set(claimed.cpus) != ALLOWED
    claimed.close()
    assert os.sched_getaffinity(helper.native_id) == os.sched_getaffinity(0) == ALLOWED
    end.set()


@needs_two_cpus
@pytest.mark.parametrize("are_one_core", [False, True])
def test_two_programs_at_once_have_a_cpu_each(are_one_core, topology, rows):
    topology([tuple(ALLOWED)] if are_one_core else [(cpu,) for cpu in ALLOWED])
    first, second = found = rows(at_once=2, workers=2, budget={"seconds": 100})
    assert first["cpus"] != second["cpus"]
    assert all(row["cost"] == 2 ** int(row["cpus"]) for row in found)
    assert (first["shared_core"] or second["shared_core"]) == are_one_core


@needs_two_cpus
def test_a_program_gets_as_many_cpus_as_its_cores(rows):
    [row] = rows(workers=2, entry={"cores": 2}, budget={"cpu_seconds": 100})
    assert (int(row["cost"]).bit_count(), row["shared_core"]) == (2, False)


@needs_two_cpus
def test_a_run_that_is_not_timed_is_not_pinned(rows):
    [row] = rows()
    assert row["cost"] == sum(1 << cpu for cpu in ALLOWED)
    assert (row["cpus"], row["shared_core"]) == (None, None)


@pytest.mark.parametrize(
    ("more", "workers", "expected"),
    [
        ({"budget": {"cpu_seconds": 1}}, None, 2),
        ({"budget": {"seconds": 1}, "objective": "time"}, None, 2),
        ({"budget": {"cpu_seconds": 1}}, 4, 4),
        ({"budget": {"cpu_seconds": 1}, "solvers": [{"command": "true", "cores": 3}]}, None, 3),
        ({"budget": {"seconds": 1}}, None, 4),
    ],
)
def test_times_are_compared_on_whole_cores_by_default(more, workers, expected, topology, write):
    write("a.cnf", "")
    file = write("e.yaml", {"instances": OPAQUE, "solvers": [{"command": "true"}]} | more)
    plan = plan_experiment(file)
    topology([(0, 1), (2, 3)], allowed=range(4))
    with choice.Backend(workers).open(plan, 100) as pool:
        assert pool.limit == min(expected, machine.usable_cores())


# It comes last, since later runs of this file would use its Ray.
@pytest.mark.parametrize("on_ray", [False, True])
def test_python_solvers_are_pinned_while_they_are_timed(on_ray, write, tmp_path, request):
    if on_ray:
        request.getfixturevalue("two_cores")
    write("mine.py", FUNCTION)
    timed = {"name": "timed", "params": {"cpus": 1}, "budget": {"seconds": 100}}
    free = {"name": "free", "params": {"cpus": len(ALLOWED)}}
    solvers = [entry | {"solver": "mine:solve"} for entry in (timed, free)]
    experiment = {"instances": str(case("batch-delivery-1")), "solvers": solvers, "seeds": 5}
    found = run(write("e.yaml", experiment), tmp_path / "out", workers=1 + on_ray).runs.to_pylist()
    for row in found:
        # Ray's workers see the claims of other tests, and do not pin a run if all CPUs are taken.
        assert row["status"] == "ok" or (on_ray and row["shared_core"]), row["error"]
        assert (row["cpus"] is not None) == (row["solver"] == "timed")
    assert len(found) == 10 and os.sched_getaffinity(0) == ALLOWED
