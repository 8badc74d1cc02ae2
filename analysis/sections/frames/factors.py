"""Factors and parameters as ordered levels, and their analysis of variance as a table."""

import math
from itertools import combinations

import numpy as np
import pandas as pd

from skerry.analysis.statistics.anova import Term, anova

MOST_LEVELS = 10


def as_levels(values: pd.Series) -> pd.Series:
    """Ordered categories. Numbers with many values, as a sampler draws them, go into thirds."""
    numbers = pd.to_numeric(values, errors="coerce")
    if numbers.notna().all() and numbers.nunique() > MOST_LEVELS:
        thirds = pd.qcut(numbers, 3, duplicates="drop")
        spans = numbers.groupby(thirds, observed=True).agg(["min", "max"])
        names = [f"{low:.6g} to {high:.6g}" for low, high in spans.to_numpy()]
        return thirds.cat.remove_unused_categories().cat.rename_categories(names)
    order = values.iloc[np.argsort(numbers.to_numpy(), kind="stable")].astype(str).unique()
    return pd.Series(pd.Categorical(values.astype(str), order, ordered=True), values.index)


def anova_table(
    factors: pd.DataFrame, response: pd.Series, blocks: pd.Series | None = None
) -> pd.DataFrame | None:
    """The ANOVA of a response, with two-way interactions if the data can tell all of them apart.

    `blocks` are numbered from 0, and each must hold the same combinations of levels. The result
    is None where even the main effects cannot be tested.
    """
    codes = pd.DataFrame(
        {str(name): as_levels(factors[name]).loc[response.index].factorize()[0] for name in factors}
    )
    codes = codes.loc[:, codes.nunique() > 1]
    if codes.empty or response.round(9).nunique() < 2:
        return None
    cells = codes.groupby(list(codes), sort=False).ngroup().to_numpy()
    levels = {name: column.to_numpy() for name, column in codes.drop_duplicates().items()}
    numbers = np.zeros(len(cells), int) if blocks is None else blocks.to_numpy()
    mains = codes.max().tolist()
    for pairs in (list(map(math.prod, combinations(mains, 2))), []):
        lines = anova(levels, cells, response.to_numpy(), numbers, interactions=bool(pairs))
        # A term that is confounded with others has lost degrees of freedom.
        if [line.df for line in lines[:-1]] == mains + pairs and lines[0].p is not None:
            table = terms_table(lines)
            shares = 100 * table["sum of squares"] / table["sum of squares"].sum()
            table.insert(3, "share %", shares)
            return table
    return None


def terms_table(lines: list[Term]) -> pd.DataFrame:
    """The lines of an ANOVA, the most significant first."""
    table = pd.DataFrame(lines, columns=["term", "df", "sum of squares", "F", "p"])
    return table.astype({"F": float, "p": float}).sort_values("p", kind="stable", ignore_index=True)
