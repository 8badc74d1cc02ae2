"""Against examples worked out by hand, other libraries, and figures that R 4.2 gave."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from skerry.analysis.sections import indices
from skerry.analysis.sections.frames.factors import anova_table
from skerry.analysis.sections.standings import undecided_spans
from skerry.analysis.statistics import estimates, significance
from skerry.analysis.statistics.significance import a12, friedman, holm, rank_sum, signed_rank

# Hollander and Wolfe's two examples, as on R's help page for wilcox.test.
BEFORE = np.array([1.83, 0.50, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.30])
AFTER = np.array([0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29])
AT_TERM = [0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46]
EARLY = [1.15, 0.88, 0.90, 0.74, 1.21]


def test_friedman():
    # Rank sums 5, 8 and 11 over 4 instances: 12 / 48 x 210 - 48 = 4.5.
    table = np.array([[1, 2, 3], [1, 2, 3], [2, 1, 3], [1, 3, 2]])
    assert friedman(table) == pytest.approx((4.5, math.exp(-2.25), 4.5 / 8))


def test_friedman_with_ties():
    # Rank sums 2.5, 3.5 and 6 give 3.25, and the tie divides that by 1 - 6 / 48.
    assert friedman(np.array([[1, 1, 2], [1, 2, 3]])).statistic == pytest.approx(3.25 / 0.875)


@pytest.mark.parametrize("rows", [[[1, 2, 3]], [[1, 2], [2, 1]], [[0, 0, 0], [5, 5, 5]]])
def test_friedman_is_not_given_where_it_is_not_defined(rows):
    assert friedman(np.array(rows)) is None


def test_the_signed_rank_test_agrees_with_r():
    # The rank sums are 40 and 5.
    assert signed_rank(AFTER - BEFORE) == pytest.approx((0.0390625, 35 / 45))
    assert signed_rank(np.arange(1, 81) * 7 % 23 - 9.0)[0] == pytest.approx(0.01461132191)
    assert signed_rank(np.zeros(9)) == (1, 0)


def test_the_signed_rank_test_is_exact_with_ties_and_zeros():
    rng = np.random.default_rng(0)
    for _ in range(30):
        differences = rng.integers(-2, 5, 9).astype(float)
        unequal = differences[differences != 0]
        signed = np.sign(unequal) * stats.rankdata(abs(unequal))
        listed = stats.permutation_test((signed,), np.sum, permutation_type="samples")
        assert signed_rank(differences)[0] == pytest.approx(listed.pvalue)


def padded(*rows):
    return np.array([[*row, *[np.nan] * (12 - len(row))] for row in rows])


def test_the_rank_sum_test_and_a12_agree_with_r_whatever_the_other_rows_hold():
    ours = padded(AT_TERM, [1, 1, 2, 3, 3, 4, np.inf], [5, 5])
    theirs = padded(EARLY, [3, 4, 4, 5, np.inf, np.inf], [5, 5, 5])
    assert rank_sum(ours, theirs) == pytest.approx([0.2544122544, 0.06899043148, 1])
    # R's W counts the pairs in which ours is the higher.
    assert a12(ours, theirs) == pytest.approx([1 - 35 / 50, 1 - 8 / 42, 0.5])


def test_three_equal_seeds_a_side_are_not_significant():
    # One of the 20 ways to deal them out is as extreme on each side.
    assert rank_sum(padded([1, 1, 1]), padded([2, 2, 2])) == pytest.approx([2 / 20])


def test_holm_agrees_with_statsmodels():
    p = np.random.default_rng(0).random((2, 7)) ** 4
    for row, corrected in zip(p, holm(p, 10), strict=True):
        assert corrected == pytest.approx(multipletests([*row, 1, 1, 1], method="holm")[1][:7])


@pytest.mark.parametrize("tests", [1, 3, 6, 28, 435])
def test_the_fewest_observations_are_just_enough_for_a_clean_sweep(tests):
    instances, seeds = significance.fewest_instances(tests), significance.fewest_seeds(tests)
    for fewer in (0, 1):
        over_instances = signed_rank(np.arange(1.0, instances + 1 - fewer))[0]
        [over_seeds] = rank_sum(*np.arange(2.0 * (seeds - fewer)).reshape(2, 1, -1))
        assert (tests * over_instances < 0.05) == (tests * over_seeds < 0.05) == (not fewer)


def test_intervals_of_differences_agree_with_r():
    paired = (0.4318888889, 0.1037787123, 0.7599990655)
    assert estimates.paired_mean(BEFORE - AFTER) == pytest.approx(paired)
    welch = (-0.02247988392, 1.38147988392)
    assert estimates.difference_of_means(BEFORE, AFTER[:6])[1:] == pytest.approx(welch)


def test_the_bootstrap_interval_is_the_binomial_one_for_zeros_and_ones():
    exact = stats.binom.ppf([0.025, 0.975], 400, 0.25) / 400
    values = np.repeat([1.0, 0.0], [100, 300])
    assert estimates.bootstrap_interval(values) == pytest.approx(exact, abs=0.004)
    assert np.isnan(estimates.bootstrap_interval(values[:4])).all()


def test_the_diagrams_bars_are_the_longest_stretches_without_a_difference():
    rng, names = np.random.default_rng(0), list("abcdef")
    for _ in range(50):
        undecided = {frozenset(pair) for pair in combinations(names, 2) if rng.random() < 0.7}
        stretches = [
            range(first, last + 1)
            for first, last in combinations(range(6), 2)
            if undecided >= set(map(frozenset, combinations(names[first : last + 1], 2)))
        ]
        longest = [a for a in stretches if not any(set(a) < set(b) for b in stretches)]
        assert undecided_spans(names, undecided) == longest


def test_an_anova_with_blocks_agrees_with_r():
    k = pd.Series(range(24))
    factors, blocks = pd.DataFrame({"a": k // 3 % 2, "b": k % 3}), k // 6
    table = anova_table(factors, k * k % 7 + 3 * factors["a"] + 10 * blocks, blocks).set_index(
        "term"
    )
    assert table["df"].to_dict() == {"a": 1, "b": 2, "a by b": 2, "residual": 15}
    expected = [7.4168e-05, 0.83138, 0.68483]
    assert table.loc[["a", "b", "a by b"], "p"].tolist() == pytest.approx(expected, rel=1e-4)


def test_two_way_anova():
    # Cell means 2, 4, 6 and 12, each from two values that lie 2 apart.
    factors = pd.DataFrame({"a + 1/0": [0] * 4 + [1] * 4, "b": list("xxyyxxyy")})
    table = anova_table(factors, pd.Series([1.0, 3, 3, 5, 5, 7, 11, 13])).set_index("term")
    squares = {"a + 1/0": 72, "b": 32, "a + 1/0 by b": 8, "residual": 8}
    assert table["sum of squares"].to_dict() == pytest.approx(squares)
    assert table["F"].tolist()[:3] == pytest.approx([36, 16, 4])
    assert table.loc["b", "p"] == pytest.approx(0.01613, abs=1e-5)


def test_anova_asks_no_more_than_the_data_can_tell():
    factors = pd.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1]})
    assert set(anova_table(factors, pd.Series([1.0, 2, 4, 9]))["term"]) == {"a", "b", "residual"}
    assert anova_table(factors, pd.Series([3.0] * 4)) is None
    assert anova_table(factors.assign(b=factors["a"]), pd.Series([1.0, 2, 4, 9])) is None


RUNS = pd.DataFrame(
    [
        ("i", "slow", "x", 100, None, 5),
        ("i", "quick", "y", 120, None, 1),
        ("i", "bounds", "mip", 125, 80, 9),
        ("zero", "slow", "x", 0, None, 5),
        ("zero", "quick", "y", 0, None, 1),
        ("zero", "bounds", "mip", 0, 0, 9),
    ],
    columns=["instance", "solver", "algorithm", "cost", "lower_bound", "seconds"],
)


def test_the_papers_indices():
    assert indices.cost_ratios(RUNS, ["slow", "quick"]).loc["quick", "slow"] == pytest.approx(1.1)
    assert indices.range_deviation(RUNS).to_dict() == pytest.approx(
        {"slow": 0, "quick": 0.4, "bounds": 0.5}
    )
    bounded = indices.against_bounds(RUNS)[["hardness", "closeness", "saving"]]
    assert bounded.iloc[0].tolist() == pytest.approx([36, 20, 20])
    assert bounded.iloc[2].tolist() == [0, 0, 0]
    assert indices.gain_per_second(RUNS, ["slow", "quick"]).to_numpy().tolist() == [
        ["slow", "quick", 10, 4, 2.5]
    ]
