"""Tests between solvers. The unit is the instance: tables have instances by solvers."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

LEVEL = 0.05
# With fewer instances, even a clean sweep has a two-sided p above 0.05.
FEWEST_INSTANCES = 6


class Friedman(NamedTuple):
    statistic: float
    p: float
    # Kendall's W: 0 where instances disagree entirely on the order, 1 where they all agree.
    agreement: float


class Duel(NamedTuple):
    one: str
    other: str
    wins: int
    ties: int
    losses: int
    mean_difference: float
    # The matched-pairs rank-biserial correlation: 1 where `one` is always lower.
    effect: float
    p: float
    p_holm: float


def friedman(table: pd.DataFrame) -> Friedman | None:
    """None where the test is not defined: under three solvers or two instances, or all tied."""
    instances, solvers = table.shape
    if solvers < 3 or instances < 2 or (table.nunique(axis=1) == 1).all():
        return None
    statistic, p = stats.friedmanchisquare(*table.to_numpy().T)
    return Friedman(float(statistic), float(p), float(statistic) / (instances * (solvers - 1)))


def duels(table: pd.DataFrame, solvers: Sequence[str]) -> list[Duel]:
    """Wilcoxon's signed-rank test for each pair of `solvers`, two-sided, with ties dropped.

    Holm's correction counts all the table's pairs, since `solvers` were picked for doing well.
    """
    found = [_duel(table, one, other) for one, other in combinations(solvers, 2)]
    if not found:
        return []
    untested = np.ones(math.comb(table.shape[1], 2) - len(found))
    corrected = multipletests(np.r_[[duel.p for duel in found], untested], method="holm")[1]
    return [duel._replace(p_holm=float(p)) for duel, p in zip(found, corrected, strict=False)]


def _duel(table: pd.DataFrame, one: str, other: str) -> Duel:
    differences = (table[one] - table[other]).round(7).to_numpy()
    unequal = differences[differences != 0]
    wins, effect, p = int((unequal < 0).sum()), 0.0, 1.0
    if len(unequal):
        ranks = stats.rankdata(np.abs(unequal))
        effect = float(-(np.sign(unequal) * ranks).sum() / ranks.sum())
        p = float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
    ties, mean = len(differences) - len(unequal), float(differences.mean())
    return Duel(one, other, wins, ties, len(unequal) - wins, mean, effect, p, p)
