"""Two migrating islands against two independent ones, and against one core for twice as long."""

import argparse
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from harness import AUTO, generated, print_table, results_of, runs_of, two_workers
from skerry.analysis.statistics import holm

FACTORS: dict[str, dict[str, Any]] = {
    "fleet-routing": {"n": 400},
    "batch-delivery": {"n": 500, "due_dates": "tight"},
    "supplier-scheduling": {"n": 200},
    "inventory-routing": {"n": 60, "periods": 7},
    "milk-run": {"n": 250},
}
# Sizes at which two islands divide the instance.
LARGE = {"fleet-routing": {"n": 2000}, "supplier-scheduling": {"n": 1000}}
# No default was chosen on these instances.
FIRST_REPLICATE = 7000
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


def costs_by_kind(fresh: dict[str, Any], seconds: float) -> pd.DataFrame:
    """A row for each instance. One chain's cost is the mean of the two independent islands'."""
    fresh = fresh | {"first_replicate": FIRST_REPLICATE}
    with results_of({"instances": fresh, "solvers": PAIRS, "budget": {"seconds": seconds}}) as out:
        runs, traces = out.runs.to_pandas().set_index("run_id"), out.traces.to_pandas()
    costs = runs.pivot(index="instance", columns="solver", values="cost")
    alone = runs[runs["solver"] == "independent"]
    chains = traces.groupby(["run_id", "island"])["cost"].min().groupby("run_id").mean()
    costs["one chain"] = chains.loc[alone.index].set_axis(alone["instance"])
    # These run apart from the pairs, two at a time, so that no core is ever idle.
    longer = {"instances": fresh, "solvers": ["auto"], "budget": {"seconds": 2 * seconds}}
    costs["twice as long"] = runs_of(longer).set_index("instance")["cost"]
    return costs[KINDS]


def finding(costs: pd.DataFrame) -> Finding:
    """The share is how much of what doubling its time gains one chain the migrating pair gains."""
    gaps = 100 * (costs.div(costs.min(axis=1), axis=0) - 1)
    change, means = gaps["migrating"] - gaps["independent"], gaps.mean()
    gains = means["one chain"] - means
    doubling = gains["twice as long"]
    return Finding(
        [f"{mean:.3f}" for mean in means],
        f"{(change < 0).sum()} to {(change > 0).sum()}",
        wilcoxon(change).pvalue if change.any() else 1.0,
        f"{gains['migrating'] / doubling:.0%}" if doubling > 0 else "doubling gains nothing",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FACTORS, default=list(FACTORS))
    parser.add_argument("--instances", type=int, default=20, help="of each problem")
    parser.add_argument("--seconds", type=float, default=2.0, help="of a run on two cores")
    parser.add_argument("--large", action="store_true", help="instances that islands divide")
    given = parser.parse_args()
    with two_workers():
        found = {
            problem: finding(
                costs_by_kind(generated(problem, given.instances, **factors), given.seconds)
            )
            for problem, factors in (LARGE if given.large else FACTORS).items()
            if problem in given.only
        }
    # The family is all five problems, however many were run.
    corrected = holm(np.array([each.p for each in found.values()]), len(FACTORS))
    print_table(
        ["mean gap, %", *KINDS, "migrating against independent", "p", "after Holm", "share"],
        (
            [problem, *each.gaps, each.wins, f"{each.p:.4f}", f"{p:.4f}", each.share]
            for (problem, each), p in zip(found.items(), corrected, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
