"""Puts solvers in order, also while some of them have finished more runs than others."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from skerry.runner.store.results import Results

#: A row of `Results.summary`.
Group = dict[str, Any]


class Standings(NamedTuple):
    #: Each solver's summary, with the best of each problem first.
    groups: list[Group]
    #: The instances that the summaries cover, unless that is all of them.
    instances: set[str] | None = None


def standings(results: "Results", is_evened: bool = True) -> Standings:
    """Times are ranked by PAR2. Costs are ranked on each instance, since their scales differ.

    Costs count only on instances that all solvers have run. With `is_evened`, the same holds for
    the times of an unfinished experiment, or a solver would lead while its slowest run lasts.
    """
    groups = results.summary(["problem", "solver"]).to_pylist()
    shared = _shared_instances(results, Counter(group["problem"] for group in groups))
    if results.manifest.design.objective != "time":
        ranks = _mean_ranks(
            shared, {case.name: case.sign for case in results.manifest.design.cases}
        )
        groups = [each | {"rank": ranks.get((each["problem"], each["solver"]))} for each in groups]
        return Standings(sorted(groups, key=lambda each: (each["problem"], each["rank"] or 0)))
    even = {name: row for name, row in shared.items() if len({each["runs"] for each in row}) == 1}
    is_unfinished = sum(group["runs"] for group in groups) < (results.planned or 0)
    if is_part := is_evened and is_unfinished and bool(even):
        groups = _joined([each for row in even.values() for each in row])
    groups.sort(key=lambda each: (each["problem"], each["par2"] is None, each["par2"]))
    return Standings(groups, set(even) if is_part else None)


def _shared_instances(results: "Results", solvers: Counter[str]) -> dict[str, list[Group]]:
    """For each instance that all solvers of its problem have run, the summary of each solver."""
    rows = defaultdict[str, list[Group]](list)
    for group in results.summary(["problem", "instance", "solver"]).to_pylist():
        rows[group["instance"]].append(group)
    return {name: row for name, row in rows.items() if len(row) == solvers[row[0]["problem"]]}


def _mean_ranks(
    rows: dict[str, list[Group]], signs: dict[str, int]
) -> dict[tuple[str, str], float]:
    """By problem and solver. Fewer runs without a cost come first, and then the better mean."""
    ranks = defaultdict[tuple[str, str], list[float]](list)
    for name, row in rows.items():
        # Rounding makes a tie of means that differ only in the order in which they were summed.
        scores = [
            (-each["solved"] / each["runs"], float(f"{signs[name] * (each['mean'] or 0):.10g}"))
            for each in row
        ]
        order = sorted(scores)
        for group, score in zip(row, scores, strict=True):
            places = bisect_left(order, score) + 1, bisect_right(order, score)
            ranks[group["problem"], group["solver"]].append(fmean(places))
    return {key: fmean(each) for key, each in ranks.items()}


def _joined(groups: list[Group]) -> list[Group]:
    """One summary of times for each solver, from those for its instances."""
    parts = defaultdict[tuple[str, str], list[Group]](list)
    for group in groups:
        parts[group["problem"], group["solver"]].append(group)
    joined = []
    for (problem, solver), own in parts.items():
        runs, solved = (sum(each[key] for each in own) for key in ("runs", "solved"))
        times = [each["par2"] for each in own]
        par2 = None if None in times else fmean(times, [each["runs"] for each in own])
        joined.append(
            {"problem": problem, "solver": solver, "runs": runs, "solved": solved, "par2": par2}
        )
    return joined
