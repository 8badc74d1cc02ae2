"""Runs the five papers' studies, whole but for shorter time limits, and prints their measures."""

import argparse
from pathlib import Path
from statistics import fmean
from typing import Any

import yaml

from skerry.analysis import report
from skerry.analysis.sections import paper_figures
from skerry.analysis.sections.frames.loading import runs_by_problem
from skerry.runner import Results, run
from skerry.solvers.supplier_scheduling.published.bounds import instant_transport_bound
from skerry.tuning import tune

STUDIES = Path(__file__).parent.parent / "examples" / "studies"
# In place of an hour.
MIP_SECONDS = {
    "batch-delivery-small": 0.25,
    "fleet-routing-small": 5,
    "inventory-routing-small": 10,
    "milk-run-small": 0.5,
    "supplier-scheduling-small": 1,
}
# In place of a minute, for the papers' methods and for ours.
MILK_RUN_SECONDS, OWN_MILK_RUN_SECONDS = 0.5, 0.1


def with_short_limits(name: str, data: Path, scale: float) -> dict[str, Any]:
    study: dict[str, Any] = yaml.safe_load((STUDIES / f"{name}.yaml").read_text()) | {"name": name}
    entries = [{"solver": e} if isinstance(e, str) else e for e in study.get("solvers", ())]
    for entry in entries:
        if entry.get("solver") == "mip":
            entry["budget"] = {"seconds": scale * MIP_SECONDS[name]}
        elif name == "milk-run-large":
            is_published = entry.get("solver", "").startswith("aari")
            entry["budget"] = {
                "seconds": scale * (MILK_RUN_SECONDS if is_published else OWN_MILK_RUN_SECONDS)
            }
    if bases := (factors := study["instances"][0]["factors"]).get("base"):
        factors["base"] = [data / "dialects" / base for base in bases]
    return study | ({"solvers": entries} if entries else {})


def print_measures(results: Results) -> None:
    [runs] = runs_by_problem(results)
    print(paper_figures.measured(results.manifest, runs).to_string(index=False), end="\n\n")
    print(results.summary(["solver"]).to_pandas().to_string(index=False))
    if results.name == "supplier-scheduling-large":
        bounds = (instant_transport_bound(results.instance(name)) for name in runs.instances)
        print(f"\nWith instant transport, the mean optimum is {fmean(bounds):,.0f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prefixes", nargs="*", default=[""], help="of the studies' names")
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the public files")
    parser.add_argument("--out", type=Path, default=Path("results/papers"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the time limits")
    given = parser.parse_args()
    for name in sorted(file.stem for file in STUDIES.glob("*.yaml")):
        if name.startswith(tuple(given.prefixes)):
            print(f"\n## {name}\n", flush=True)
            study, out = (
                with_short_limits(name, given.data.resolve(), given.scale),
                given.out / name,
            )
            if "solvers" in study:
                print_measures(run(study, out, workers=given.workers))
            else:
                found = tune(study, out, workers=given.workers)
                print(found.best_params, found.main_effects, found.verdict, sep="\n\n")
            print(report(out), flush=True)


if __name__ == "__main__":
    main()
