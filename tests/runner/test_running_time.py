"""Experiments that compare times: exit codes, answers, bounds, metrics and properties."""

import json
from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from skerry.datasets import InputError
from skerry.runner import run
from skerry.runner.islands.judging import judged
from skerry.runner.islands.outcome import Outcome
from skerry.runner.store.times import penalised_seconds
from support import case

TIME = {"objective": "time", "budget": {"seconds": 60}}
# It answers what the file's first word says.
HONEST = """read word _ < "$1"; echo "c nodes 7"; echo "s ${word}isfiable"
[ $word = sat ] && exit 10; exit 20"""
SAT = {"exit_codes": [10, 20], "answer": r"^s (\w+)"}


def column(results, *names):
    rows = results.runs.sort_by([("solver", "ascending"), ("instance", "ascending")])
    values = [rows[name].to_pylist() for name in names]
    return values[0] if len(names) == 1 else list(zip(*values, strict=True))


def test_a_run_needs_no_cost_and_records_its_answer(script, experiment):
    script("honest", HONEST)
    before = datetime.now(UTC)
    metrics = {"nodes": r"nodes (\d+)", "word": r"^s (...)", "absent": "x(y)"}
    entry = {"command": "./honest {instance}", "version": "echo honest 1.2", "metrics": metrics}
    results = experiment(entry | SAT, **TIME)
    assert column(results, "status", "answer", "cost") == [
        ("claimed", "satisfiable", None),
        ("claimed", "unsatisfiable", None),
    ]
    assert json.loads(column(results, "metrics")[0]) == {"nodes": 7, "word": "sat"}
    assert all(before <= each <= datetime.now(UTC) for each in column(results, "started_at"))
    assert column(results, "solver_version")[0].startswith("honest 1.2 (")
    [row] = results.summary(["solver"]).to_pylist()
    assert (row["solved"], row["par2"]) == (2, pytest.approx(row["mean_seconds"]))


def test_an_exit_code_must_be_accepted(script, experiment):
    script("honest", HONEST)
    assert (
        "exit_codes: [10, 20]" in column(experiment({"command": "./honest {instance}"}), "error")[0]
    )
    results = experiment({"command": "./honest {instance}", "exit_codes": 10}, **TIME)
    assert column(results, "status", "error") == [("claimed", None), ("failed", "exit status 20")]
    script("quiet", "exit 0")
    assert column(experiment({"command": "./quiet"} | SAT, **TIME), "error")[0] == "exit status 0"


@pytest.mark.parametrize(
    "more", [{"seconds": 0.1}, {"seconds": 0.1, "cutoff": 0.1}, {"timeout": 0.1}]
)
def test_a_run_that_ends_late_is_a_timeout_whatever_it_printed(script, experiment, more):
    script("late", "trap '' TERM; echo 's SAT'; sleep 0.3; exit 10")
    keys = {"objective": "time", "budget": more}
    results = experiment({"command": "./late"} | SAT, **keys)
    assert column(results, "status") == ["timeout", "timeout"]
    assert results.summary(["solver"]).select(["solved", "par2"]).to_pylist() == [
        {"solved": 0, "par2": pytest.approx(0.2)}
    ]
    assert experiment({"command": "./late"} | SAT, **keys).done == 0


def test_what_the_machine_did_to_a_late_run_is_no_timeout(experiment):
    job = next(experiment({"command": "true"}, **TIME).manifest.design.jobs())
    assert judged(job, Outcome("claimed", seconds=61.0)).status == "timeout"
    assert judged(job, Outcome("failed", "the disk was full", seconds=61.0)).status == "failed"


def test_par2_uses_the_clock_of_each_limit():
    runs = pa.table(
        {
            "status": ["ok", "claimed", "timeout", "invalid", "failed", "infeasible"],
            "budget": ['{"cpu_seconds":10}', *['{"seconds":5}'] * 4, '{"cpu_seconds":10}'],
            "seconds": [3.0, 4.0, 5.1, 1.0, None, 1.0],
            "cpu_seconds": [2.0, 1.0, 5.0, 1.0, None, 1.0],
        }
    )
    assert penalised_seconds(runs).to_pylist() == [2, 4, 10, 10, 10, 20]


@pytest.mark.parametrize("printed", ["s UNKNOWN", "gave up"])
def test_no_verdict_is_not_solved_and_not_tried_again(script, experiment, printed):
    script("shy", f"echo {printed}; exit 10")
    results = experiment({"command": "./shy"} | SAT, **TIME)
    assert results.summary(["solver"])["solved"].to_pylist() == [0]
    assert experiment({"command": "./shy"} | SAT, **TIME).done == 0


@pytest.mark.parametrize(
    ("other", "sides"),
    [
        ("1203", {"optimal at 1200": ["first"], "optimal at 1203": ["second"]}),
        ("1200.1", None),
    ],
)
def test_optima_that_differ_by_more_than_a_solvers_usual_gap_contradict_each_other(
    script, experiment, other, sides
):
    script("first", "echo Optimal 1200")
    script("second", f"echo OPTIMUM {other}")
    keys = {"answer": r"^(\w+)", "cost": r" (\S+)"}
    results = experiment({"command": "./first"} | keys, {"command": "./second"} | keys, **TIME)
    assert results.contradictions == ({"a": sides, "b": sides} if sides else {})


def test_answers_are_compared_with_the_expected_ones_or_else_with_each_other(
    script, experiment, write, tmp_path
):
    script("honest", HONEST)
    script("liar", "echo 's SAT'; exit 10")
    entries = [{"command": "./honest {instance}"} | SAT, {"command": "./liar"} | SAT]
    assert experiment(*entries, **TIME).contradictions == {
        "b": {"sat": ["liar"], "unsat": ["honest"]}
    }
    write(
        "about.csv", "My formulas\n\nInstance;Family;Ratio;Answer\na.cnf;x;4,25;Sat\nb;y;3;UNSAT\n"
    )
    results = experiment(*entries, beside={"properties": "about.csv"}, **TIME)
    assert (results.done, results.contradictions) == (0, {})
    assert column(results, "status") == ["ok", "ok", "ok", "invalid"]
    assert column(results, "error")[3] == "wrong answer: it says SAT, but unsat is expected"
    assert json.loads(column(results, "factors")[0]) == {
        "family": "x",
        "ratio": 4.25,
        "answer": "sat",
    }
    assert sorted(pq.read_table(tmp_path / "out" / "runs")["status"].to_pylist()) == [
        *("invalid", "ok", "ok", "ok")
    ]
    # Now the table is the one that is wrong.
    write("about.csv", "instance,family,answer\na,z,sat\nb,y,sat\n")
    results = experiment(*entries, beside={"properties": "about.csv"}, **TIME)
    assert (results.done, column(results, "status")) == (0, ["ok", "invalid", "ok", "ok"])
    stored = pq.read_table(tmp_path / "out" / "runs", filters=[("instance", "=", "a")])
    assert {json.loads(each)["family"] for each in stored["factors"].to_pylist()} == {"z"}


def test_a_function_returns_an_answer_and_metrics(write, experiment):
    body = """
import numpy as np
def decide(path, params, seed, budget):
    word, size = path.read_text().split()
    return {"answer": word, "metrics": {"size": np.int64(size)}}
def pair(path, params, seed, budget):
    return 4, {"steps": float("inf")}
"""
    write("deciding.py", body)
    results = experiment("deciding:decide", **TIME)
    assert column(results, "status", "answer", "metrics")[1] == ("claimed", "unsat", '{"size":5}')
    assert column(experiment("deciding:pair"), "cost", "metrics")[0] == (4, '{"steps":"Infinity"}')


def test_a_pattern_that_matches_in_no_run_is_named_after_the_first_runs(script, write, caplog):
    script("honest", HONEST)
    write("a.cnf", "sat 3\n")
    entry = {
        "command": "./honest {instance}",
        "metrics": {"n": r"nodes (\d+)", "typo": r"node: (\d+)"},
    }
    source = {"files": "a.cnf", "problem": "opaque"}
    file = write("e.yaml", {"instances": [source], "solvers": [entry | SAT], "seeds": 9} | TIME)
    run(file, file.with_name("out"), workers=1)
    assert [each for each in caplog.messages if "pattern" in each] == [
        "honest: the pattern `metrics.typo` has matched nothing in its first 3 runs."
    ]


@pytest.mark.parametrize(
    ("entry", "keys", "message"),
    [
        ({"answer": r"^s \w+"}, {}, r"answer: the pattern has no group"),
        ({"metrics": {"n": r"(a)(b)"}}, {}, r"metrics.n: the pattern has 2 groups"),
        ({"lower_bound": "("}, {}, "not a valid regular expression"),
        ({"exit_codes": [256]}, {}, "exit_codes"),
        ({"version": "false"}, {}, "version: the command ended with exit status 1"),
        ({"version": "./absent -v"}, {}, "version: ./absent cannot start"),
        ({}, {"objective": "time"}, "needs a limit"),
        ({}, {"budget": {"seconds": 1, "cpu_seconds": 1}}, "either seconds or cpu_seconds"),
        ({}, {"beside": {"properties": "about.csv"}}, r"about.csv: line 3: unknown instance 'c"),
        ({}, {"beside": {"properties": "twice.csv"}}, r"line 3: a has two different rows"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(
    experiment, write, tmp_path, entry, keys, message
):
    write("about.csv", "instance,family\na,x\nc.cnf,y\n")
    write("twice.csv", "instance,family\na,x\na.cnf,y\n")
    with pytest.raises(InputError, match=message):
        experiment({"command": "true"} | entry, **keys)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [(TIME, "no time to finish"), ({"budget": {"cpu_seconds": 1}}, "limits the processes of")],
)
def test_a_search_that_never_finishes_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        run({"instances": str(case("batch-delivery-1")), "solvers": ["annealing"]} | keys, tmp_path)


def test_with_a_target_only_a_run_that_reaches_it_is_solved(script, experiment, write):
    script("mine", 'cut -d" " -f2 "$1"')
    write("best.csv", "instance,cost\na,3\nb,4\n")
    keys = {"objective": "time", "budget": {"seconds": 60, "target": "best_known"}}
    results = experiment(
        {"command": "./mine {instance}", "cost": r"\d+"}, best_known="best.csv", **keys
    )
    assert column(results, "status", "cost") == [("claimed", 3), ("timeout", 5)]


def test_the_version_covers_the_program_that_a_wrapper_starts(script, experiment, tmp_path):
    script("wrapper", f"exec {tmp_path}/inner")
    versions = []
    for cost in (1, 22):
        script("inner", f"echo {cost}")
        results = experiment({"command": "./wrapper"})
        versions += set(column(results, "solver_version"))
    assert len(set(versions)) == len(versions) == 2
    assert set(results.all_rows(["solver_version"])[0].to_pylist()) == set(versions)


def test_a_forgotten_objective_is_named(script, experiment):
    script("solver", "echo s SATISFIABLE; echo v 1 0; exit 10")
    results = experiment({"command": "./solver"} | SAT)
    assert results.counts() == {"failed": 2}
    assert "`objective: time`" in column(results, "error")[0]
