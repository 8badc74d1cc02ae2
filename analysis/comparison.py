"""Which solver is best, by how much, and whether that is more than chance."""

from collections.abc import Iterator

import pandas as pd

from skerry.analysis import indices
from skerry.analysis.blocks import Block, Note, Table
from skerry.analysis.runs import Runs
from skerry.analysis.statistics import FEWEST_INSTANCES, LEVEL, Duel, duels, friedman


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def contests(runs: Runs) -> list[Duel]:
    return duels(runs.complete, runs.shown) if len(runs.complete) else []


def answer(runs: Runs, found: list[Duel]) -> list[str]:
    """The first sentence is the headline."""
    frame, best, instances = runs.frame, runs.solvers[0], len(runs.complete)
    if not frame["solved"].any():
        return ["No run found a solution."]
    gaps = frame.groupby("solver")["gap"].mean()
    standing = f"mean gap to {runs.reference} is {gaps[best]:.2f}%"
    if len(runs.solvers) == 1:
        sentences = [f"{best} is the only solver so far.", f"Its {standing}."]
    elif not found:
        sentences = ["No instance has been run by every solver yet, so they cannot be compared."]
    else:
        ours = [duel for duel in found if duel.one == best]
        level = [duel.other for duel in ours if duel.ties == instances]
        rivals = [duel for duel in ours if duel.ties < instances]
        leaders = (
            f"{', '.join([best, *level[:-1]])} and {level[-1]} tie for best"
            if level
            else f"{best} is best"
        )
        sentences = [f"{leaders}, by rank on {_count(instances, 'instance')}."]
        sentences += [f"{'Their' if level else 'Its'} {standing}."]
        sentences += _margin(rivals, gaps, instances) if rivals else []
    cores = frame.groupby("solver")["cores"].mean()
    if cores[best] > cores.min():
        sentences.append(f"{best} had {cores[best]:.3g} cores a run, and others {cores.min():.3g}.")
    if unsolved := int((~frame["solved"]).sum()):
        sentences.append(f"{_count(unsolved, 'run')} found no valid solution; these rank last.")
    return sentences


def _margin(rivals: list[Duel], gaps: pd.Series, instances: int) -> list[str]:
    second = rivals[0]
    gap = "no solution" if pd.isna(gaps[second.other]) else f"{gaps[second.other]:.2f}%"
    sentences = [
        f"Next is {second.other} with {gap}: worse on {_count(second.wins, 'instance')}, "
        f"level on {second.ties:,} and better on {second.losses:,}."
    ]
    if instances < FEWEST_INSTANCES:
        return [
            *sentences,
            f"That is too little data for a test, which needs {FEWEST_INSTANCES} instances.",
        ]
    beaten = [duel.other for duel in rivals if duel.p_holm < LEVEL and duel.effect > 0]
    word = "significant" if second.other in beaten else "not significant"
    sentences.append(
        f"The difference is {word} (Wilcoxon with Holm's correction, {_p(second.p_holm)})."
    )
    if beaten and second.other not in beaten:
        sentences.append(f"The lead over {', '.join(beaten)} is significant.")
    return sentences


def tests(runs: Runs, found: list[Duel]) -> Iterator[Block]:
    instances, solvers = runs.complete.shape
    if solvers < 2:
        return
    if left_out := len(runs.gaps) - instances:
        yield Note(
            f"Left out, since some solver has not run on them: {_count(left_out, 'instance')}."
        )
    if instances < FEWEST_INSTANCES:
        yield Note(
            f"Too little data: no test can reach significance on {_count(instances, 'instance')}. "
            f"It takes {FEWEST_INSTANCES}, and more seeds do not help, as the unit is the instance."
        )
        return
    if overall := friedman(runs.complete):
        yield Note(
            f"Friedman's test on the ranks of {solvers} solvers over {instances:,} instances: "
            f"chi-squared {overall.statistic:.2f}, {_p(overall.p)}, "
            f"Kendall's W {overall.agreement:.2f}."
        )
    columns = [
        "solver",
        "against",
        "wins",
        "ties",
        "losses",
        "gap difference",
        "effect",
        "p",
        "Holm p",
    ]
    caption = (
        "Wilcoxon's signed-rank test on each instance's mean gap. The effect is the rank-biserial "
        f"correlation, where 1 means always better. Holm's correction is for all pairs of "
        f"the {solvers} solvers."
    )
    yield Table(
        "Pairwise tests", pd.DataFrame(found, columns=columns), caption, folded=len(found) > 15
    )


def papers_indices(runs: Runs) -> Iterator[Block]:
    if len(runs.solvers) < 2:
        return
    frame = runs.frame[runs.frame["solver"].isin(runs.shown)]
    ratios = indices.cost_ratios(frame, runs.shown).reset_index(names=" ", allow_duplicates=True)
    caption = "Each row's cost over each column's, averaged over the instances where it is defined."
    yield Table("Ratio of two solvers", ratios, caption, folded=True)
    deviation = indices.range_deviation(runs.frame).loc[runs.solvers].rename("deviation")
    caption = "(cost - least) / (most - least) among all the runs on an instance."
    yield Table("Range-normalised deviation", deviation.reset_index(), caption, folded=True)
    if len(bounded := indices.against_bounds(runs.frame)):
        caption = (
            "In per cent, from the MIP's bounds: hardness (upper - lower) / upper, closeness "
            "(cost - lower) / cost, and saving (upper - cost) / upper."
        )
        means = bounded.groupby("solver", sort=False)[["hardness", "closeness", "saving"]].mean()
        yield Table("Against the bounds", means.reset_index(), caption)
        yield Table("Against the bounds, by instance", bounded, folded=True)
    if len(gains := indices.gain_per_second(frame, runs.shown)):
        yield Table("Gain per extra second", gains, folded=True)
