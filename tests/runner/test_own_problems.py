"""Problems that are defined by a cost function, from the command line to the report."""

import csv
import itertools
import json
import shutil
import signal
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

from cost_functions import SMALL, instance_of, optimum
from models import random_model
from skerry import report
from skerry.datasets import InputError, check, read
from skerry.examples import knapsack, project
from skerry.runner import init, run, solve
from skerry.solvers import Permutation, define_problem
from skerry.tuning import tune
from support import EXAMPLES, repeatable_part

ITEMS = "knapsack-files/items-20.txt"
PROBLEM = ("--problem", "knapsack:KNAPSACK")
SOURCE = {"files": "knapsack-files/*.txt", "problem": "knapsack:KNAPSACK"}
MIX = {"name": "mix", "islands": ["auto", "colony", "genetic", "annealing"]}


@pytest.fixture
def folder(tmp_path):
    init("knapsack", tmp_path)
    return tmp_path


def least_cost(file):
    """Of a knapsack, by dynamic programming."""
    _, (values, weights, capacity) = knapsack.read(file)
    most = [0] * (capacity + 1)
    for value, weight in zip(values.tolist(), weights.tolist(), strict=True):
        most[weight:] = map(max, most[weight:], [before + value for before in most])
    return -most[-1]


@pytest.mark.parametrize("name", ["qap", "flow-shop", "knapsack"])
def test_each_example_runs_and_reports(name, skerry):
    assert skerry("init", name)[0] == 0
    assert len(Path(f"{name.replace('-', '_')}.py").read_text().splitlines()) < 25
    status, out, messages = skerry("run", f"{name}.yaml", "--workers", 1)
    assert (status, "24 ok" in out, "plain Python" in messages) == (0, True, False)
    if name == "knapsack":
        assert skerry("report", "results/knapsack")[0] == 0
        assert str(-least_cost(ITEMS)) in Path("results/knapsack/report.html").read_text()


def test_solve_check_and_list_take_the_problem(folder, skerry, write):
    arguments = ("solve", ITEMS, *PROBLEM, "--iterations", 50, "--workers", 1)
    assert skerry(*arguments, "--out", "best.json")[0] == 0
    assert json.loads(Path("best.json").read_text()).keys() == {"values"}
    status, out, _ = skerry("check", ITEMS, "best.json", *PROBLEM, "--json")
    assert (status, json.loads(out)["cost"]) == (0, least_cost(ITEMS))
    status, out, _ = skerry("check", ITEMS, write("all.json", {"values": [1] * 20}), *PROBLEM)
    assert (status, "infeasible" in out) == (1, True)
    assert "start_temperature" in skerry("list", PROBLEM[1])[1]
    shutil.copy("best.json", Path(ITEMS).with_suffix(".sol"))
    assert f"gap 0.00% to the best known, {least_cost(ITEMS)}" in skerry(*arguments)[1]


def test_gaps_and_targets_with_negative_costs(folder, write):
    least = least_cost(folder / ITEMS)
    write("best.csv", f"instance,cost\nitems-20,{least}\n")
    write("half.py", "def nothing(instance, *_):\n    return {'values': [0] * 20}")
    experiment = {
        "instances": SOURCE | {"files": ITEMS},
        "best_known": "best.csv",
        "solvers": ["genetic", "half:nothing"],
        "budget": {"iterations": 10_000, "target": "best_known"},
    }
    results = run(write("e.yaml", experiment), folder / "out", workers=1)
    reached, empty = sorted(results.runs.to_pylist(), key=lambda row: row["cost"])
    assert (reached["cost"], reached["gap"]) == (least, 0)
    assert reached["iterations"] < 10_000
    assert (empty["cost"], empty["gap"]) == (0, 100)


def test_islands_give_the_same_on_ray_and_after_a_checkpoint(folder, write, two_cores):
    def interrupt(progress):
        if 0 < progress.fraction < 1 and progress.best_cost is not None:
            signal.raise_signal(signal.SIGINT)

    experiment = {
        "instances": SOURCE | {"files": "knapsack-files/items-50.txt"},
        "solvers": [MIX | {"migration": {"every": 20}}],
        "budget": {"iterations": 300},
        "checkpoint_every": 0.05,
    }
    file = write("e.yaml", experiment)
    on_ray = run(file, folder / "ray", workers=2)
    assert on_ray.counts() == {"ok": 1}
    assert on_ray.runs["cores"].to_pylist() == [2]
    assert any(on_ray.migrations["accepted"].to_pylist())
    with pytest.raises(KeyboardInterrupt):
        run(file, folder / "here", workers=1, progress=interrupt)
    assert list((folder / "here" / "checkpoints").iterdir())
    assert repeatable_part(run(file, folder / "here", workers=1)) == repeatable_part(on_ray)


def test_an_edited_cost_function_makes_new_runs_with_the_new_code(folder, write):
    def cost():
        [row] = run(folder / "e.yaml", folder / "out", workers=1).runs.to_pylist()
        return row["cost"]

    experiment = {"instances": SOURCE | {"files": ITEMS}, "solvers": "auto"}
    write("e.yaml", experiment | {"budget": {"iterations": 100}})
    assert cost() == least_cost(folder / ITEMS)
    write("knapsack.py", (EXAMPLES / "knapsack.py").read_text().replace("-(taken", "-2 * (taken"))
    assert cost() == 2 * least_cost(folder / ITEMS)


NOTEBOOK = """
from skerry.solvers import Bits, define_problem
def cost(taken):
    return price(taken.sum())
def price(count):
    return -count
PROBLEM = define_problem("notebook", read=lambda path: (Bits(9), ()), cost=cost)
"""


def test_a_problem_from_a_notebook_reaches_workers_and_follows_edits(tmp_path, two_cores):
    def cost(workers):
        instances = [{"files": __file__, "problem": scope["PROBLEM"]}]
        experiment = {"instances": instances, "solvers": "auto", "budget": {"iterations": 2}}
        [row] = run(experiment, tmp_path, workers=workers).runs.to_pylist()
        return row["cost"]

    exec(NOTEBOOK, scope := {"__name__": "__main__"})
    assert cost(1) == -9
    exec("def price(count):\n    return -3 * count", scope)
    assert cost(2) == -27
    copy = cloudpickle.loads(cloudpickle.dumps(scope["PROBLEM"]))
    assert solve(__file__, problem=copy, iterations=2, workers=1).cost == -27


def test_tuning_prefers_the_lower_of_two_negative_costs(folder, write, skerry):
    study = {
        "instances": SOURCE | {"files": "knapsack-files/items-50.txt"},
        "test_instances": SOURCE | {"files": ITEMS},
        "solver": "annealing",
        "method": "factorial",
        "space": {"effort": [0, 4]},
        "seeds": 3,
        "budget": {"iterations": 10},
    }
    assert tune(write("t.yaml", study), folder / "out", workers=1).best_params["effort"] == 4
    assert skerry("report", folder / "out")[0] == 0


def test_two_problems_may_not_share_a_name(folder, write):
    shutil.copy(folder / "knapsack.py", folder / "other.py")
    sources = [SOURCE | {"files": ITEMS}, {"files": "*/items-50.txt", "problem": "other:KNAPSACK"}]
    file = write("e.yaml", {"instances": sources, "solvers": "auto", "budget": {"iterations": 1}})
    with pytest.raises(InputError, match="both called knapsack"):
        run(file, folder / "out", workers=1)


def test_solve_takes_the_problem_in_every_form(folder, monkeypatch):
    monkeypatch.chdir(folder)
    for problem in (knapsack.KNAPSACK, "knapsack", "knapsack:KNAPSACK"):
        assert solve(ITEMS, problem=problem, iterations=50, workers=1).cost == least_cost(ITEMS)
    assert solve(instance_of(*SMALL["seats"]), iterations=9, workers=1).cost == pytest.approx(
        optimum(*SMALL["seats"])
    )
    with pytest.raises(InputError, match="the instance is of knapsack, not of milk-run"):
        solve(read(ITEMS, problem=knapsack.KNAPSACK), problem="milk-run")


def test_every_island_on_ray_begins_from_the_start(two_cores):
    def needle(order):
        return -1.0 if (order == (np.arange(20) * 7 + 3) % 20).all() else 0.0

    problem = define_problem("needle", read=lambda path: (Permutation(20), ()), cost=needle)
    start = {"values": [(at * 7 + 3) % 20 for at in range(20)]}
    assert check(__file__, start, problem=problem).cost == -1
    assert solve(__file__, problem=problem, iterations=1, workers=1).cost == 0
    answer = solve(__file__, MIX["islands"], problem=problem, start=start, iterations=1, workers=2)
    assert {(row.island, row.cost) for row in answer.traces} == {(at, -1) for at in range(4)}
    assert answer.cores == 2


MODELS = {
    "project": ("project:PROJECT", True),
    "job-shop": ("job_shop:JOB_SHOP", True),
    "flexible-job-shop": ("flexible_job_shop:SHOP", True),
    "set-up-flow-shop": ("set_up_flow_shop:SHOP", True),
    "roster": ("roster:ROSTER", False),
    "bin-packing": ("bin_packing:PACKING", False),
    "design": ("design:VESSEL", False),
}


@pytest.mark.parametrize("name", MODELS)
def test_each_modelling_example_compiles_and_gives_its_table(name, skerry):
    problem, is_schedule = MODELS[name]
    assert skerry("init", name)[0] == 0
    assert len(Path(f"{name.replace('-', '_')}.py").read_text().splitlines()) <= 60
    assert problem in Path(f"{name}.yaml").read_text()
    [file] = Path(f"{name}-files").iterdir()
    more = ("--iterations", 30, "--workers", 1, "--out", "plan.csv", "--json")
    more += ("--plot", "plan.svg") * is_schedule
    status, out, messages = skerry("solve", file, "--problem", problem, *more)
    assert (status, "plain Python" in messages) == (0, False)
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert rows
    assert Path("plan.svg").exists() == is_schedule
    if is_schedule:
        assert max(int(row["end"]) for row in rows) == json.loads(out)["cost"]
        for key in rows[0].keys() & {"job", "resource"}:
            bars = sorted((row[key], int(row["start"]), int(row["end"])) for row in rows)
            assert all(a[0] != b[0] or a[2] <= b[1] for a, b in itertools.pairwise(bars))


PICKING = """
from skerry import Bits, define_problem
def read(path, fewest=0):
    return {"taken": Bits(6)}, (fewest,)
def profit(x, fewest):
    return 10 * x.taken[0] - x.taken[1:].sum()
def too_few(x, fewest):
    return max(0, fewest - x.taken.sum())
def rows(x, fewest):
    return [{"taken": x.taken.sum()}]
PICKING = define_problem(
    "picking", read=read, cost=[profit], constraints=[too_few], direction="maximize", table=rows
)
"""
PICK = ("solve", "picking.py", "--problem", "picking:PICKING", "--iterations", 20, "--workers", 1)


def test_a_maximised_problem_has_the_users_sign_everywhere(skerry, write):
    write("picking.py", PICKING)
    write("picking.sol", {"taken": [1, 1, 1, 0, 0, 0]})
    status, out, messages = skerry(*PICK, "--out", write("a.json", {"taken": [0] * 6}))
    assert (status, "cost 10\nprofit 10\ngap -25.00% to the best known, 8" in out) == (0, True)
    assert "above the best known" in messages
    assert json.loads(Path("a.json").read_text()) == {"taken": [1, 0, 0, 0, 0, 0]}

    def second(instance, *_):
        return {"taken": [1, 1, 0, 0, 0, 0]}, {"nodes": 12}

    answer = solve("picking.py", second, problem="picking:PICKING", workers=1)
    assert (answer.cost, answer.traces[-1].cost, answer.table()) == (9, 9, [{"taken": 2}])
    instances = {"files": "picking.py", "problem": "picking:PICKING"}
    [row] = run({"instances": instances, "solvers": [second]}, "out", workers=1).runs.to_pylist()
    assert (row["cost"], json.loads(row["metrics"])) == (9, {"nodes": 12})


def test_a_model_without_a_solution_shows_the_nearest(skerry, write, two_cores):
    write("picking.py", PICKING)
    status, out, _ = skerry(*PICK, "--given", "fewest=8", "--out", "plan.csv")
    assert (status, "infeasible" in out, "  too_few: broken by 2\n" in out) == (1, True, True)
    assert not Path("plan.csv").exists()
    instances = {"files": "picking.py", "problem": "picking:PICKING", "given": {"fewest": 8}}
    experiment = {"instances": instances, "solvers": [MIX], "budget": {"iterations": 20}}
    [row] = run(experiment, "out", workers=2).runs.to_pylist()
    assert (row["status"], row["cost"], row["cores"]) == ("infeasible", None, 2)
    assert row["error"].endswith("in the nearest, too_few: broken by 2")
    assert json.loads(row["solution"]) == {"taken": [1] * 6}


def test_an_earlier_table_is_moved_aside(skerry, write):
    write("picking.py", PICKING)
    assert skerry(*PICK, "--out", write("plan.csv", "mine\n"))[0] == 0
    assert [Path(name).read_text() for name in ("plan.csv", "plan.old-1.csv")] == [
        "taken\n1\n",
        "mine\n",
    ]


def test_instances_from_memory_reach_workers_and_the_report(tmp_path, two_cores):
    (first, least), (second, other) = random_model(1), random_model(3)
    experiment = {"instances": [first, second], "solvers": [MIX], "budget": {"iterations": 200}}
    results = run(experiment, tmp_path, workers=2)
    costs = {row["instance"]: row["cost"] for row in results.runs.to_pylist()}
    assert costs == {first.name: least, second.name: other}
    assert any(results.migrations["accepted"].to_pylist())
    assert results.instance(first.name) == first
    assert report(tmp_path).exists()


def test_the_project_example_keeps_its_precedences_and_capacities():
    file = EXAMPLES / "project-files" / "tasks-20.txt"
    space, (_, demand, capacity, *_) = project.read(file)
    rows = solve(file, problem=project.PROJECT, iterations=5, workers=1).table()
    tasks = {row["resource"] - 1: range(row["start"], row["end"]) for row in rows}
    assert all(tasks[a].stop <= tasks[b].start for a, b in space.variable.before)
    for time in range(max(each.stop for each in tasks.values())):
        assert (demand[[task for task in tasks if time in tasks[task]]].sum(0) <= capacity).all()
