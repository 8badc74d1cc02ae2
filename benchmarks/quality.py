"""`auto` against best-known costs, the published methods, the MIPs and the exact solver."""

from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from harness import AUTO, REPEATS, command_line, generated, print_table, results_of, runs_of

SMALL_STUDY = Path(__file__).parent.parent / "examples" / "studies" / "batch-delivery-small.yaml"
BEST_PUBLISHED = {
    "batch-delivery": ["acs"],
    "fleet-routing": ["acs"],
    "milk-run": ["aari-gamma"],
    "supplier-scheduling": ["ga-sa"],
    "inventory-routing": ["constructive", "ga"],
}
DUE_DATES = ["tight", "medium", "loose"]
LARGEST = [
    generated("batch-delivery", 1, n=105, due_dates=DUE_DATES),
    generated("fleet-routing", REPEATS, n=200),
    generated("milk-run", REPEATS, n=500),
    generated("supplier-scheduling", REPEATS, n=100),
    generated("inventory-routing", REPEATS, n=25, periods=7),
]
SMALL = [
    generated("batch-delivery", 1, n=30, due_dates=DUE_DATES),
    generated("milk-run", REPEATS, n=20),
    generated("supplier-scheduling", REPEATS, n=10),
    generated("inventory-routing", REPEATS, n=[10, 15]),
]


def tardiness(data: Path) -> None:
    instances = str(data / "tardiness" / "wt100.txt")
    budget = {"seconds": 1, "target": "best_known"}
    experiment = {"instances": instances, "solvers": [AUTO], "seeds": REPEATS, "budget": budget}
    with results_of(experiment) as results:
        runs, traces = results.runs.to_pandas().set_index("run_id"), results.traces.to_pandas()
    at_best = traces[traces["cost"] <= traces["run_id"].map(runs["best_known"])]
    times = at_best.groupby("run_id")["seconds"].min()
    reached = (runs["cost"] <= runs["best_known"]).groupby(runs["seed"]).sum().tolist()
    row = [reached, len(runs) // REPEATS, f"{times.mean():.4f}", f"{times.max():.2f}"]
    print_table(["reached, by seed", "of", "mean time, s", "longest, s"], [row])


def against(peer: dict[str, Any], instances: list[dict[str, Any]], seconds: float) -> None:
    """The peer runs once on each instance, on one core. Each run of `auto` is held against it."""
    theirs = runs_of({"instances": instances, "solvers": [peer]}).set_index("instance")
    budget = {"seconds": seconds}
    ours = runs_of({"instances": instances, "solvers": [AUTO], "seeds": REPEATS, "budget": budget})
    ours["ratio"] = ours["cost"] / ours["instance"].map(theirs["cost"])
    ours.loc[ours["cost"] == ours["instance"].map(theirs["cost"]), "ratio"] = 1.0
    ours["proven"] = ours["instance"].map(theirs["status"]) == "optimal"
    groups = ours.groupby(ours["instance"].str.extract(r"^(.*?n=\d+)")[0], sort=False)
    columns = ["instances", "runs", "worse", "mean cost ratio", "highest", "peer is proven"]
    print_table(columns, (summary(name, runs) for name, runs in groups))


def summary(name: str, runs: pd.DataFrame) -> list[object]:
    ratios = runs["ratio"]
    figures = (f"{ratios.mean():.4f}", f"{ratios.max():.4f}")
    return [name, len(runs), (ratios > 1 + 1e-9).sum(), *figures, runs["proven"].sum() // REPEATS]


def published(_: Path) -> None:
    budget = {"seconds": 50, "timeout": 600}
    against({"solver": "restarts:solve", "params": BEST_PUBLISHED, "budget": budget}, LARGEST, 5)


def mip(_: Path) -> None:
    against({"solver": "mip", "budget": {"seconds": 60}}, SMALL, 1)


def exact(_: Path) -> None:
    instances = yaml.safe_load(SMALL_STUDY.read_text())["instances"]
    optima = runs_of({"instances": instances, "solvers": ["exact"]}).set_index("instance")["cost"]
    budget = {"seconds": 0.05}
    ours = runs_of(
        {"instances": instances, "solvers": ["auto"], "seeds": REPEATS, "budget": budget}
    )
    is_optimal = ours["cost"] <= ours["instance"].map(optima) + 1e-6
    row = [is_optimal.groupby(ours["seed"]).sum().tolist(), len(optima)]
    print_table(["optimal, by seed", "of"], [row])


if __name__ == "__main__":
    command_line(__doc__, {"wt100": tardiness, "published": published, "mip": mip, "exact": exact})
