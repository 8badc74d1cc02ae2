"""The tests between solvers, as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skerry.analysis.output.blocks import Block, Note, Table
from skerry.analysis.sections.frames.pairs import Comparisons, PairResult
from skerry.analysis.sections.frames.timed import TimedRuns
from skerry.analysis.sections.words import p_value, ratio_of
from skerry.analysis.statistics.significance import fewest_instances, fewest_seeds, friedman

_MOST_ROWS_UNFOLDED = 10


def tables(comparisons: Comparisons) -> Iterator[Block]:
    """The tests against the baseline, between the other pairs, of all ranks, and over seeds."""
    runs = comparisons.runs
    if planned := [each for each in comparisons.pairs if each.other == runs.baseline]:
        family = f"the {len(runs.solvers) - 1:,} comparisons with the baseline"
        yield _table(comparisons, "Against the baseline", planned, family, folded=False)
    if others := [each for each in comparisons.pairs if each.other != runs.baseline]:
        family = f"all pairs of the {len(runs.solvers):,} solvers"
        folded = bool(planned) or len(others) > _MOST_ROWS_UNFOLDED
        yield _table(comparisons, "Pairwise tests", others, family, folded)
    instances, solvers = runs.ranks.shape
    if instances >= fewest_instances(1) and (overall := friedman(runs.ranks.to_numpy())):
        yield Note(
            f"Friedman's test on the ranks of {solvers} solvers over {instances:,} instances: "
            f"chi-squared {overall.statistic:.2f}, {p_value(overall.p)}, "
            f"Kendall's W {overall.agreement:.2f}."
        )
    has_seeds = runs.frame["seed"].nunique() >= fewest_seeds(1, runs.level)
    if runs.unit == "instance" and comparisons.pairs and has_seeds:
        yield from _over_seeds(comparisons.seed_tests, runs.level)


def _table(
    comparisons: Comparisons, title: str, pairs: list[PairResult], family: str, folded: bool
) -> Table:
    columns = ["solver", "against", "wins", "ties", "losses", "difference %"]
    columns += ["95% from", "95% to", "A12", "effect", "p", "Holm p"]
    rows = [
        (*each[:5], *each.difference, each.a12, each.effect, each.p, each.p_holm) for each in pairs
    ]
    table = pd.DataFrame(rows, columns=columns)
    if isinstance(comparisons.runs, TimedRuns):
        table[columns[5:8]] = table[columns[5:8]].map(ratio_of)
        table = table.rename(columns={"difference %": "time ratio"})
        measure = "The time ratio is a geometric mean, where both finish."
    else:
        measure = (
            "The difference is that of the mean costs, in per cent of the better, where both have "
            "a solution."
        )
    if comparisons.runs.unit == "seed":
        table = table.drop(columns=["wins", "ties", "losses", "effect"])
        test = "Mann and Whitney's test over the seeds."
    else:
        test = (
            "Wilcoxon's signed-rank test over the instances that both have run. Its effect is the "
            "rank-biserial correlation, where 1 means always better."
        )
    caption = (
        f"{test} {measure} A12 is the chance that a run beats one of the other solver on the same "
        f"instance. Holm's correction is for {family}. A solver that is significantly ahead, at "
        f"the {100 * comparisons.runs.level:g}% level, is in bold."
    )
    bold = np.zeros(table.shape, bool)
    bold[:, :2] = [[name == each.winner for name in each[:2]] for each in pairs]
    bold[:, -1] = bold.any(axis=1)
    objections = [each.objection if each.is_significant else None for each in pairs]
    if any(objections):
        table["no winner, since"] = objections
        bold = np.pad(bold, [(0, 0), (0, 1)])
    return Table(title, table, caption, folded, bold)


def _over_seeds(tests: pd.DataFrame, level: float) -> Iterator[Block]:
    """The tests on each single instance, and how many of them each solver won."""
    significant = tests["Holm p"] < level
    outcomes = {
        "better": significant & (tests["A12"] > 0.5),
        "undecided": ~significant,
        "worse": significant & (tests["A12"] < 0.5),
    }
    counts = pd.DataFrame(outcomes).groupby([tests["solver"], tests["against"]], sort=False).sum()
    caption = (
        "Mann and Whitney's test over the seeds of each instance. Holm's correction is for the "
        "pairs of solvers on that instance, and not for the number of instances."
    )
    yield Table("Instances won over seeds", counts.reset_index(), caption, folded=True)
    yield Table("Tests on each instance", tests, caption, folded=True)
