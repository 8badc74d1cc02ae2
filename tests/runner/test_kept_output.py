"""Changes that make no new runs: another name, and other patterns where the output was kept."""

import json

import pyarrow.parquet as pq
import pytest

from skerry.datasets import InputError
from skerry.runner import merge
from skerry.runner.missing_runs import stored_usage
from skerry.runner.plan.planning import plan_experiment

MINE = {"command": "./mine", "cost": r"cost (\d+)"}


@pytest.fixture
def starts(script, tmp_path):
    """Writes the program `mine`, and gives a function that counts how often it has started."""
    printed = "echo cost 9; echo cost 7; echo other 5; echo nodes 3 >&2"
    script("mine", f"mktemp -d -p '{tmp_path}' start-XXXXXXXX >/dev/null; {printed}")
    return lambda: len(list(tmp_path.glob("start-*")))


def test_renaming_an_entry_makes_no_new_runs(starts, experiment, write, tmp_path):
    entry = MINE | {"trace": r"cost (\d+)"}
    first = experiment(entry, seeds=2, keep_output=True)
    seconds, traces = first.runs["seconds"], first.traces["cost"]
    document = json.loads((tmp_path / "e.yaml").read_text()) | {
        "solvers": [entry | {"name": "new"}]
    }
    design = plan_experiment(write("planned.yaml", document)).design
    assert {job.run_id for job in design.jobs()} <= stored_usage(first.folder, design).keys()
    results = experiment(entry | {"name": "new"}, seeds=2)
    assert (results.done, starts(), results.earlier_runs()) == (0, 4, 0)
    assert pq.read_table(results.folder / "runs")["solver"].to_pylist() == ["new"] * 4
    assert (results.runs["seconds"], results.traces["cost"]) == (seconds, traces)
    assert results.output(results.runs["run_id"][0].as_py(), "stderr") == "nodes 3\n"


def test_equal_entries_never_share_a_run_and_names_can_be_swapped(starts, experiment):
    experiment(MINE | {"name": "one"}, {"name": "two", "command": "echo 2"})
    results = experiment(
        *(MINE | {"name": name} for name in ("two", "three")), {"name": "one", "command": "echo 2"}
    )
    assert (results.done, starts()) == (2, 4)
    means = results.summary(["solver"]).select(["solver", "mean"]).to_pylist()
    assert [tuple(row.values()) for row in means] == [("two", 7), ("three", 7), ("one", 2)]


def test_new_patterns_are_applied_to_the_kept_output(starts, experiment, tmp_path):
    first = experiment(MINE, keep_output=True).runs
    entry = MINE | {"cost": r"other (\d+)", "metrics": {"nodes": r"nodes (\d+)"}}
    results = experiment(entry, keep_output=True)
    assert (results.done, starts(), results.earlier_runs()) == (0, 2, 0)
    assert (
        results.runs.select(["cost", "metrics"]).to_pylist()
        == [{"cost": 5, "metrics": '{"nodes":3}'}] * 2
    )
    kept = ["seconds", "cpu_seconds", "peak_memory", "started_at", "solver_version", "node"]
    assert results.runs.select(kept) == first.select(kept)
    assert experiment(MINE).runs["cost"].to_pylist() == [7, 7]
    merged = merge(tmp_path / "merged", [tmp_path / "out"])
    assert merged.output(merged.runs["run_id"][0].as_py()) == "cost 9\ncost 7\nother 5\n"
    assert starts() == 2


def test_without_kept_output_a_new_pattern_makes_new_runs(starts, experiment):
    experiment(MINE)
    results = experiment(MINE | {"cost": r"other (\d+)"})
    assert (results.done, results.runs["cost"].to_pylist()) == (2, [5, 5])
    with pytest.raises(InputError, match="no output"):
        results.output(results.runs["run_id"][0].as_py())


def test_a_mistyped_pattern_costs_no_run(starts, experiment):
    experiment(MINE, keep_output=True)
    with pytest.raises(
        InputError, match=r"mine: all its stored runs would lose their result.*matches `cost`"
    ):
        experiment(MINE | {"cost": r"cots (\d+)"}, keep_output=True)
    assert (experiment(MINE, keep_output=True).runs["cost"].to_pylist(), starts()) == ([7, 7], 2)


def test_forgotten_exit_codes_cost_no_run(script, experiment):
    script("solver", "echo s SAT; exit 10")
    keys = {"objective": "time", "budget": {"seconds": 60}, "keep_output": True}
    assert experiment({"command": "./solver"}, **keys).counts() == {"failed": 2}
    results = experiment({"command": "./solver", "exit_codes": [10], "answer": r"s (\w+)"}, **keys)
    assert (results.done, results.counts()) == (0, {"claimed": 2})
    assert not list((results.folder / "logs").iterdir())
    with pytest.raises(InputError, match="nothing matches `answer`"):
        experiment({"command": "./solver", "exit_codes": [10], "answer": r"x (\w+)"}, **keys)


def test_naming_the_version_keeps_the_runs_but_another_version_does_not(starts, experiment):
    experiment(MINE)
    results = experiment(MINE | {"version": "echo 1.0"})
    assert results.done == 0
    assert results.runs["solver_version"][0].as_py().startswith("1.0 (")
    assert experiment(MINE | {"version": "echo 2.0"}).done == 2


def test_kept_output_is_not_used_once_a_file_that_the_run_read_has_changed(
    script, write, experiment, tmp_path
):
    script("mine", f"cat '{tmp_path}/settings'")
    write("settings", "cost 1\nother 2\n")
    experiment(MINE, keep_output=True)
    # The list of files must survive one new reading.
    assert experiment(MINE | {"cost": r"other (\d+)"}, keep_output=True).done == 0
    write("settings", "cost 30\nother 40\n")
    results = experiment(MINE | {"name": "renamed"}, keep_output=True)
    assert (results.done, results.runs["cost"].to_pylist()) == (2, [30, 30])


def test_an_entry_may_be_the_path_of_a_best_yaml(script, write, experiment):
    script("echoing", 'echo "$1"')
    write("Study/best.yaml", "# A verdict\nname: tuned\ncommand: ./echoing {x}\nparams: {x: 4}\n")
    results = experiment(
        "Study/best.yaml", {"solver": "Study/best.yaml", "name": "b", "params": {"x": 6}}
    )
    means = results.summary(["solver"]).select(["solver", "mean"]).to_pylist()
    assert [tuple(row.values()) for row in means] == [("tuned", 4), ("b", 6)]
