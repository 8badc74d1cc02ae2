import runpy

import pytest

from skerry.datasets import InputError, check, generate
from skerry.runner import run, solve
from skerry.runner.plan.planning import plan_experiment
from skerry.solvers import Limit
from support import EXAMPLES, case

SOLVER = "import helper\ndef solve(instance, params, seed, budget):\n    return helper.ANSWER\n"


@pytest.fixture
def experiment(write):
    def naming(solver):
        return write("e.yaml", {"instances": [str(case("batch-delivery-1"))], "solvers": [solver]})

    return naming


def test_editing_a_module_or_its_helper_gives_new_runs(experiment, write, two_cores, tmp_path):
    def only_row():
        [row] = run(experiment("mine:solve"), tmp_path / "out", workers=2).runs.to_pylist()
        return row["run_id"], row["solution"]

    write("mine.py", SOLVER)
    write("helper.py", "ANSWER = {'batches': [[0, 1, 2, 3]]}")
    first = only_row()
    write("unrelated.py", "")
    assert only_row() == first
    write("helper.py", "ANSWER = {'batches': [[3, 2], [1, 0]]}")
    second = only_row()
    write("mine.py", SOLVER + "# edited\n")
    assert len({first[0], second[0], only_row()[0]}) == 3
    assert second[1] == '{"batches":[[3,2],[1,0]]}'


@pytest.mark.parametrize(
    ("reference", "source", "message"),
    [
        ("absent:solve", "", "found no absent.py"),
        ("mine:slove", "def solve(): pass", "did you mean 'solve'"),
        ("mine:solve", "def solve(:", r"mine\.py: line 1"),
        ("mine:solve", "1 / 0", r"ZeroDivisionError.*mine\.py, line 1"),
        ("mine:solve", "solve = 3", "must be a subclass"),
        ("mine:A", "from skerry.solvers import Search\nclass A(Search): pass", "best, cost, step"),
        ("mine.py:", "", "expected `module:name`"),
    ],
)
def test_faults_are_found_when_planning(reference, source, message, experiment, write):
    write("mine.py", source)
    with pytest.raises(InputError, match=message):
        plan_experiment(experiment(reference))


def test_a_module_may_not_shadow_a_library(experiment, write):
    write("random.py", "def solve(): pass")
    with pytest.raises(InputError, match="the name of a library"):
        plan_experiment(experiment("random:solve"))


def test_the_example_solver_trades_migrants_with_an_engine(two_cores, tmp_path):
    results = run(EXAMPLES / "own-solver.yaml", tmp_path, workers=2)
    assert results.counts() == {"ok": results.planned}
    assert any(row["accepted"] and row["target"] == 0 for row in results.migrations.to_pylist())


def test_the_example_problem_runs_on_all_three_engines(two_cores, tmp_path):
    results = run(EXAMPLES / "own-problem.yaml", tmp_path, workers=2)
    assert results.counts() == {"ok": results.planned}
    assert set(results.runs["solver"].to_pylist()) >= {"colony", "genetic", "annealing"}
    for row in results.summary().to_pylist():
        instance = results.instance(row["instance"])
        assert row["best"] <= 1.01 * sum(instance.times) / instance.machines


def test_the_pyvrp_adapter_keeps_windows_permits_and_durations():
    pytest.importorskip("pyvrp", reason="PyVRP is an optional extra")
    adapter = runpy.run_path(str(EXAMPLES / "pyvrp_adapter.py"))["solve"]
    drawn = generate("fleet-routing", n=9, windows="tight")
    for instance in (drawn, drawn.model_copy(update={"rounding": "dimacs"})):
        verdict = check(instance, adapter(instance, {}, 0, Limit(None, 300)))
        assert verdict.feasible
        assert verdict.cost == pytest.approx(solve(instance, "exact").cost, rel=0.01)


def test_the_pyvrp_adapter(tmp_path):
    pytest.importorskip("pyvrp", reason="PyVRP is an optional extra")
    results = run(EXAMPLES / "against-pyvrp.yaml", tmp_path, workers=1)
    assert results.counts() == {"ok": results.planned}
