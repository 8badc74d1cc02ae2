"""Workers on one machine that trade migrants without the driver."""

import os
import tempfile

import pytest

from skerry.runner.archipelago import SLICE_SECONDS
from skerry.runner.exchange import join_exchange
from skerry.runner.noticeboard import Noticeboard, Seat
from skerry.runner.plan import plan_experiment
from skerry.runner.topology import Migrant
from skerry.runner.verification import Verifier
from skerry.runner.voyage import Voyage
from skerry.runner.worker import Worker
from support import CASES, case


@pytest.fixture
def move_to(monkeypatch, tmp_path):
    """Each machine has a temporary folder of its own."""

    def machine(name):
        (tmp_path / name).mkdir(exist_ok=True)
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / name))

    machine("one")
    return machine


def planned(islands, **budget):
    experiment = {
        "instances": [{"files": str(case("supplier-scheduling-6"))}],
        "best_known": str(CASES / "optima.csv"),
        "solvers": [{"islands": islands}],
        "budget": budget,
    }
    plan = plan_experiment(experiment)
    [job] = plan.design.jobs()
    return job, plan.instances[job.case.instance_id]


def test_a_reader_gets_the_latest_whole_notice_once_and_no_file_is_left(move_to, tmp_path):
    writer, reader = (Noticeboard(Seat("b", place, 2)) for place in range(2))
    assert writer.close_doors()
    assert reader.close_doors()
    assert not list((tmp_path / "one").iterdir())
    assert not list(reader.news())
    writer.post(b"an older and longer one")
    writer.post(b"new")
    assert (list(reader.news()), list(reader.news()), list(writer.news())) == ([b"new"], [], [])

    writer.post(b"whole")
    os.pwrite(writer._own, b"W", 20)
    assert not list(reader.news())
    os.pwrite(writer._own, b"w", 20)
    assert list(reader.news()) == [b"whole"]


def test_a_board_that_was_never_used_leaves_no_file(move_to, tmp_path):
    Noticeboard(Seat("b", 0, 2))
    assert not list((tmp_path / "one").iterdir())


def test_each_migrant_follows_the_topology_once_even_to_a_slow_reader(move_to):
    method = planned(["annealing"] * 4, seconds=1)[0].method
    even, odd = (join_exchange(method, Seat("b", place, 2)) for place in range(2))
    first, second = Migrant(1, 0, 9.0, "a"), Migrant(1, 2, 8.0, "b")
    even.trade([first], False)
    even.trade([second], False)
    assert odd.trade([], False) == {1: [first], 3: [second]}
    assert not odd.is_over
    even.trade([], True)
    assert odd.trade([], False) == {}
    assert odd.is_over


def sail(job, instance, machines, move_to):
    """Runs the job on a worker for each machine, in turn. Returns the directions and outcome."""
    workers = [Worker(machine, lambda given: given) for machine in machines]
    voyage, directions = Voyage.begin(job, range(len(workers)), 1000, None), []
    for berth in voyage.berths.values():
        berth.may_compile = True
    while not voyage.run.finished:
        for worker, order in list(voyage.orders(instance)):
            move_to(machines[worker])
            directions += [order] if voyage.berths[worker].landed else []
            voyage.berths[worker].busy = False
            voyage.absorb(worker, workers[worker].obey(order))
    return directions, Verifier(instance).outcome(voyage.run.summary(), len(workers), "")


@pytest.mark.parametrize(("machines", "relayed"), [(["one", "one"], False), (["one", "two"], True)])
def test_the_driver_relays_migrants_only_between_machines(machines, relayed, move_to):
    directions, outcome = sail(*planned(["annealing"] * 2, seconds=2), machines, move_to)
    assert outcome.status == "ok"
    assert {(source, target) for _, source, target, *_ in outcome.migrations} == {(0, 1), (1, 0)}
    assert any(each.inboxes for each in directions) == relayed
    assert (directions[-1].seconds < SLICE_SECONDS) == relayed


def test_an_island_that_reaches_the_target_stops_the_other_workers(move_to):
    idle = {"solver": "annealing", "params": {"effort": 0, "listen_from": 1}}
    job, instance = planned(["genetic", idle], seconds=1000, target="best_known")
    workers = [Worker("one", lambda given: given) for _ in range(2)]
    voyage = Voyage.begin(job, range(2), 1000, None)
    for worker, landing in list(voyage.orders(instance)):
        workers[worker].obey(landing._replace(may_compile=True))
    endless = voyage.run.directions(())._replace(seconds=1000)
    assert workers[0].obey(endless).statuses[0].done
    assert not workers[1].obey(endless).statuses[1].done
