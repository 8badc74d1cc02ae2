"""Two migrating islands against two independent ones, and against one core for twice as long."""

import argparse
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from harness import (
    AUTO,
    costs_of,
    generated,
    print_table,
    results_of,
    runs_of,
    two_workers,
)
from skerry.analysis.statistics.significance import holm

FACTORS: dict[str, dict[str, Any]] = {
    "inventory-routing": {"periods": 7},
    "batch-delivery": {"due_dates": "tight"},
}
# Each row's seeds, under its problem and size. Islands divide the large instances. On
# batch-delivery, seeds differ by more than migration gains, so it takes more of them.
ROWS = {
    ("inventory-routing", 60): 3,
    ("fleet-routing", 6000): 3,
    ("supplier-scheduling", 1000): 3,
    ("batch-delivery", 2000): 9,
    ("fleet-routing", 300): 1,
    ("supplier-scheduling", 200): 1,
    ("batch-delivery", 500): 1,
    ("milk-run", 300): 1,
}
NAMES = {f"{problem}-{size}": (problem, size) for problem, size in ROWS}
# No default was chosen on these instances.
FIRST_REPLICATE = 9000
PAIRS = [
    AUTO | {"name": "independent", "migration": {"topology": "none"}},
    AUTO | {"name": "migrating"},
]
KINDS = ["one chain", "independent", "migrating", "twice as long"]


class Finding(NamedTuple):
    gaps: list[str]
    wins: str
    p: float
    share: str


def costs_by_kind(fresh: dict[str, Any], seconds: float, seeds: int) -> pd.DataFrame:
    """Each instance's mean costs. The independent islands also stand for one chain each."""
    common = {"instances": fresh | {"first_replicate": FIRST_REPLICATE}, "seeds": seeds}
    with results_of(common | {"solvers": PAIRS, "budget": {"seconds": seconds}}) as out:
        runs, traces = out.runs.to_pandas().set_index("run_id"), out.traces.to_pandas()
    costs = costs_of(runs).groupby("instance").mean()
    alone = runs[runs["solver"] == "independent"]
    chains = traces.groupby(["run_id", "island"])["cost"].min().groupby("run_id").mean()
    costs["one chain"] = chains.loc[alone.index].groupby(alone["instance"]).mean()
    # These run apart from the pairs, two at a time, so that no core is ever idle.
    longer = common | {"solvers": ["auto"], "budget": {"seconds": 2 * seconds}, "seeds": 1}
    costs["twice as long"] = runs_of(longer).set_index("instance")["cost"]
    return costs[KINDS]


def finding(costs: pd.DataFrame) -> Finding:
    """The share is how much of what doubling its time gains one chain the migrating pair gains."""
    gaps = 100 * (costs.div(costs.min(axis=1), axis=0) - 1)
    change, means = gaps["migrating"] - gaps["independent"], gaps.mean()
    gains = means["one chain"] - means
    doubling = gains["twice as long"]
    is_clear = doubling > 0.05 * means["one chain"]
    return Finding(
        [f"{mean:.3f}" for mean in means],
        f"{(change < 0).sum()} to {(change > 0).sum()}",
        wilcoxon(change).pvalue if change.any() else 1.0,
        f"{gains['migrating'] / doubling:.0%}" if is_clear else "doubling gains nothing",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=NAMES, default=list(NAMES))
    parser.add_argument("--instances", type=int, default=20, help="in each row")
    parser.add_argument("--seconds", type=float, default=2.0, help="of a run on two cores")
    parser.add_argument("--seeds", type=int, help="for each pair of islands, in every row")
    given, found = parser.parse_args(), {}
    with two_workers():
        for problem, size in (NAMES[name] for name in given.only):
            fresh = generated(problem, given.instances, n=size, **FACTORS.get(problem, {}))
            costs = costs_by_kind(fresh, given.seconds, given.seeds or ROWS[problem, size])
            found[f"{problem}, n = {size:,}"] = finding(costs)
    # The family is all rows, however many were run.
    corrected = holm(np.array([each.p for each in found.values()]), len(ROWS))
    print_table(
        ["mean gap, %", *KINDS, "migrating against independent", "p", "after Holm", "share"],
        (
            [row, *each.gaps, each.wins, f"{each.p:.4f}", f"{p:.4f}", each.share]
            for (row, each), p in zip(found.items(), corrected, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
