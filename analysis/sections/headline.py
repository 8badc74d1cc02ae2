"""The answer in words: who is ahead, and how sure that is."""

import math
from collections.abc import Iterator

from skerry.analysis.sections import answers
from skerry.analysis.sections.frames.pairs import Comparisons, PairResult
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.frames.timed import TimedRuns
from skerry.analysis.sections.words import (
    count,
    listed,
    p_value,
    per_cent,
    ratio_of,
    rounded,
    with_interval,
)
from skerry.analysis.statistics.significance import fewest_instances, fewest_seeds

_MOST_MEANS = 4


def answer(comparisons: Comparisons) -> list[str]:
    """The headline, and then the sentences that back it. Contradictions come first."""
    runs = comparisons.runs
    claim = [*answers.contradictions(runs), *_claim(comparisons), *answers.wrong_answers(runs)]
    details = [*answers.first_contradiction(runs)]
    if runs.frame["solved"].any():
        details += _mean_times(runs) if isinstance(runs, TimedRuns) else _mean_gaps(runs)
        if comparisons.pairs:
            details += [*_closest_rival(comparisons), *_too_little_data(comparisons)]
    return [" ".join(claim), *details]


def _claim(comparisons: Comparisons) -> Iterator[str]:
    runs, best = comparisons.runs, comparisons.best
    if not runs.frame["solved"].any():
        yield "No run was solved." if isinstance(runs, TimedRuns) else "No run found a solution."
    elif len(runs.solvers) == 1:
        yield f"{runs.solvers[0]} is the only solver so far."
    elif not comparisons.pairs:
        yield "No two solvers have run on the same instance yet, so none can be compared."
    else:
        yield from _winner(comparisons, best) if best else _no_winner(comparisons)
        yield from _against_baseline(comparisons)


def _winner(comparisons: Comparisons, best: str) -> Iterator[str]:
    runs, sizes = comparisons.runs, [each.instances for each in comparisons.pairs_of(best)]
    basis = f"{min(sizes):,} to " * (min(sizes) < max(sizes)) + count(max(sizes), "instance")
    others = "every other solver"
    if any(each.other in runs.wrong and not each.winner for each in comparisons.pairs_of(best)):
        others += " without wrong answers"
    if runs.unit == "seed":
        yield f"{best} is best on this one instance: significantly ahead of {others}."
    else:
        yield f"{best} is best: significantly ahead of {others}, on {basis}."
    is_timed, frame = isinstance(runs, TimedRuns), runs.frame
    if is_timed:
        shares = runs.observations(frame["solved"]).mean().filter(comparisons.contenders)
        if more := list(shares.index[shares > shares.get(best, math.nan) + 1e-9]):
            yield f"But {listed(more)} solved more."
    elif lower := _lower_means(runs, best):
        yield f"But the mean gap is lower for {listed(lower)}."
    if failed := (frame["has_crashed"] & (frame["solver"] != best)).sum():
        yield f"This counts {count(failed, 'failed run')} of other solvers as lost."
    solved = frame.loc[frame["solver"] == best, "solved"]
    if not (is_timed or solved.all()):
        yield f"It found no solution in {(~solved).sum():,} of {count(len(solved), 'run')}."


def _no_winner(comparisons: Comparisons) -> Iterator[str]:
    runs, leaders, solvers = comparisons.runs, comparisons.leaders, comparisons.contenders
    if len(solvers) < 2:
        yield f"Only {solvers[0]} gave no wrong answer." if solvers else "No solver leads."
        return
    unbeaten = [name for name in solvers if not comparisons.defeats[name]]
    if any(name in runs.disputed for name in unbeaten):
        return
    if not leaders:
        has_result = runs.costs[solvers].notna().any(axis=None)
        yield f"No solver leads{': each is significantly behind another' * bool(has_result)}."
        return
    if len(leaders) == 1:
        pairs = [each for each in comparisons.pairs_of(leaders[0]) if each.other in solvers]
        undecided = [each for each in pairs if not each.winner]
        beaten = {each.other for each in pairs if each.winner}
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
    yield _allowed_difference(runs, undecided)


def _always_ties(pair: PairResult) -> bool:
    return pair.ties == pair.instances and pair.a12 == 0.5


def _allowed_difference(runs: Runs, pairs: list[PairResult]) -> str:
    if pairs and all(map(_always_ties, pairs)):
        return "They tie on every instance."
    ends = [abs(end) for each in pairs for end in each.difference[1:] if not math.isnan(end)]
    if not ends:
        return "The data are too few to bound the difference."
    if isinstance(runs, TimedRuns):
        factor = rounded(ratio_of(max(ends)))
        return f"The data still allow a speed ratio of up to {factor}, where both of a pair finish."
    return f"The data still allow a mean difference of up to {per_cent(max(ends))} between them."


def _against_baseline(comparisons: Comparisons) -> Iterator[str]:
    if (baseline := comparisons.runs.baseline) is None:
        return
    pairs = comparisons.pairs_of(baseline)
    groups = {
        "significantly better": [each.other for each in pairs if each.winner == each.other],
        "significantly worse": [each.other for each in pairs if each.winner == baseline],
        "not shown to differ": [each.other for each in pairs if not each.is_significant],
        "left undecided": [each.other for each in pairs if each.is_significant and each.objection],
    }
    parts = [
        f"{listed(names)} {'is' if len(names) == 1 else 'are'} {outcome}"
        for outcome, names in groups.items()
        if names
    ]
    if parts:
        yield f"Against the baseline ({baseline}), {'; '.join(parts)}."


def _mean_times(runs: TimedRuns) -> Iterator[str]:
    if len(means := runs.means):
        solved = runs.frame["solved"].groupby(runs.frame["solver"]).agg(["sum", "size"])
        figures = listed(
            f"{rounded(mean)} for {name} ({solved.at[name, 'sum']:,} of "
            f"{count(solved.at[name, 'size'], 'run')} solved)"
            for name, mean in means.head(_MOST_MEANS).items()
        )
        yield f"Over {count(len(runs.scores), runs.unit)}, PAR2 in {runs.clock} is {figures}."


def _mean_gaps(runs: Runs) -> Iterator[str]:
    means = runs.means.sort_values(kind="stable")
    if len(means):
        firsts = means.head(_MOST_MEANS).items()
        figures = listed(f"{per_cent(mean)} for {name}" for name, mean in firsts)
        basis = count(len(runs.scores), runs.unit)
        rest = ", and no lower for the others" * (len(means) > _MOST_MEANS)
        yield f"Over {basis}, the mean gap to {runs.reference} is {figures}{rest}."
    if zeros := int((runs.references["reference"] == 0).sum()):
        yield (
            f"The reference is 0 on {count(zeros, 'instance')}. It divides as 1 there, so each "
            "unit of cost is a gap of 100%, and the tables also give the difference in cost."
        )


def _closest_rival(comparisons: Comparisons) -> Iterator[str]:
    runs = comparisons.runs
    first = [*comparisons.leaders, *runs.solvers][0]
    pairs = [each for each in comparisons.pairs_of(first) if each.other not in runs.wrong]
    # Figures that favour a solver whose answers are in doubt would read as a verdict.
    if not pairs or first in runs.wrong or first in runs.disputed:
        return
    pair = max(pairs, key=lambda each: (not _always_ties(each), each.p, -each.effect))
    test = "Mann-Whitney" if runs.unit == "seed" else "Wilcoxon"
    if runs.unit == "seed":
        record = f"has an A12 of {pair.a12:.2f}"
    else:
        wins = count(pair.wins, "instance")
        record = f"is better on {wins}, level on {pair.ties:,} and worse on {pair.losses:,}"
    level = f" at the {runs.level:.1%} level" * isinstance(runs, TimedRuns)
    yield (
        f"Against {pair.other}, {pair.one} {record}, which is "
        f"{'significant' if pair.is_significant else 'not significant'}{level} "
        f"({test} with Holm's correction, {p_value(pair.p_holm)})."
    )
    if pair.is_significant and pair.objection:
        yield f"That decides nothing, since {pair.objection}."
    if math.isnan(pair.difference.low) or _always_ties(pair):
        return
    has_failures = bool(runs.failures[list(pair[:2])].any(axis=None))
    if isinstance(runs, TimedRuns):
        mean, low, high = (rounded(ratio_of(each)) for each in pair.difference)
        where = " where both finish" * has_failures
        yield f"It takes {mean} times as long{where} (95% interval {low} to {high})."
    else:
        where = " where both have a solution" * has_failures
        yield f"Its mean differs by {with_interval(pair.difference)}{where}."


def _too_little_data(comparisons: Comparisons) -> Iterator[str]:
    runs = comparisons.runs
    pairs = comparisons.pair_count if runs.baseline is None else len(runs.solvers) - 1
    seeds = next(iter(runs.seeds.values())).shape[1]
    have, need = len(runs.instances), fewest_instances(pairs, runs.level)
    if runs.unit == "seed":
        have, need = seeds, fewest_seeds(pairs, runs.level)
    if have >= need or any(each.is_significant for each in comparisons.pairs):
        return
    yield (
        f"That is too little data for a test: with {len(runs.solvers):,} solvers, it takes "
        f"{need} {runs.unit}s to show a difference."
    )
    if runs.unit == "instance" and seeds > 1:
        tests = comparisons.seed_tests
        if decided := tests.loc[tests["Holm p"] < runs.level, "instance"].nunique():
            yield f"The tests over seeds do find differences, on {count(decided, 'instance')}."


def _lower_means(runs: Runs, solver: str) -> list[str]:
    means = runs.means.sort_values(kind="stable")
    return list(means.index[means < means.get(solver, math.nan)])


def disagreements(comparisons: Comparisons) -> Iterator[str]:
    """A warning if the lowest mean rank and the lowest mean gap belong to different solvers."""
    runs = comparisons.runs
    ranks, means = runs.ranks.mean(), runs.means
    if isinstance(runs, TimedRuns):
        return
    if runs.unit == "seed" or len(both := ranks.index.intersection(means.index)) < 2:
        return
    by_rank, by_mean = (both[each[both] == each[both].min()] for each in (ranks, means))
    if by_rank.intersection(by_mean).empty:
        yield (
            f"Ranks and means disagree: {by_rank[0]} has the lowest mean rank, and {by_mean[0]} "
            "the lowest mean gap."
        )
