"""Analysis of variance, with every factor taken as categories."""

from itertools import combinations

import numpy as np
import pandas as pd
from statsmodels.formula.api import wls
from statsmodels.stats.anova import anova_lm

MOST_LEVELS = 10
_MOST_COLUMNS = 600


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


def anova(
    factors: pd.DataFrame, response: pd.Series, blocks: pd.Series | None = None
) -> pd.DataFrame | None:
    """Type II, with two-way interactions where the data can tell them apart.

    Each of the `blocks` must hold the same combinations of levels. There is no table where even
    the main effects cannot be tested.
    """
    # Users' names never enter the formula, which is evaluated as code.
    coded = {
        f"f{at}": as_levels(factors[name]).loc[response.index] for at, name in enumerate(factors)
    }
    names = dict(zip(coded, map(str, factors), strict=True))
    data = pd.DataFrame({key: each.cat.remove_unused_categories() for key, each in coded.items()})
    mains, absorbed = [key for key in data if data[key].nunique() > 1], 0
    if blocks is not None:
        response = response - response.groupby(blocks).transform("mean")
        absorbed = blocks.nunique() - 1
    if not mains or response.round(9).nunique() < 2:
        return None
    cells = _condensed(data[mains], response)
    for terms in (mains + [f"{a}:{b}" for a, b in combinations(mains, 2)], mains):
        columns = 1 + sum(
            np.prod([data[key].nunique() - 1 for key in term.split(":")]) for term in terms
        )
        if columns + absorbed >= len(data) or columns > _MOST_COLUMNS:
            continue
        model = wls(f"response ~ {' + '.join(terms)}", cells, weights=cells["weight"])
        if np.linalg.matrix_rank(model.exog) == columns:
            model.df_resid = len(data) - columns - absorbed
            fit = model.fit()
            if fit.ssr > 1e-12 * fit.centered_tss:
                return _readable(anova_lm(fit, typ=2), names)
    return None


def _condensed(levels: pd.DataFrame, response: pd.Series) -> pd.DataFrame:
    """Two weighted rows for each combination of levels, which keep its sums of squares."""
    cells = response.groupby([levels[key] for key in levels], observed=True)
    mean, spread, weight = cells.mean(), cells.std(ddof=0), cells.size() / 2
    halves = [
        pd.DataFrame({"response": mean + side * spread, "weight": weight}) for side in (-1, 1)
    ]
    return pd.concat(halves).reset_index()


def _readable(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    terms = [
        " by ".join(names.get(key, "residual") for key in term.split(":")) for term in table.index
    ]
    columns = {
        "term": terms,
        "df": table["df"].astype(int),
        "sum of squares": table["sum_sq"],
        "share %": 100 * table["sum_sq"] / table["sum_sq"].sum(),
        "F": table["F"],
        "p": table["PR(>F)"],
    }
    return pd.DataFrame(columns).sort_values("p", kind="stable").reset_index(drop=True)
