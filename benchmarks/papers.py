"""Runs the five papers' studies, some of them reduced, and prints what bears on each claim."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from skerry.analysis import indices
from skerry.analysis.anova import anova
from skerry.analysis.runs import Runs, runs_by_problem
from skerry.analysis.summaries import summarise
from skerry.runner import run
from skerry.runner.backends.ray_local import local_ray
from skerry.tuning import tune

STUDIES = Path(__file__).parent.parent / "examples" / "studies"
MIP_SECONDS = 10


def bundled(name: str) -> dict[str, Any]:
    document: dict[str, Any] = yaml.safe_load((STUDIES / f"{name}.yaml").read_text())
    return document | {"name": name}


def is_mip(entry: Any) -> bool:
    return isinstance(entry, dict) and entry.get("solver") == "mip"


def reduced() -> dict[str, dict[str, Any]]:
    """Every MIP gets seconds for its hour. The other reductions are spelled out here."""
    studies = {
        file.stem: bundled(file.stem)
        for file in sorted(STUDIES.glob("*.yaml"))
        if "tuning" not in file.stem
    }
    mip = {"solver": "mip", "budget": {"seconds": MIP_SECONDS}}
    for study in studies.values():
        study["solvers"] = [mip if is_mip(entry) else entry for entry in study["solvers"]]
    for problem in ("batch-delivery", "milk-run"):
        small = studies[f"{problem}-small"]
        small["solvers"].remove(mip)
        source = small["instances"][0] | {"replicates": 1}
        one_level = {
            key: "spread" for key in ("weights", "delivery_cost") if key in source["factors"]
        }
        instances = [source | {"factors": source["factors"] | one_level}]
        studies[f"{problem}-mip"] = {
            "name": f"{problem}-mip",
            "instances": instances,
            "solvers": [mip, "exact"],
        }
    studies["milk-run-large"] |= {"seeds": 2, "budget": {"seconds": 3}}
    return dict(sorted(studies.items()))


def by_size(runs: Runs, values: pd.Series) -> pd.DataFrame:
    sizes = runs.frame["instance"].map(runs.factors["n"]).rename("n")
    return values.groupby([sizes, runs.frame["solver"]], sort=False).mean().unstack()


def part(runs: Runs, name: str) -> pd.Series:
    return runs.frame["parts"].map(lambda text: json.loads(text)[name])


def ratio_to(runs: Runs, solver: str) -> pd.Series:
    costs = runs.frame[runs.frame["solver"] == solver].groupby("instance")["cost"].mean()
    return runs.frame["cost"] / runs.frame["instance"].map(costs)


def proofs(runs: Runs) -> list[Any]:
    return [runs.frame[runs.frame["solver"] == "mip"][["instance", "status", "gap", "seconds"]]]


def bounds(runs: Runs) -> list[Any]:
    table = indices.against_bounds(runs.frame).groupby("solver")[
        ["hardness", "closeness", "saving"]
    ]
    return [table.agg(["min", "mean", "max", "count"])]


def fewest_vehicles(runs: Runs) -> list[Any]:
    vehicles = part(runs, "vehicles")
    least = vehicles.groupby(runs.frame["instance"]).transform("min")
    return [
        (vehicles == least)
        .groupby(runs.frame["solver"])
        .sum()
        .rename("runs with the fewest vehicles")
    ]


DETAILS: dict[str, Callable[[Runs], list[Any]]] = {
    "batch-delivery-small": lambda runs: [anova(runs.factors, runs.gaps["acs"])],
    "batch-delivery-mip": proofs,
    "batch-delivery-large": lambda runs: [by_size(runs, ratio_to(runs, "acs"))],
    "fleet-routing-small": proofs,
    "fleet-routing-large": lambda runs: [
        indices.cost_ratios(runs.frame, runs.solvers)["acs"],
        by_size(runs, runs.frame["seconds"])["acs"],
    ],
    "milk-run-small": fewest_vehicles,
    "milk-run-mip": proofs,
    "milk-run-large": lambda runs: [
        by_size(runs, part(runs, name)) for name in ("vehicles", "average_inventory")
    ],
    "supplier-scheduling-small": proofs,
    "supplier-scheduling-large": lambda runs: [runs.frame.groupby("solver")["cost"].mean()],
    "inventory-routing-small": bounds,
    "inventory-routing-large": lambda runs: [
        (ratio_to(runs, "ga") < 1).groupby(runs.frame["solver"]).sum().rename("below ga"),
        indices.cost_ratios(runs.frame, runs.solvers)["ga"],
    ],
}


def main(out: Path, prefix: str) -> None:
    for name, study in reduced().items():
        if name.startswith(prefix):
            [runs] = runs_by_problem(run(study, out / name, workers=2))
            tables = [summarise(runs.frame, ["solver"]), *DETAILS[name](runs)]
            print(
                f"## {name}",
                *(table.round(4).to_string() for table in tables),
                sep="\n\n",
                end="\n\n",
                flush=True,
            )
    if (name := "inventory-routing-tuning").startswith(prefix):
        found = tune(bundled(name), out / name, workers=2)
        print(f"## {name}", found.best_params, found.main_effects, found.verdict, sep="\n\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "prefix", nargs="?", default="", help="run only studies whose names start so"
    )
    parser.add_argument("--out", type=Path, default=Path("results/papers"))
    given = parser.parse_args()
    with local_ray(2):
        main(given.out, given.prefix)
