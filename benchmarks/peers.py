"""`auto` against FILO2 and AILS-II, two open solvers for capacitated routing.

FILO2 has no time budget. It runs first, with two seeds on two cores, and `auto` gets both cores for
the time that the quicker seed took. AILS-II and `auto` run side by side, on one core each.
"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from harness import AUTO, print_table, runs_of, two_workers

FILO2_ITERATIONS = 20_000
# The numbers of nodes of the X instances on which the routing search was first developed.
DEVELOPED_ON = {101, 157, 200, 251, 303, 401, 502, 613, 801, 1001}
LARGE = ["Leuven1", "Antwerp2", "Ghent1"]
LONG_SECONDS = 600


def filo2(program: Path) -> dict[str, Any]:
    flags = ["--coreopt-iterations", "{iterations}", "--seed", "{seed}", "--outpath", "out/"]
    return {"command": [str(program), "{instance}", *flags], "solution": "out/*.sol"}


def ails(jar: Path) -> dict[str, Any]:
    """It takes no seed and writes no solution, so its costs are only claimed."""
    flags = ["-file", "{instance}", "-limit", "{seconds}", "-stoppingCriterion", "Time"]
    command = ["java", "-jar", str(jar), *flags]
    return {"name": "AILS-II", "command": command, "cost": r"solution quality: (\S+)"}


def nodes(file: Path) -> int:
    return int(file.stem.split("-")[1].removeprefix("n"))


def reported_half(folder: Path) -> list[Path]:
    """Of each two X instances by size, the larger, unless the search was developed on it."""
    files = sorted(folder.glob("X-n*.vrp"), key=nodes)
    if len(files) != 100:
        raise SystemExit(f"{folder} has {len(files)} of the 100 X instances")
    pairs = zip(files[::2], files[1::2], strict=True)
    return [smaller if nodes(larger) in DEVELOPED_ON else larger for smaller, larger in pairs]


def runs_on(files: list[Path], solvers: list[Any], seeds: int, **budget: float) -> pd.DataFrame:
    experiment = {"instances": list(map(str, files)), "solvers": solvers, "seeds": seeds}
    budget["timeout"] = 2 * LONG_SECONDS
    claims = any(isinstance(solver, dict) and "cost" in solver for solver in solvers)
    return runs_of(experiment | {"budget": budget}, claims=claims)


def against_filo2(files: list[Path], program: Path) -> Iterator[dict[str, Any]]:
    runs = runs_on(files, [filo2(program)], 2, iterations=FILO2_ITERATIONS)
    least = runs.groupby("instance")[["seconds", "gap"]].min()
    for file in files:
        seconds, theirs = least.loc[file.stem]
        gaps = {"auto": runs_on([file], [AUTO], 1, seconds=seconds)["gap"].item(), "FILO2": theirs}
        yield {"instance": file.stem, "seconds": seconds, **gaps}


def against_ails(files: list[Path], jar: Path) -> Iterator[dict[str, Any]]:
    for file in files:
        runs = runs_on([file], ["auto", ails(jar)], 1, seconds=LONG_SECONDS).set_index("solver")
        yield {"instance": file.stem, "seconds": LONG_SECONDS, **runs["gap"]}


def lines(rows: Iterable[dict[str, Any]], peer: str) -> Iterator[list[str]]:
    def line(name: str, row: Any) -> list[str]:
        ratio = f"{row['auto'] / row[peer]:.2f}" if row[peer] > 0 else ""
        return [name, f"{row['seconds']:.0f}", f"{row['auto']:.3f}", f"{row[peer]:.3f}", ratio]

    done = []
    for row in rows:
        done.append(row)
        yield line(row["instance"], row)
    yield line("mean", pd.DataFrame(done).mean(numeric_only=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"), help="has the public files")
    parser.add_argument("--filo2", type=Path, help="the built program")
    parser.add_argument("--ails", type=Path, help="its jar")
    parser.add_argument("--large", action="store_true", help="FILO2 on large instances, not on X")
    given = parser.parse_args()
    if not (given.filo2 or given.ails):
        parser.error("give --filo2, --ails or both")
    folder, tables = given.data.resolve() / "cvrp", {}
    if given.filo2:
        files = [folder / f"{name}.vrp" for name in LARGE] if given.large else reported_half(folder)
        tables["FILO2"] = against_filo2(files, given.filo2.resolve())
    if given.ails:
        # Three instances spread over the larger ones, where ten minutes still leave a gap.
        tables["AILS-II"] = against_ails(reported_half(folder)[25::12], given.ails.resolve())
    with two_workers():
        for peer, rows in tables.items():
            columns = ["instance", "seconds", "auto, %", f"{peer}, %", "ratio"]
            print_table(columns, lines(rows, peer))


if __name__ == "__main__":
    main()
