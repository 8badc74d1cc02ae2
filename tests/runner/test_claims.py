"""A proof that a verified solution undercuts is withdrawn, whoever made it."""

import pyarrow.parquet as pq
import pytest

from skerry.analysis import report
from skerry.runner import load, run, solve
from skerry.runner.store.references import References
from support import CASES, OPTIMA, case

NAME = "batch-delivery-2"
BOASTS = """
from skerry.datasets import check
from skerry.solvers import Search

class Optimum(Search):
    proven = exhausted = True

    def __init__(self, instance, params, seed):
        self.solution = {"batches": [list(range(len(instance.jobs)))]}
        self.value = check(instance, self.solution).cost

    cost = property(lambda self: self.value)

    def best(self):
        return self.solution

    def step(self, allowance):
        pass

class Bound(Optimum):
    proven = False
    lower_bound = property(lambda self: self.value - 1)

class Nothing(Optimum):
    cost = float("inf")

    def best(self):
        return None
"""
CLAIMS = ["boasts:Optimum", "boasts:Bound", "boasts:Nothing"]


@pytest.fixture
def experiment(write):
    write("boasts.py", BOASTS)
    usual = {"instances": [str(case(NAME))], "budget": {"iterations": 20}}
    return lambda *solvers, **more: write("e.yaml", usual | {"solvers": solvers} | more)


def assert_withdrawn(table):
    rows = table.to_pylist()
    assert [row["status"] for row in rows] == ["ok", "ok", "infeasible", "ok"]
    assert [row["lower_bound"] for row in rows] == [None] * 4
    assert [row["best_known"] for row in rows] == [None] * 4
    assert all(f"a verified solution costs {OPTIMA[NAME]:g}" in row["error"] for row in rows[:3])


def test_claims_stand_until_a_later_run_undercuts_them(experiment, tmp_path, caplog):
    before = run(experiment(*CLAIMS[:2]), tmp_path / "out", workers=1)
    assert (before.counts()["optimal"], before.warnings) == (1, [])
    after = run(experiment(*CLAIMS, "annealing"), tmp_path / "out", workers=1)
    assert sum("is withdrawn" in message for message in caplog.messages) == 3
    assert_withdrawn(after.runs)
    assert_withdrawn(pq.read_table(tmp_path / "out" / "runs"))
    assert report(tmp_path / "out").read_text().count("is withdrawn") == 3


def test_a_folder_that_holds_false_claims_is_read_without_them(experiment, tmp_path, monkeypatch):
    with monkeypatch.context() as as_released:
        as_released.setattr(References, "_without_refuted_claims", lambda _, runs: runs)
        run(experiment(*CLAIMS, "annealing"), tmp_path / "out", workers=1)
    assert pq.read_table(tmp_path / "out" / "runs")["status"][0].as_py() == "optimal"
    assert_withdrawn(load(tmp_path / "out").runs)
    assert len(load(tmp_path / "out").warnings) == 3


def test_the_true_optimum_outlasts_a_false_one(experiment, tmp_path):
    rows = run(experiment("boasts:Optimum", "exact"), tmp_path / "out", workers=1).runs
    assert rows["status"].to_pylist() == ["ok", "optimal"]
    assert rows["best_known"].to_pylist() == [OPTIMA[NAME]] * 2


def test_a_solution_beside_the_instance_refutes_too(experiment, write, tmp_path, monkeypatch):
    file = write("a.json", case(NAME).read_text())
    write("a.sol", (CASES / "solutions" / f"{NAME}.json").read_text())
    results = run(experiment("boasts:Optimum", instances=["a.json"]), tmp_path / "out", workers=1)
    assert (results.counts(), results.runs["best_known"][0].as_py()) == ({"ok": 1}, OPTIMA[NAME])
    monkeypatch.chdir(tmp_path)
    answer = solve(file, "boasts:Optimum", iterations=1)
    assert (answer.status, answer.lower_bound) == ("ok", None)


@pytest.mark.parametrize(
    ("change", "reference", "warning"),
    [(5, 0, "below the best known"), (-5, -5, "above the best known"), (0.004, 0, None)],
)
def test_a_listed_cost_refutes_no_proof(change, reference, warning, experiment, write, tmp_path):
    write("known.csv", f"instance,cost\n{NAME},{OPTIMA[NAME] + change:.2f}\n")
    results = run(experiment("exact", best_known="known.csv"), tmp_path / "out", workers=1)
    assert results.counts() == {"optimal": 1}
    assert results.runs["best_known"][0].as_py() == OPTIMA[NAME] + reference
    assert [warning in each for each in results.warnings] == [True] * bool(warning)
