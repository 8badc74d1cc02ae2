"""`auto` on two cores against FILO2 and AILS-II, each with the better of two seeds side by side.

FILO2 has no time budget. It runs first, and the others get the time that its quicker seed took.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from harness import AUTO, print_table, runs_of, two_workers

GROUPS = {"x": ["X-*.vrp"], "large": ["Leuven2.vrp", "Antwerp1.vrp", "Flanders1.vrp"]}
# They take about half a minute on the first group, and about a minute on the second.
FILO2_ITERATIONS = 40_000


def filo2(program: Path) -> dict[str, Any]:
    flags = ["--coreopt-iterations", "{iterations}", "--seed", "{seed}", "--outpath", "out/"]
    return {"command": [str(program), "{instance}", *flags], "solution": "out/*.sol"}


def ails(jar: Path) -> dict[str, Any]:
    """It takes no seed and writes no solution, so its costs are only claimed."""
    flags = ["-file", "{instance}", "-limit", "{seconds}", "-stoppingCriterion", "Time"]
    return {"command": ["java", "-jar", str(jar), *flags], "cost": r"solution quality: (\S+)"}


def runs_on(file: Path, solver: dict[str, Any], seeds: int, **budget: float) -> pd.DataFrame:
    experiment = {"instances": str(file), "solvers": [solver], "seeds": seeds}
    return runs_of(experiment | {"budget": budget | {"timeout": 600}}, claims="cost" in solver)


def rows(files: list[Path], program: Path, jar: Path | None) -> Iterator[Any]:
    for file in files:
        theirs = runs_on(file, filo2(program), 2, iterations=FILO2_ITERATIONS)
        seconds = theirs["seconds"].min()
        row = {"instance": file.stem, "seconds": seconds}
        row["auto"] = runs_on(file, AUTO, 1, seconds=seconds)["gap"].item()
        row["FILO2"] = theirs["gap"].min()
        if jar:
            row["AILS-II"] = runs_on(file, ails(jar), 2, seconds=seconds)["gap"].min()
        yield row


def show(table: pd.DataFrame) -> None:
    means = table.mean()
    table.loc["mean"] = means
    solvers = table.columns.drop("seconds")
    ratios = [f"{means['auto'] / means[peer]:.2f}" for peer in solvers.drop("auto")]
    lines = [
        [name, f"{seconds:.0f}", *(f"{gap:.3f}" for gap in gaps)]
        for name, seconds, *gaps in table.itertuples()
    ]
    columns = ["instance", "seconds", *(f"{solver}, %" for solver in solvers)]
    print_table(columns, [*lines, ["auto's mean as a share", "", "", *ratios]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the public files")
    parser.add_argument("--filo2", type=Path, required=True, help="the built program")
    parser.add_argument("--ails", type=Path, help="its jar; without it, AILS-II is left out")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS))
    given = parser.parse_args()
    folder, jar = given.data.resolve() / "cvrp", given.ails and given.ails.resolve()
    with two_workers():
        for group in given.only:
            patterns = GROUPS[group]
            files = [file for pattern in patterns for file in sorted(folder.glob(pattern))]
            if not files:
                raise SystemExit(f"{folder} has no {' or '.join(patterns)}")
            # On Flanders1, AILS-II prints no cost in the time that it has.
            found = rows(files, given.filo2.resolve(), jar if group == "x" else None)
            show(pd.DataFrame(found).set_index("instance"))


if __name__ == "__main__":
    main()
