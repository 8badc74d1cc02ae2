"""The answer in words: who is ahead, and how sure that is."""

import math
from collections.abc import Iterator

from skerry.analysis.sections.frames.pairs import Comparisons, PairResult
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.words import count, listed, p_value, per_cent, with_interval
from skerry.analysis.statistics.estimates import LEVEL
from skerry.analysis.statistics.significance import fewest_instances, fewest_seeds


def answer(comparisons: Comparisons) -> list[str]:
    """The headline, and then the sentences that back it."""
    runs = comparisons.runs
    if not runs.frame["solved"].any():
        return ["No run found a solution."]
    if len(runs.solvers) == 1:
        return [f"{runs.solvers[0]} is the only solver so far.", *_means(comparisons)]
    if not comparisons.pairs:
        return ["No two solvers have run on the same instance yet, so none can be compared."]
    claim = _winner(comparisons, comparisons.best) if comparisons.best else _no_winner(comparisons)
    details = [*_means(comparisons), *_closest_rival(comparisons), *_too_little_data(comparisons)]
    return [" ".join([*claim, *_against_baseline(comparisons)]), *details]


def _winner(comparisons: Comparisons, best: str) -> Iterator[str]:
    runs, sizes = comparisons.runs, [each.instances for each in comparisons.pairs_of(best)]
    basis = f"{min(sizes):,} to " * (min(sizes) < max(sizes)) + count(max(sizes), "instance")
    if runs.unit == "seed":
        yield f"{best} is best on this one instance: significantly ahead of every other solver."
    else:
        yield f"{best} is best: significantly ahead of every other solver, on {basis}."
    if lower := _lower_means(runs, best):
        yield f"But the mean gap is lower for {listed(lower)}."
    if failed := ((runs.frame["status"] == "failed") & (runs.frame["solver"] != best)).sum():
        yield f"This counts {count(failed, 'failed run')} of other solvers as lost."
    solved = runs.frame.loc[runs.frame["solver"] == best, "solved"]
    if not solved.all():
        yield f"It found no solution in {(~solved).sum():,} of {count(len(solved), 'run')}."


def _no_winner(comparisons: Comparisons) -> Iterator[str]:
    leaders, solvers = comparisons.leaders, comparisons.runs.solvers
    if not leaders:
        yield "No solver leads: each is significantly behind another."
        return
    if len(leaders) == 1:
        undecided = [each for each in comparisons.pairs_of(leaders[0]) if not each.winner]
        beaten = {each.other for each in comparisons.pairs_of(leaders[0]) if each.winner}
        rivals = [name for name in solvers if name != leaders[0] and name not in beaten]
        yield f"{leaders[0]} leads, but is not shown to be ahead of {listed(rivals)}."
    else:
        undecided = [each for each in comparisons.pairs if {each.one, each.other} <= set(leaders)]
        if len(solvers) == 2:
            yield f"Neither {leaders[0]} nor {leaders[1]} is shown to be ahead of the other."
        elif len(leaders) < len(solvers):
            yield f"{listed(leaders)} lead, and none of them is shown to be ahead of another."
        else:
            yield f"None of {listed(leaders)} is shown to be ahead of another."
    yield _allowed_difference(undecided)


def _always_ties(pair: PairResult) -> bool:
    return pair.ties == pair.instances and pair.a12 == 0.5


def _allowed_difference(pairs: list[PairResult]) -> str:
    if pairs and all(map(_always_ties, pairs)):
        return "They tie on every instance."
    ends = [abs(end) for each in pairs for end in each.difference[1:] if not math.isnan(end)]
    if not ends:
        return "The data are too few to bound the difference."
    return f"The data still allow a mean difference of up to {per_cent(max(ends))} between them."


def _against_baseline(comparisons: Comparisons) -> Iterator[str]:
    if (baseline := comparisons.runs.baseline) is None:
        return
    pairs = comparisons.pairs_of(baseline)
    groups = {
        "significantly better": [each.other for each in pairs if each.winner == each.other],
        "significantly worse": [each.other for each in pairs if each.winner == baseline],
        "not shown to differ": [each.other for each in pairs if not each.winner],
    }
    parts = [
        f"{listed(names)} {'is' if len(names) == 1 else 'are'} {outcome}"
        for outcome, names in groups.items()
        if names
    ]
    if parts:
        yield f"Against the baseline ({baseline}), {'; '.join(parts)}."


def _means(comparisons: Comparisons) -> Iterator[str]:
    runs = comparisons.runs
    means = runs.means.sort_values(kind="stable")
    if len(means):
        figures = listed(f"{per_cent(mean)} for {name}" for name, mean in means.head(4).items())
        basis = count(len(runs.scores), runs.unit)
        rest = ", and no lower for the others" * (len(means) > 4)
        yield f"Over {basis}, the mean gap to {runs.reference} is {figures}{rest}."
    if zeros := int((runs.references["reference"] == 0).sum()):
        yield (
            f"The reference is 0 on {count(zeros, 'instance')}. It divides as 1 there, so each "
            "unit of cost is a gap of 100%, and the tables also give the difference in cost."
        )


def _closest_rival(comparisons: Comparisons) -> Iterator[str]:
    runs = comparisons.runs
    if not (pairs := comparisons.pairs_of([*comparisons.leaders, *runs.solvers][0])):
        return
    pair = max(pairs, key=lambda each: (not _always_ties(each), each.p, -each.effect))
    test = "Mann-Whitney" if runs.unit == "seed" else "Wilcoxon"
    if runs.unit == "seed":
        record = f"has an A12 of {pair.a12:.2f}"
    else:
        wins = count(pair.wins, "instance")
        record = f"is better on {wins}, level on {pair.ties:,} and worse on {pair.losses:,}"
    yield (
        f"Against {pair.other}, {pair.one} {record}, which is "
        f"{'significant' if pair.winner else 'not significant'} ({test} with Holm's correction, "
        f"{p_value(pair.p_holm)})."
    )
    if not (math.isnan(pair.difference.low) or _always_ties(pair)):
        where = " where both have a solution" * bool(runs.failures[list(pair[:2])].any(axis=None))
        yield f"Its mean differs by {with_interval(pair.difference)}{where}."


def _too_little_data(comparisons: Comparisons) -> Iterator[str]:
    runs = comparisons.runs
    pairs = comparisons.pair_count if runs.baseline is None else len(runs.solvers) - 1
    seeds = next(iter(runs.seeds.values())).shape[1]
    have, need = len(runs.instances), fewest_instances(pairs)
    if runs.unit == "seed":
        have, need = seeds, fewest_seeds(pairs)
    if have >= need or any(each.winner for each in comparisons.pairs):
        return
    yield (
        f"That is too little data for a test: with {len(runs.solvers):,} solvers, it takes "
        f"{need} {runs.unit}s to show a difference."
    )
    if runs.unit == "instance" and seeds > 1:
        tests = comparisons.seed_tests
        if decided := tests.loc[tests["Holm p"] < LEVEL, "instance"].nunique():
            yield f"The tests over seeds do find differences, on {count(decided, 'instance')}."


def _lower_means(runs: Runs, solver: str) -> list[str]:
    means = runs.means.sort_values(kind="stable")
    return list(means.index[means < means.get(solver, math.nan)])


def disagreements(comparisons: Comparisons) -> Iterator[str]:
    """A warning if the lowest mean rank and the lowest mean gap belong to different solvers."""
    runs = comparisons.runs
    ranks, means = runs.ranks.mean(), runs.means
    if runs.unit == "seed" or len(both := ranks.index.intersection(means.index)) < 2:
        return
    by_rank, by_mean = (both[each[both] == each[both].min()] for each in (ranks, means))
    if by_rank.intersection(by_mean).empty:
        yield (
            f"Ranks and means disagree: {by_rank[0]} has the lowest mean rank, and {by_mean[0]} "
            "the lowest mean gap."
        )
