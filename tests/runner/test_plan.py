import json

import pytest

from skerry.datasets import InputError
from skerry.runner.islands.topology import targets
from skerry.runner.plan.planning import plan_experiment
from support import CASES, case

BASE = {
    "instances": [{"generate": "batch-delivery", "factors": {"n": [4, 7]}, "replicates": 2}],
    "solvers": ["annealing"],
    "seeds": 2,
    "budget": {"iterations": 5},
}


def run_ids(**changes):
    return {job.run_id for job in plan_experiment(BASE | changes).design.jobs()}


def test_growing_an_experiment_changes_no_other_run():
    wider = [{"generate": "batch-delivery", "factors": {"n": [3, 7, 4]}, "replicates": 3}]
    grown = run_ids(instances=wider, solvers=["colony", "annealing"], seeds=3)
    assert len(run_ids()) == 8
    assert len(grown) == 54
    assert run_ids() < grown


@pytest.mark.parametrize(
    "change",
    [
        {"solvers": [{"solver": "annealing", "params": {"effort": 2}}]},
        {"budget": {"iterations": 6}},
        {"budget": {"iterations": 5, "stall": 2}},
        {"seeds": [2, 3]},
    ],
)
def test_whatever_changes_a_result_changes_its_id(change):
    assert not run_ids() & run_ids(**change)


def test_spelling_out_a_default_changes_no_id():
    assert run_ids(solvers=[{"solver": "annealing", "params": {"effort": 1}}]) == run_ids()


def test_an_edited_instance_gets_new_ids(write):
    document = json.loads(case("batch-delivery-1").read_text())
    before = run_ids(instances=[{"files": str(write("a.json", document))}])
    after = run_ids(instances=[{"files": str(write("a.json", document | {"setup_time": 99}))}])
    assert not before & after


def test_a_grid_is_spelled_out():
    grid = {"solver": "colony", "params": {"ants": 3}, "grid": {"beta": [1, 3], "q0": [0.6, 0.98]}}
    methods = plan_experiment(BASE | {"solvers": [grid]}).design.methods
    assert [method.name for method in methods][1:3] == [
        "colony[beta=1,q0=0.98]",
        "colony[beta=3,q0=0.6]",
    ]
    assert json.loads(methods[3].params).items() >= {"ants": 3, "beta": 3, "q0": 0.98}.items()


def test_paths_are_relative_to_the_file_and_best_known_costs_are_matched(write):
    write("study [1]/data/b.json", case("milk-run-1").read_text())
    write("study [1]/best.csv", "\ufeffOur results\r\n\r\nInstance;Cost\r\nb;12,5\r\nother;3\r\n")
    file = write(
        "study [1]/e.yaml",
        BASE | {"instances": [{"files": "data/*.json"}], "best_known": "best.csv"},
    )
    assert [(each.name, each.best_known) for each in plan_experiment(file).design.cases] == [
        ("b", 12.5)
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 3}, "unknown key 'seed'; did you mean 'seeds'"),
        ({"seeds": [1, 1]}, "seeds: a seed appears twice"),
        ({"seeds": 10**12}, "the limit is"),
        ({"budget": {"iterations": 1, "seconds": 1}}, "either iterations or seconds"),
        ({"budget": {}}, "annealing needs a budget"),
        ({"budget": {"seconds": 1, "target": "best_known"}}, "no best-known cost is given"),
        ({"solvers": ["anealing"]}, r"solvers\[0\]: .*did you mean 'annealing'"),
        ({"solvers": ["colony", "colony"]}, "two entries are called colony"),
        ({"solvers": [{"solver": "colony", "params": {"q0": 2}}]}, "parameters of colony: q0"),
        ({"solvers": [{"solver": "colony", "grid": {"bet": [1]}}]}, "did you mean 'beta'"),
        ({"solvers": [{"solver": "colony", "migration": {}}]}, "migration needs islands"),
        ({"solvers": [{"islands": ["colony"], "migration": {"topology": "rnig"}}]}, "'ring'"),
        ({"instances": [{"files": "nothing-*.json"}]}, "no file matches 'nothing-"),
        (
            {"instances": [{"files": str(CASES / "milk-run-1.json")}] * 2},
            "two instances are called",
        ),
        (
            {"instances": [{"generate": "milk-run", "factors": {"n": [0]}}]},
            r"instances\[0\]: factors: n",
        ),
        ({"instances": [{"files": "a", "replicates": 2}]}, "replicates does not go with files"),
    ],
)
def test_faults_are_found_when_planning(change, message, write):
    with pytest.raises(InputError, match=f"e.yaml: .*{message}"):
        plan_experiment(write("e.yaml", BASE | change))


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("none", [[], [], [], [], []]),
        ("ring", [[1], [2], [3], [4], [0]]),
        ("star", [[1, 2, 3, 4], [0], [0], [0], [0]]),
        ("hypercube", [[1, 2, 4], [0, 3], [0, 3], [1, 2], [0]]),
        ("complete", [[1, 2, 3, 4], [0, 2, 3, 4], [0, 1, 3, 4], [0, 1, 2, 4], [0, 1, 2, 3]]),
    ],
)
def test_topologies(topology, expected):
    assert [targets(topology, source, 5) for source in range(5)] == expected
    assert targets(topology, 0, 1) == []


@pytest.mark.parametrize(
    ("islands", "budget", "given", "expected"),
    [
        (["auto"] * 2, {"iterations": 12}, {}, ("complete", 1)),
        (["auto"] * 4, {"iterations": 500}, {}, ("complete", 10)),
        (["auto"] * 5, {"iterations": 10**6}, {}, ("hypercube", 20)),
        (["auto"] * 64, {"seconds": 1}, {}, ("hypercube", 1)),
        (["auto"] * 64, {"seconds": 1}, {"every": 20}, ("hypercube", 20)),
        (["auto"] * 64, {"iterations": 12}, {"topology": "ring"}, ("ring", 1)),
        (["auto", "colony"], {"iterations": 12}, {}, ("ring", 20)),
        (["annealing"] * 8, {"seconds": 1}, {}, ("ring", 1)),
    ],
)
def test_migration_that_is_not_given_follows_the_run(islands, budget, given, expected):
    entry = {"islands": islands, "migration": given}
    [method] = plan_experiment(BASE | {"solvers": [entry], "budget": budget}).design.methods
    assert (method.migration.topology, method.migration.every) == expected


def test_every_solver_runs_on_an_instance_and_seed_before_the_next():
    jobs = list(plan_experiment(BASE | {"solvers": ["colony", "genetic"]}).design.jobs())
    assert [job.method.name for job in jobs] == ["colony", "genetic"] * 8
    assert [job[1::2] for job in jobs[0::2]] == [job[1::2] for job in jobs[1::2]]
