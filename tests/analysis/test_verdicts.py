"""What is claimed, and what is warned of, in experiments whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from simulated import FAILED, NOT_RUN, comparisons_of, entry, simulate, tables_of
from skerry.analysis.sections import fairness, headline, pairwise_tests, summaries
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import with_gaps


@pytest.fixture
def comparisons(tmp_path):
    return lambda costs, **more: comparisons_of(simulate(tmp_path, costs, **more))


def redrawn(runs, rng, lead=0.0):
    """Skewed whole costs on instances of unlike sizes, with a few failures. `a` has the lead."""
    frame = runs.frame
    sizes = 10 ** rng.uniform(2, 4, len(runs.instances))[runs.instances.get_indexer(frame.instance)]
    noise = rng.exponential(size=len(frame)) - lead * (frame["solver"] == "a")
    costs = (sizes * (1 + 0.02 * noise)).round().mask(rng.random(len(frame)) < 0.01)
    return Comparisons(replace(runs, frame=with_gaps(frame.assign(cost=costs), [])))


@pytest.mark.parametrize(
    ("solvers", "shape"), [("ab", (20, 3)), ("abcd", (12, 2)), ("ab", (1, 15))]
)
def test_a_twin_is_rarely_named_and_a_loser_never(solvers, shape, comparisons):
    runs, rng = comparisons(dict.fromkeys(solvers, np.ones(shape))).runs, np.random.default_rng(0)
    # A true rate of 5% gives more than 16 of 200 once in 40 times.
    assert sum(redrawn(runs, rng).best is not None for _ in range(200)) <= 16
    named = [redrawn(runs, rng, lead=2).best for _ in range(40)]
    assert set(named) <= {"a", None}
    assert named.count("a") >= 20


def test_the_unit_is_the_instance_and_holm_counts_all_pairs(comparisons):
    found = comparisons(
        {name: np.full((8, 3), cost) for name, cost in {"b": 2, "a": 1, "c": 3}.items()}
    )
    # Eight instances, not 24 runs: 2 / 256, times 3.
    assert [each.p_holm for each in found.pairs] == pytest.approx([6 / 256] * 3)
    assert headline.answer(found) == [
        "a is best: significantly ahead of every other solver, on 8 instances.",
        "Over 8 instances, the mean gap to the best found here is 0.00% for a, 100.00% for b and "
        "200.00% for c.",
        "Against b, a is better on 8 instances, level on 0 and worse on 0, which is significant "
        "(Wilcoxon with Holm's correction, p = 0.023).",
        "Its mean differs by -100.00% (95% interval -100.00% to -100.00%).",
    ]


def test_two_solvers_compare_the_same_whoever_else_is_there(comparisons):
    rng = np.random.default_rng(1)
    pair = {name: rng.normal(100, 30, (30, 3)) for name in "ab"}
    pair["a"][:3], pair["b"][2:6, 0] = FAILED, FAILED
    others = {"low": rng.uniform(-5, 60, (30, 3)), "high": np.full((30, 3), 1e9)}
    others["low"][0], others["high"][5:9], others["high"][20:] = 0, FAILED, NOT_RUN
    [alone] = comparisons(pair).pairs_of("a")
    [among] = [each for each in comparisons(others | pair).pairs_of("a") if each.other == "b"]
    assert among._replace(p_holm=0, a12=0) == alone._replace(p_holm=0, a12=0)
    assert among.a12 == pytest.approx(alone.a12)


def test_one_more_failure_outweighs_any_cost(comparisons):
    found = comparisons({"flaky": [[1, 1, FAILED]] * 6, "dear": np.full((6, 3), 1e9)})
    assert (found.best, found.runs.solvers) == ("dear", ["dear", "flaky"])
    assert "But the mean gap is lower for flaky." in headline.answer(found)[0]


def test_a_winners_failures_are_in_the_headline(comparisons):
    text = headline.answer(comparisons({"a": [1] * 39 + [FAILED], "b": [2] * 40}))[0]
    assert text.endswith("on 40 instances. It found no solution in 1 of 40 runs.")


def test_rounding_noise_is_a_tie(comparisons):
    found = comparisons({"a": np.full((9, 5), 0.3), "b": np.full((9, 5), 0.1 + 0.2)})
    assert [(each.ties, each.a12) for each in found.pairs] == [(9, 0.5)]
    assert found.runs.ranks.mean().tolist() == [1.5, 1.5]


def test_a_lone_leader_is_not_best_until_it_beats_all(comparisons):
    # a beats b, and b beats c. a has only two instances in common with c.
    found = comparisons(
        {"a": [1] * 10 + [NOT_RUN] * 8, "b": [2] * 18, "c": [NOT_RUN] * 8 + [3] * 10}
    )
    assert (found.leaders, found.best) == (["a"], None)
    assert headline.answer(found)[0].startswith("a leads, but is not shown to be ahead of c. ")


def test_solvers_that_beat_each_other_in_a_circle_have_no_leader(comparisons):
    costs = np.repeat([np.roll([1, 2, 3, 4, 5], at) for at in range(5)], 60, axis=0)
    found = comparisons(dict(zip("abcde", costs.T, strict=True)))
    assert headline.answer(found)[0] == "No solver leads: each is significantly behind another."


def test_a_baseline_has_a_smaller_family_of_tests(comparisons):
    costs = {"a": [1] * 7, "old": [2] * 7, "b": [3] * 7, "c": [1, 3] * 3 + [2]}
    assert set(comparisons(costs).leaders) == set(costs)
    found = comparisons(costs, baseline="old")
    table = tables_of(pairwise_tests.tables(found))["Against the baseline"].set_index("solver")
    # c's losses have rank 2 and its wins rank 5, and 11 of 64 sign patterns add up to 6 or less.
    assert table["Holm p"].to_dict() == pytest.approx({"a": 6 / 128, "c": 22 / 64, "b": 6 / 128})
    assert headline.answer(found)[0].endswith(
        "Against the baseline (old), a is significantly better; b is significantly worse; "
        "c is not shown to differ."
    )


def test_few_instances_leave_the_tests_over_seeds(comparisons):
    seeds = np.arange(5.0)
    found = comparisons(
        {"a": [seeds + 10, seeds + 10, seeds + 30], "b": [seeds + 20, seeds + 10, seeds + 20]}
    )
    tables = tables_of(pairwise_tests.tables(found))
    assert tables["Instances won over seeds"].iloc[0].tolist() == ["a", "b", 1, 1, 1]
    tests = tables["Tests on each instance"]
    assert tests[["A12", "p"]].to_numpy() == pytest.approx(
        np.array([[1, 2 / 252], [0.5, 1], [0, 2 / 252]])
    )
    assert headline.answer(found)[-2:] == [
        "That is too little data for a test: with 2 solvers, it takes 6 instances to show a "
        "difference.",
        "The tests over seeds do find differences, on 2 instances.",
    ]


def test_among_many_solvers_the_best_is_still_tested_against_all(comparisons):
    found = comparisons({f"s{at}": [100 - at] * 18 for at in range(66)})
    assert (found.best, len(found.pairs) < found.pair_count) == ("s65", True)


def test_means_of_an_unfinished_experiment_are_over_the_same_instances(comparisons):
    cases = [{"best_known": 100.0}] * 4
    found = comparisons({"a": [101, 101, 101, 190], "b": [102, 102, 102, NOT_RUN]}, cases=cases)
    tables = tables_of(summaries.overview(found.runs, found))
    assert tables["By solver"]["mean gap %"].tolist() == pytest.approx([1, 2])
    assert tables["Mean cost and its parts"]["cost"].tolist() == [101, 102]


def test_a_papers_figures_take_no_instances_from_the_means(comparisons):
    figures = [("paper", f"i{at}", 100.0) for at in range(3)]
    found = comparisons({"a": [100, 100, 100, 140], "b": [110, 110, 110, 100]}, published=figures)
    tables = tables_of(summaries.overview(found.runs, found))
    means = tables["By solver"].set_index("solver")["mean gap %"]
    assert means.to_dict() == pytest.approx({"a": 10, "b": 7.5, "paper": np.nan}, nan_ok=True)
    assert tables["On the instances of paper"]["mean gap %"].tolist() == pytest.approx([0, 0, 10])
    assert list(fairness.warnings(found.runs)) == [
        "The means leave out paper, for lack of results on the same instances.",
        "Nobody checked the costs claimed for paper.",
    ]


@pytest.mark.parametrize(
    ("entries", "changes", "expected"),
    [
        ([], {"seconds": 10.3, "cpu_seconds": 9.5, "node": "two", "cpu_model": None}, None),
        ([entry("b", seconds=20)], {}, "unequal budgets: 10 s for a; 20 s for b."),
        (
            [entry("a", iterations=5), entry("b", ["x", "y"], iterations=5)],
            {},
            "5 iterations for a; 5 iterations on each of 2 islands for b.",
        ),
        ([], {"cores": 2, "cpu_seconds": 20.0}, "unequal cores: 1 for a; 2 for b."),
        ([], {"overrun_seconds": 2.0}, "2 runs of b overran the time budget, by up to 2 s."),
        ([], {"seconds": 12.0, "cpu_seconds": 12.0}, "overran the time budget, by up to 2 s."),
        ([], {"cpu_seconds": 5.0}, "2 runs of b got clearly less CPU time"),
        ([], {"cpu_model": "Fast CPU,Slow, Old"}, "CPU models: Fast CPU and Slow, Old."),
        ([], {"version": "2.0"}, "different builds of skerry: 1.0 and 2.0."),
    ],
)
def test_unequal_terms_are_warned_of(entries, changes, expected, comparisons):
    runs = comparisons({"a": [1, 1], "b": [1, 1]}, entries=entries, changes={"b": changes}).runs
    assert [expected in each for each in fairness.warnings(runs)] == [True] * bool(expected)
