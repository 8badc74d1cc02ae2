"""Analysis of variance of type II, with every factor taken as categories."""

import sys
from collections.abc import Mapping
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from skerry.analysis.statistics.estimates import Floats, scale_of

Indices = NDArray[np.intp]
# Interactions are left out if they would add more columns than this to the model.
_MOST_COLUMNS = 600


class Term(NamedTuple):
    """A line of an analysis of variance."""

    term: str
    df: int
    sum_of_squares: float
    # None for the residual, and where the observations have no noise.
    f: float | None
    p: float | None


def anova(
    levels: Mapping[str, Indices],
    cells: Indices,
    response: Floats,
    blocks: Indices,
    interactions: bool = True,
) -> list[Term]:
    """Test the effect of each factor, and of each pair of factors, on a response.

    Args:
        levels: For each factor, its level in each cell, numbered from 0, or -1 where the factor
            is inactive. A cell is one combination of levels.
        cells: The cell of each observation. Every cell must have an observation.
        response: The value of each observation.
        blocks: The block of each observation, numbered from 0. Each block's mean is taken off,
            so all blocks must hold the same cells equally often.
        interactions: Whether to test two-way interactions too.

    Returns:
        A line for each term that the data can tell apart from the others, and then the residual.
    """
    within = response - (np.bincount(blocks, response) / np.bincount(blocks))[blocks]
    within /= (scale := float(scale_of(abs(within).max())))
    terms, sizes = _contrasts(levels, interactions), np.bincount(cells)
    columns = np.hstack(list(terms.values()))
    columns -= np.average(columns, axis=0, weights=sizes)
    owners = np.repeat(np.arange(len(terms)), [each.shape[1] for each in terms.values()])
    gram, moments = (columns.T * sizes) @ columns, columns.T @ np.bincount(cells, within)

    @cache
    def explained(*included: bool) -> tuple[float, int]:
        """The sum of squares that these terms explain, and their degrees of freedom."""
        if not (kept := np.array(included)[owners]).any():
            return 0.0, 0
        part, noise = gram[np.ix_(kept, kept)], 1e-8 * sizes.mean()
        inverse, rank = linalg.pinvh(part, atol=noise, return_rank=True)
        return float(moments[kept] @ inverse @ moments[kept]), int(rank)

    def unscaled(squares: float) -> float:
        return min(squares * scale * scale, sys.float_info.max)

    total, (whole, rank) = float(within @ within), explained(*[True] * len(terms))
    residual, freedom = max(0.0, total - whole), len(within) - int(blocks.max()) - 1 - rank
    lines = []
    for term in terms:
        # Type II adds a term to all the others that do not contain it.
        before = explained(*(not set(term) <= set(other) for other in terms))
        after = explained(*(not set(term) < set(other) for other in terms))
        if df := after[1] - before[1]:
            squares, f, p = max(0.0, after[0] - before[0]), None, None
            if freedom and residual > 1e-10 * total:
                f = (squares / df) / (residual / freedom)
                p = float(special.fdtrc(df, freedom, f))
            lines.append(Term(" by ".join(term), df, unscaled(squares), f, p))
    return [*lines, Term("residual", freedom, unscaled(residual), None, None)]


def _contrasts(levels: Mapping[str, Indices], interactions: bool) -> dict[tuple[str, ...], Floats]:
    """Each term's columns. They add up to 0 over a factor's levels, and are 0 if it is inactive."""
    mains: dict[tuple[str, ...], Floats] = {}
    for name, codes in levels.items():
        indicators = (codes[:, None] == np.arange(codes.max() + 1)).astype(float)
        mains[name,] = indicators[:, 1:] - indicators[:, :1]
    pairs = list(combinations(mains, 2)) if interactions else []
    if sum(mains[a].shape[1] * mains[b].shape[1] for a, b in pairs) > _MOST_COLUMNS:
        return mains
    products = {a + b: mains[a][:, :, None] * mains[b][:, None, :] for a, b in pairs}
    return mains | {term: each.reshape(len(each), -1) for term, each in products.items()}
