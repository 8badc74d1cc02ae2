"""The report's PAR2 and counts on scenarios of ASlib, against plain sums over their runs.

Give it folders of https://github.com/coseal/aslib_data, such as SAT20-MAIN.
"""

import argparse
import csv
import json
import re
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

from timed_results import Run, stored_times

from harness import print_table
from skerry.analysis import report


def read_scenario(folder: Path) -> tuple[list[Run], float]:
    [limit] = re.findall(r"algorithm_cutoff_time: (\S+)", (folder / "description.txt").read_text())
    data = re.split("(?i)@data", (folder / "algorithm_runs.arff").read_text())[1]
    lines = csv.reader(re.findall(r"(?m)^[^%\s].*", data), quotechar="'")
    runs = [
        (solver, instance, int(seed), end.strip(), float(limit if seconds == "?" else seconds))
        for instance, seed, solver, seconds, end in lines
    ]
    return runs, float(limit)


def expected(runs: list[Run], limit: float) -> dict[tuple[str, str], float]:
    """By solver and column, with none of skerry's code. It allows one seed only."""
    solved: dict[str, dict[str, float]] = defaultdict(dict)
    for solver, instance, _, end, seconds in runs:
        solved[instance] |= {solver: seconds} if end == "ok" and seconds < limit else {}
    alone = Counter(name for times in solved.values() if len(times) == 1 for name in times)
    figures: dict[tuple[str, str], float] = {(run[0], "out of memory"): 0 for run in runs}
    for solver, _, _, end, _ in runs:
        figures[solver, "out of memory"] += end == "memout"
        figures[solver, "only it solved"] = alone[solver]
    for times in filter(None, solved.values()):
        times["virtual best"] = min(times.values())
    for solver in {run[0] for run in runs} | {"virtual best"}:
        own = [times[solver] for times in solved.values() if solver in times]
        figures[solver, "solved"] = len(own)
        figures[solver, "PAR2"] = (sum(own) + 2 * limit * (len(solved) - len(own))) / len(solved)
    return figures


def compared(scenario: Path, folder: Path) -> list[object]:
    runs, limit = read_scenario(scenario)
    results = stored_times(folder, runs, limit)
    start = time.process_time()
    report(results)
    seconds = time.process_time() - start
    with (folder / "report" / "tables" / "opaque-by-solver.csv").open() as file:
        shown = {row["solver"]: row for row in csv.DictReader(file)}
    right = expected(runs, limit)
    pairs = [(float(shown[solver][column]), value) for (solver, column), value in right.items()]
    for row in results.summary(["solver"]).to_pylist():
        pairs += [(row[name.lower()], right[row["solver"], name]) for name in ("solved", "PAR2")]
    wrong = sum(not abs(ours - theirs) <= 1e-9 * theirs for ours, theirs in pairs)
    [verdict] = json.loads((folder / "report" / "verdict.json").read_text())
    ends = [next(iter(shown.values())), shown["virtual best"]]
    figures = [f"{row['solved']}, {float(row['PAR2']):.1f}" for row in ends]
    sizes = [len(shown) - 1, len(runs), len(pairs), wrong]
    return [scenario.name, *sizes, *figures, len(verdict["leaders"]), f"{seconds:.1f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, help="keep the results and reports in this folder")
    given = parser.parse_args()
    columns = ["scenario", "solvers", "runs", "figures compared", "that differ"]
    columns += ["first: solved, PAR2", "virtual best", "leaders", "report, CPU s"]
    with tempfile.TemporaryDirectory() as scratch:
        folders = {each: (given.out or Path(scratch)) / each.name for each in given.scenarios}
        for folder in folders.values():
            folder.mkdir(parents=True, exist_ok=True)
        print_table(columns, (compared(*each) for each in folders.items()))
