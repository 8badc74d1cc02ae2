"""Small examples whose answers are worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from skerry.analysis import indices
from skerry.analysis.anova import anova
from skerry.analysis.curves import best_so_far
from skerry.analysis.statistics import duels, friedman


def test_friedman():
    # Rank sums 5, 8 and 11 over 4 instances: 12 / 48 x 210 - 48 = 4.5.
    table = pd.DataFrame([[1, 2, 3], [1, 2, 3], [2, 1, 3], [1, 3, 2]])
    assert friedman(table) == pytest.approx((4.5, math.exp(-2.25), 4.5 / 8))


def test_friedman_with_ties():
    # Rank sums 2.5, 3.5 and 6 give 3.25, and the tie divides that by 1 - 6 / 48.
    assert friedman(pd.DataFrame([[1, 1, 2], [1, 2, 3]])).statistic == pytest.approx(3.25 / 0.875)


@pytest.mark.parametrize("rows", [[[1, 2, 3]], [[1, 2], [2, 1]], [[0, 0, 0], [5, 5, 5]]])
def test_friedman_is_not_given_where_it_is_not_defined(rows):
    assert friedman(pd.DataFrame(rows)) is None


def test_wilcoxon_holm_and_effect_size():
    steps = np.arange(1.0, 9.0)
    table = pd.DataFrame({"a": 0 * steps, "b": steps * [1, -1, 1, 1, 1, 1, 1, 1], "c": 10 * steps})
    a_b, a_c, b_c = duels(table, ["a", "b", "c"])
    # Of 256 sign patterns, 3 have a negative rank sum of 2 or less, and 1 has a sum of 0.
    assert (a_b.p, a_c.p, b_c.p) == pytest.approx((6 / 256, 2 / 256, 2 / 256))
    assert (a_b.p_holm, a_c.p_holm) == pytest.approx((6 / 256, 6 / 256))
    assert (a_b.wins, a_b.losses, a_b.effect, a_c.effect) == (7, 1, pytest.approx(32 / 36), 1)
    [alone] = duels(table, ["a", "b"])
    assert alone.p_holm == pytest.approx(3 * 6 / 256)


def test_ties_are_dropped_from_a_duel():
    table = pd.DataFrame({"a": [0.0] * 9, "b": [0, 0, 0, 1, 2, 3, 4, 5, 6], "c": [1e-12] * 9})
    a_b, a_c, _ = duels(table, ["a", "b", "c"])
    assert (a_b.ties, a_b.p) == (3, pytest.approx(2 / 64))
    assert (a_c.ties, a_c.p, a_c.effect) == (9, 1, 0)


def test_two_way_anova():
    # Cell means 2, 4, 6 and 12, each from two values that lie 2 apart.
    factors = pd.DataFrame({"a + 1/0": [0] * 4 + [1] * 4, "b": list("xxyyxxyy")})
    table = anova(factors, pd.Series([1.0, 3, 3, 5, 5, 7, 11, 13])).set_index("term")
    squares = {"a + 1/0": 72, "b": 32, "a + 1/0 by b": 8, "residual": 8}
    assert table["sum of squares"].to_dict() == pytest.approx(squares)
    assert table["F"].tolist()[:3] == pytest.approx([36, 16, 4])
    assert table.loc["b", "p"] == pytest.approx(0.01613, abs=1e-5)


def test_anova_asks_no_more_than_the_data_can_tell():
    factors = pd.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1]})
    assert set(anova(factors, pd.Series([1.0, 2, 4, 9]))["term"]) == {"a", "b", "residual"}
    assert anova(factors, pd.Series([3.0] * 4)) is None
    assert anova(factors.assign(b=factors["a"]), pd.Series([1.0, 2, 4, 9])) is None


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


def test_a_runs_curve_is_the_best_of_all_its_islands():
    trace = pd.DataFrame({"seconds": [1, 4, 2, 3], "cost": [9, 3, 5, 7]})
    assert best_so_far(trace, np.array([0.5, 1, 3.5, 9])) == pytest.approx(
        [np.nan, 9, 5, 3], nan_ok=True
    )
