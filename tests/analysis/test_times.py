"""The report of `objective: time`, on runs whose truth is known."""

import json
import re

import numpy as np
import pytest

from simulated import (
    FAILED,
    NOT_RUN,
    OUT_OF_MEMORY,
    WRONG,
    comparisons_of,
    simulate,
    table,
    tables_of,
    verdicts,
    words,
)
from skerry.analysis.output.drawing import style
from skerry.analysis.sections import fairness, headline, pairwise_tests, time_figures, time_tables

LATE = 99


@pytest.fixture
def timed(tmp_path):
    return lambda times, **more: comparisons_of(simulate(tmp_path, times, time_limit=10, **more))


def answering(*answers):
    return lambda row: {"answer": answers[int(row["instance"][1:]) % len(answers)]}


def test_counts_par2_and_the_virtual_best(tmp_path):
    times = {
        "b": [2, 1, LATE, LATE, FAILED, 9],
        "a": [1, 4, 3, LATE, OUT_OF_MEMORY, 6],
        "liar": [0.1, 0.1, 0.1, 0.1, WRONG, WRONG],
    }
    results = simulate(tmp_path, times, time_limit=10)
    assert "Runs: 18 (1 failed, 1 out of memory, 11 solved, 3 timeout, 2 wrong" in words(results)
    found = table(tmp_path, "by-solver")
    columns = ["solved", "timeouts", "out of memory", "wrong answers", "failed"]
    assert list(found.index) == ["a", "b", "liar", "virtual best"]
    assert found[columns].to_numpy()[:3].tolist() == [
        [4, 1, 1, 0, 0],
        [3, 2, 0, 0, 1],
        [4, 0, 0, 2, 0],
    ]
    assert (6 * found["PAR2"]).tolist() == pytest.approx([54, 72, 40.4, 1 + 1 + 3 + 20 + 20 + 6])
    assert found.at["virtual best", "solved"] == 4
    assert found["only it solved"].dropna().to_dict() == {"a": 1, "b": 0}
    assert table(tmp_path, "one-solver-only").loc["a"].tolist() == ["i2", 3]
    for row in results.summary(["solver"]).to_pylist():
        ours = found.loc[row["solver"], ["solved", "PAR2"]].tolist()
        assert ours == pytest.approx([row["solved"], row["par2"]])


def test_the_virtual_best_chooses_a_solver_and_not_a_lucky_seed(timed):
    runs = timed({"a": [[1, LATE], [2, 2]], "b": [[5, 7], [1, 9]]}).runs
    row = time_tables.overview(runs).frame.iloc[-1]
    assert row[["solver", "runs", "solved", "PAR2"]].tolist() == ["virtual best", 4, 4, 4]


def test_the_faster_solver_is_best(timed):
    assert headline.answer(timed({"slow": [0.81] * 10, "fast": [0.03] * 10})) == [
        "fast is best: significantly ahead of every other solver, on 10 instances.",
        "Over 10 instances, PAR2 in CPU seconds is 0.0300 for fast (10 of 10 runs solved) and "
        "0.810 for slow (10 of 10 runs solved).",
        "Against slow, fast is better on 10 instances, level on 0 and worse on 0, which is "
        "significant at the 2.5% level (Wilcoxon with Holm's correction, p = 0.002).",
        "It takes 0.0370 times as long (95% interval 0.0370 to 0.0370).",
    ]


def test_many_easy_instances_do_not_make_up_for_the_hard_ones(timed):
    found = timed({"light": [0.001] * 50 + [LATE] * 4, "strong": [0.002] * 50 + [1] * 4})
    assert (found.best, found.leaders) == (None, ["strong", "light"])
    assert "decides nothing, since strong has the lower PAR2" in " ".join(headline.answer(found))
    tests = tables_of(pairwise_tests.tables(found))["Pairwise tests"]
    assert tests.loc[0, ["time ratio", "no winner, since"]].tolist() == [
        pytest.approx(2),
        "strong has the lower PAR2",
    ]


def test_a_solver_with_a_wrong_answer_is_never_best(timed):
    times = {"liar": [0.01] * 39 + [WRONG], "a": [0.1] * 40}
    assert headline.answer(found := timed(times))[0] == (
        "Only a gave no wrong answer. liar gave 1 wrong answer, and cannot be best."
    )
    assert (found.best, found.leaders) == (None, ["a"])
    found = timed(times | {"b": [1] * 40})
    assert headline.answer(found)[0].startswith(
        "a is best: significantly ahead of every other solver without wrong answers, on 40"
    )


def test_contradictions_come_first_and_leave_no_winner(tmp_path):
    times = {"yes": [0.1] * 10, "a": [1] * 10, "b": [2] * 10}
    changes = {"yes": answering("SAT"), "a": answering("SAT", "UNSAT")}
    changes |= {"b": answering("SATISFIABLE", "unsatisfiable")}
    results = simulate(tmp_path, times, time_limit=10, changes=changes)
    text = words(results)
    [verdict] = verdicts(tmp_path)
    assert (verdict["headline"], verdict["leaders"]) == (
        "Answers contradict each other on 5 instances, so no winner is named among yes, a and b.",
        [],
    )
    assert text.index("Contradictions") < text.index("By solver")
    assert table(tmp_path, "contradictions").loc["i1", "solvers"].tolist() == ["yes", "a, b"]
    assert table(tmp_path, "answers", "toy").to_numpy().tolist() == [[10, 0, 0], *[[5, 5, 0]] * 2]
    assert "a is best" in words(results, solvers=["a", "b"])


@pytest.mark.parametrize(("other", "is_disputed"), [(1200.0, False), (None, False), (1203.0, True)])
def test_proven_optima_are_compared_by_their_costs_and_not_by_their_times(
    tmp_path, other, is_disputed
):
    changes = {
        "a": {"answer": "OPTIMAL", "cost": 1200.0},
        "b": {"answer": "OPTIMAL", "cost": other},
    }
    text = words(simulate(tmp_path, {"a": [1] * 10, "b": [2] * 10}, time_limit=10, changes=changes))
    assert ("Answers contradict each other on 10 instances" in text) is is_disputed
    assert ("a is best" in text) is not is_disputed


def test_a_solver_outside_a_dispute_can_be_best(timed):
    times = {"yes": [5] * 31, "no": [5] * 31, "a": [LATE] + [1] * 30}
    changes = {"yes": answering("SAT"), "no": answering("UNSAT", *["SAT"] * 30)}
    assert timed(times, changes=changes).best == "a"


def test_the_cactus_and_the_scatter_plot(timed):
    runs = timed({"a": [[3, 1], [2, LATE]], "b": [[4, 4], [5, 7]]}).runs
    with style():
        [cactus], [scatter] = time_figures.cactus(runs), time_figures.scatter_plots(runs)
    [axes] = cactus.figure.axes
    assert [line.get_xydata().tolist() for line in axes.lines[:3]] == [
        [[0.5, 4], [1, 4], [1.5, 5], [2, 7]],
        [[0.5, 1], [1, 2], [1.5, 3]],
        [[0.5, 1], [1, 3], [1.5, 5], [2, 7]],
    ]
    [axes] = scatter.figure.axes
    assert (axes.get_xscale(), axes.get_yscale(), scatter.title) == ("log", "log", "b against a")
    assert axes.get_yticklabels()[-1].get_text() == "unsolved"
    assert axes.lines[-1].get_xydata().tolist() == [[4, 2], [6, axes.get_yticks()[-1]]]


def test_every_table_is_split_by_a_property_and_nothing_is_about_costs(tmp_path):
    families = ["crafted", "crafted", "random", "random"]
    cases = [{"factors": json.dumps({"family": each})} for each in families]

    def reported(row):
        metrics = {"conflicts": 100 * row["cpu_seconds"], "mode": "stable"}
        return {"answer": "SAT", "lower_bound": row["cpu_seconds"], "metrics": json.dumps(metrics)}

    times = {"a": [1, 3, 5, LATE], "b": [2, 6, 2, 2]}
    changes = dict.fromkeys(times, reported)
    text = words(simulate(tmp_path, times, time_limit=10, cases=cases, changes=changes))
    split = table(tmp_path, "solvers-by-family", index=[0, 1])["PAR2"]
    assert split["crafted"].to_dict() == {"a": 2, "b": 4, "virtual best": 2}
    assert split["random"].to_dict() == {"b": 2, "a": 12.5, "virtual best": 2}
    # a's count on the last instance was cut short, so b's is left out too.
    assert table(tmp_path, "metrics")["conflicts: mean"].to_dict() == pytest.approx(
        {"a": 300, "b": 1000 / 3}
    )
    assert table(tmp_path, "metrics-by-family", index=[0, 1]).loc["random", "a"].tolist() == [
        1,
        500,
        500,
    ]
    assert table(tmp_path, "conflicts-by-instance").at["i3", "a"] == 1000
    assert table(tmp_path, "mode-by-instance").at["i0", "b"] == "stable"
    assert table(tmp_path, "answers-by-family", index=[0, 1]).at[("random", "a"), "SAT"] == 1
    assert table(tmp_path, "bounds")["tightest on"].to_dict() == {"a": 2, "b": 2}
    assert len(table(tmp_path, "bounds-by-family")) == 4
    for file in (tmp_path / "report").rglob("*.*"):
        text += "" if file.suffix == ".pdf" else file.read_text()
    assert re.findall(r"(?i)\b(?:cost|gap|reference|solution|nan)s?\b", text) == []


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ({"a": [1, 0]}, "a is the only solver"),
        ({"a": [0] * 6, "b": [0] * 6}, "They tie on every instance"),
        ({"a": [[1, 2, 3, 4, 5]], "b": [[6, 7, 8, 9, LATE]]}, "a is best on this one instance"),
        ({"a": [1, 9], "b": [9, 0]}, "too little data"),
        ({"a": [1] * 6, "b": [2] * 6}, "with 2 solvers, it takes 7 instances"),
        ({"a": [LATE] * 2, "b": [FAILED] * 2}, "No run was solved."),
        ({"a": [1, WRONG], "b": [WRONG, 1]}, "No solver leads. a and b gave 2 wrong answers"),
        ({"a": [1, NOT_RUN], "b": [NOT_RUN, 1]}, "No two solvers have run on the same instance"),
        ({"a": [1, 9], "b": [2, NOT_RUN]}, "PAR2 in CPU seconds is 1.00 for a"),
        ({"a": [NOT_RUN]}, "No run has finished"),
    ],
)
def test_thin_or_odd_times_are_called_what_they_are(times, expected, tmp_path):
    text = words(simulate(tmp_path, times, time_limit=10))
    assert expected in text
    assert not re.search(r"\b(nan|cost|gap)\b", text, re.IGNORECASE)


def test_how_the_runs_were_measured(tmp_path):
    pinned = {"measured_by": "cgroup", "cpus": "0", "shared_core": False}
    changes = {"a": pinned, "b": pinned | {"measured_by": "rusage", "shared_core": True}}
    results = simulate(tmp_path, {"a": [1, LATE], "b": [2, 2]}, time_limit=10, changes=changes)
    assert list(fairness.warnings(comparisons_of(results).runs)) == [
        "2 runs of b shared a physical core with another run, which slows both.",
        "The runs were measured in different ways: cgroup and rusage.",
    ]
    assert "cgroup (2 runs) and rusage (2 runs) cores 4 of 4 runs were pinned to CPUs; 2" in words(
        results
    )


def test_identical_solvers_are_rarely_named_and_a_faster_one_usually_is(timed):
    rng = np.random.default_rng(0)

    def best(speed):
        times = rng.lognormal(0, 2, (40, 1)) * rng.lognormal(0, 0.5, (40, 2)) / [speed, 1]
        return timed({"a": times[:, 0], "b": times[:, 1]}).best

    # A true rate of 2.5% gives more than 3 of 30 once in 150 times.
    assert sum(best(1) is not None for _ in range(30)) <= 3
    assert [best(3) for _ in range(5)] == ["a"] * 5
