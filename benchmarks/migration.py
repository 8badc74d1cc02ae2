"""One chain, and independent, migrating and mixed islands, at equal time on two cores."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.stats import wilcoxon

from harness import REPEATS, command_line, costs_of, generated, print_table, runs_of

SECONDS = 1
CREWS = (2, 8)
MIX = ["annealing", "genetic", "annealing", "colony"]
GENERATED = {
    "batch-delivery": generated("batch-delivery", 10, n=500, due_dates="tight"),
    "supplier-scheduling": generated("supplier-scheduling", 14, n=200),
    "inventory-routing": generated("inventory-routing", 14, n=60, periods=7),
}


def entries(crew: int) -> list[dict[str, Any]]:
    alike = [{"solver": "auto", "count": crew}]
    return [
        {"name": f"independent {crew}", "islands": alike, "migration": {"topology": "none"}},
        {"name": f"migrating {crew}", "islands": alike, "migration": {"topology": "hypercube"}},
        {
            "name": f"mixed {crew}",
            "islands": (MIX * crew)[:crew],
            "migration": {"topology": "hypercube"},
        },
    ]


def study(instances: object) -> None:
    """One chain uses one core. It runs apart, so that it does not leave the other idle."""
    common = {"instances": instances, "seeds": REPEATS, "budget": {"seconds": SECONDS}}
    crews = [entry for crew in CREWS for entry in entries(crew)]
    lone = runs_of(common | {"solvers": [{"name": "one chain", "solver": "auto"}]})
    runs = pd.concat([lone, runs_of(common | {"solvers": crews})])
    known = runs.groupby("instance")["best_known"].min().astype(float)
    least = pd.concat([runs.groupby("instance")["cost"].min(), known], axis=1).min(axis=1)
    costs = costs_of(runs).groupby("instance").mean()
    gaps = 100 * (costs.div(least, axis=0) - 1)
    rows = [["one chain", f"{gaps['one chain'].mean():.3f}", "", ""]]
    for name in (entry["name"] for entry in crews):
        change = gaps[name] - gaps[f"independent {name.split()[1]}"]
        wins = f"{(change < 0).sum()} to {(change > 0).sum()}"
        test = [wins, f"{wilcoxon(change).pvalue:.4f}"] if change.any() else ["", ""]
        rows.append([name, f"{gaps[name].mean():.3f}", *test])
    print_table([runs["problem"].iloc[0], "mean gap, %", "against independent", "p"], rows)


def routing(data: Path) -> None:
    study([str(data / "cvrp" / "X-*.vrp"), str(data / "hfvrp" / "*.vrp")])


def other(problem: str, _: Path) -> None:
    study(GENERATED[problem])


if __name__ == "__main__":
    others = {problem: partial(other, problem) for problem in GENERATED}
    command_line(__doc__, {"fleet-routing": routing, **others})
