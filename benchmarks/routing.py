"""`auto` on two cores against the better of two PyVRP seeds side by side, run in turn."""

from pathlib import Path
from typing import Any

import pandas as pd

from harness import AUTO, REPEATS, command_line, costs_of, generated, print_table, runs_of

PYVRP = {
    "name": "PyVRP",
    "islands": [{"solver": "skerry.examples.pyvrp_adapter:solve", "count": 2}],
    "migration": {"topology": "none"},
}


def duel(instances: object, seconds: float, seeds: int = REPEATS) -> dict[str, Any]:
    budget = {"seconds": seconds, "timeout": 600}
    return {"instances": instances, "solvers": [AUTO, PYVRP], "seeds": seeds, "budget": budget}


def show_gaps(runs: pd.DataFrame) -> None:
    gaps = costs_of(runs, "gap").groupby("instance").mean()
    gaps.loc["mean"] = gaps.mean()
    print_table(
        ["instance", "auto, %", "PyVRP, %", "ratio"],
        (
            [name, f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.2f}" if theirs > 0 else ""]
            for name, ours, theirs in gaps[["auto", "PyVRP"]].itertuples()
        ),
    )


def mixed_fleets(data: Path) -> None:
    show_gaps(runs_of(duel(str(data / "hfvrp" / "*.vrp"), 10)))


def time_windows(data: Path) -> None:
    """The sixth instance of each class, since no setting was chosen on those."""
    show_gaps(runs_of(duel(str(data / "vrptw" / "*_10_6.vrp"), 30, seeds=1)))


def site_dependent(data: Path) -> None:
    show_gaps(runs_of(duel(str(data / "site-dependent" / "*.vrp"), 30, seeds=1)))


def zones(_: Path) -> None:
    instances = generated("fleet-routing", 1, n=200, layout=["random", "clustered", "mixed"])
    costs = costs_of(runs_of(duel(instances, 10)))
    ours, theirs = costs["auto"].mean(), costs["PyVRP"].mean()
    lower = f"{(costs['auto'] < costs['PyVRP']).sum()} of {len(costs)}"
    row = [f"{ours:.1f}", f"{theirs:.1f}", f"{100 * (ours / theirs - 1):+.2f}", lower]
    print_table(["auto", "PyVRP", "difference, %", "auto is lower"], [row])


if __name__ == "__main__":
    with_windows = {"vrptw": time_windows, "site-dependent": site_dependent}
    without = {"hfvrp": mixed_fleets, "zones": zones}
    command_line(__doc__, without | with_windows)
