"""`auto` against PyVRP and VROOM on depots, prizes, backhauls and shipments, run in turn.

Each gets two cores: PyVRP for two seeds side by side, and VROOM for two threads.
"""

import argparse
import json
import math
import time
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from routing import PYVRP, duel

from harness import AUTO, print_table, runs_of, two_workers
from skerry.datasets import InputError, check, read
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution
from skerry.datasets.solution_files import read_solution_file
from skerry.datasets.verdict import Verdict

FAMILIES = {"depots": "*.vrp", "prizes": "*.vrp", "backhauls": "*.vrp", "shipments": "*.txt"}
ENTRIES = {"auto": AUTO, "PyVRP": PYVRP}
SOLVERS = [*ENTRIES, "VROOM"]


class Outcome(NamedTuple):
    # What the checker says, or None if the solver gave no solution.
    verdict: Verdict | None
    seconds: float

    def gap(self, record: Verdict) -> float:
        """In per cent. Without a feasible solution it is infinite, so that no mean hides that."""
        if self.verdict is None or not self.verdict.feasible:
            return math.inf
        assert self.verdict.cost and record.cost
        return 100 * (self.verdict.cost / record.cost - 1)


def run_entry(name: str, file: Path, instance: FleetInstance, seconds: float) -> Outcome:
    [run] = runs_of(duel(str(file), seconds, seeds=1) | {"solvers": [ENTRIES[name]]}).itertuples()
    if run.status == "infeasible":
        return Outcome(None, run.seconds)
    return Outcome(check(instance, FleetSolution.parse(json.loads(run.solution))), run.seconds)


def run_vroom(instance: FleetInstance, seconds: float, level: int) -> Outcome | None:
    """None if VROOM cannot take the instance."""
    import vroom_adapter

    began = time.perf_counter()
    try:
        solution = vroom_adapter.solve(instance, seconds, threads=2, level=level)
    except InputError:
        return None
    return Outcome(check(instance, solution), time.perf_counter() - began)


def vehicles_and_distance(verdict: Verdict) -> str:
    return f"{verdict.parts['vehicles']} / {verdict.parts['travel']:.2f}"


def cell(outcome: Outcome | None, record: Verdict, seconds: float, shows_fleet: bool) -> str:
    if outcome is None:
        return "cannot take it"
    if outcome.verdict is None or not outcome.verdict.feasible:
        text = "infeasible"
    else:
        text = f"{outcome.gap(record):.3f}"
        text += f" ({vehicles_and_distance(outcome.verdict)})" * shows_fleet
    # VROOM does not look at the clock while it builds its first solutions, and it may end early.
    return text + f" in {outcome.seconds:.0f} s" * (abs(outcome.seconds - seconds) > 0.1 * seconds)


def rows(files: list[Path], given: argparse.Namespace, shows_fleet: bool) -> Iterator[list[str]]:
    solvers, seconds = given.solvers, given.seconds
    gaps: dict[str, list[float]] = {name: [] for name in solvers}
    for file in files:
        instance = read(file)
        assert isinstance(instance, FleetInstance)
        record = read_solution_file(instance, file.with_suffix(".sol")).verdict
        if not record.feasible:
            raise SystemExit(f"the best-known solution of {file} is not feasible")
        row = [file.stem, vehicles_and_distance(record) if shows_fleet else f"{record.cost:.2f}"]
        for name in solvers:
            if name in ENTRIES:
                outcome: Outcome | None = run_entry(name, file, instance, seconds)
            else:
                outcome = run_vroom(instance, seconds, given.vroom_level)
            gaps[name] += [outcome.gap(record)] if outcome else []
            row.append(cell(outcome, record, seconds, shows_fleet))
        yield row
    means = {name: fmean(found) for name, found in gaps.items() if len(found) == len(files)}
    yield ["mean", "", *(f"{means[name]:.3f}" if name in means else "" for name in solvers)]
    if "auto" in means and len(means) > 1:
        peers = {
            name: mean for name, mean in means.items() if name != "auto" and 0 < mean < math.inf
        }
        shares = (f"{means['auto'] / peers[name]:.2f}" if name in peers else "" for name in solvers)
        yield ["auto's mean as a share", "", *shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the public files")
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--instances", nargs="+", metavar="NAME", help="only these, by file stem")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument(
        "--vroom-level",
        type=int,
        choices=range(6),
        default=5,
        help="a lower level shares the time among fewer searches, which can suit large instances",
    )
    given = parser.parse_args()
    files = {
        name: sorted((given.data.resolve() / name).glob(FAMILIES[name])) for name in given.only
    }
    if empty := [name for name, found in files.items() if not found]:
        raise SystemExit(f"{given.data} has no instances of {', '.join(empty)}")
    stems = {file.stem for found in files.values() for file in found}
    if unknown := set(given.instances or ()) - stems:
        raise SystemExit(f"there is no instance {', '.join(sorted(unknown))}")
    with two_workers() if ENTRIES.keys() & set(given.solvers) else nullcontext():
        for family, found in files.items():
            if chosen := [file for file in found if file.stem in (given.instances or stems)]:
                columns = [family, "best known", *(f"{name}, %" for name in given.solvers)]
                print_table(columns, rows(chosen, given, family == "shipments"))


if __name__ == "__main__":
    main()
