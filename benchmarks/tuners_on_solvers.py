"""skerry's tuner beside irace and SMAC3, on five solvers that others wrote.

Give the path of each built program whose task is to run. Each tuner's result is scored on
instances that no tuner saw. Results are kept in the folder `--out`, so a second call only does
what is missing, and the tables say how many seeds each figure has.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import stats
from tuner_solver_tasks import KINDS, Task
from tuner_tasks import run_irace

from harness import print_table
from skerry.tuning import tune
from skerry.tuning.irace.scenario import read_scenario

FIRST_SEED = 11
TUNERS = ("skerry", "irace", "smac", "tpe", "random")
SIZES = ("small", "large")


def budget_of(task: Task, size: str) -> int:
    """In runs, or for running time in conflicts. The small one is then a third of the large."""
    total = KINDS[task.name].total
    return (total // 3, total)[SIZES.index(size)] if total else (300, 1000)[SIZES.index(size)]


def best_switches(task: Task, tuner: str, budget: int, seed: int) -> tuple[list[str], float | None]:
    """The tuner's result, and for one of skerry's studies the share of the budget that it used."""
    if tuner == "irace":
        return run_irace(task.scenario(budget, seed)), None
    if tuner == "smac":
        from tuner_smac import run_smac

        return run_smac(task, budget, seed), None
    study = read_scenario(task.scenario(budget, seed))
    study |= {"sampler": "auto" if tuner == "skerry" else tuner}
    with tempfile.TemporaryDirectory() as folder:
        # Each tuner has its own default objective. No option of a scenario stands for skerry's.
        found = tune(study if task.bound else study | {"objective": "gap"}, folder, workers=1)
    assert not found.broken_runs
    used = 3600 * found.cpu_hours if task.bound else found.runs
    return str(found.command_line).split(), used / budget


def run_missing(task: Task, tuner: str, size: str, seed: int) -> None:
    budget = budget_of(task, size)
    path = task.folder / f"{tuner}-{budget}-{seed}.json"
    if not path.exists() and not (tuner == "smac" and task.bound):
        switches, used = best_switches(task, tuner, budget, seed)
        costs = task.unseen_costs(switches)
        path.write_text(json.dumps({"switches": switches, "used": used, "costs": costs}))


def scores_of(task: Task) -> dict[tuple[str, str], np.ndarray]:
    """For each stored study, PAR10, or the mean gap in per cent to the best result of any."""
    costs = {
        (tuner, size): np.array([json.loads(path.read_text())["costs"] for path in paths])
        for tuner in TUNERS
        for size in SIZES
        if (paths := sorted(task.folder.glob(f"{tuner}-{budget_of(task, size)}-*.json")))
    }
    if task.bound or not costs:
        return {side: each.mean(axis=1) for side, each in costs.items()}
    best = np.vstack(list(costs.values())).min(axis=0)
    return {side: 100 * (each / best - 1).mean(axis=1) for side, each in costs.items()}


def over_tasks(pairs: Sequence[tuple[np.ndarray, np.ndarray]]) -> tuple[float, float]:
    """How often a study of ours beats one of theirs, and p from the stratified rank-sum test."""
    wins = sum(stats.mannwhitneyu(theirs, ours).statistic for ours, theirs in pairs)
    ours, theirs = np.array([list(map(len, pair)) for pair in pairs]).T
    spread = np.sqrt((ours * theirs * (ours + theirs + 1)).sum() / 12)
    return wins / (ours @ theirs), 2 * stats.norm.sf(abs(wins - ours @ theirs / 2) / spread)


def print_tables(tasks: Sequence[Task]) -> None:
    found = {task: scores_of(task) for task in tasks}

    def by_task() -> Iterator[list[object]]:
        for task, own in found.items():
            for size in SIZES:
                ours, cells = own.get(("skerry", size)), []
                for tuner in TUNERS:
                    if (each := own.get((tuner, size))) is None:
                        cells.append("not run")
                        continue
                    cells.append(f"{each.mean():.2f} ± {each.std(ddof=1):.2f} ({len(each)})")
                    if tuner != "skerry" and ours is not None:
                        cells[-1] += f", p = {stats.mannwhitneyu(ours, each).pvalue:.2g}"
                yield [task.name, f"{budget_of(task, size):,}", *cells]

    def overall() -> Iterator[list[object]]:
        duels = [(size, other, size) for other in TUNERS[1:] for size in SIZES]
        for kind in ("cost", "time"):
            for ours, other, theirs in [*duels, ("small", "irace", "large")]:
                pairs = [
                    (own["skerry", ours], own[other, theirs])
                    for task, own in found.items()
                    if (kind == "time") == bool(task.bound)
                    and {("skerry", ours), (other, theirs)} <= own.keys()
                ]
                if pairs:
                    share, p = over_tasks(pairs)
                    ahead = f"{sum(a.mean() < b.mean() for a, b in pairs)} of {len(pairs)}"
                    yield [kind, ours, f"{other}, {theirs}", ahead, f"{share:.0%}", f"{p:.1g}"]

    print_table(["task", "budget", *TUNERS], by_task())
    print_table(["tasks", "skerry's budget", "against", "tasks ahead", "pairs won", "p"], overall())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in KINDS:
        parser.add_argument(f"--{name}", type=Path, help="the built program")
    parser.add_argument("--out", type=Path, default=Path("results/tuners-on-solvers"))
    parser.add_argument("--tuners", nargs="*", choices=TUNERS, default=TUNERS)
    parser.add_argument("--sizes", nargs="*", choices=SIZES, default=SIZES)
    parser.add_argument("--seeds", type=int, default=10)
    given = parser.parse_args()
    programs = {name: path for name in KINDS if (path := vars(given)[name])}
    chosen = [Task.prepare(name, path, given.out.resolve()) for name, path in programs.items()]
    for tuner_seed in range(FIRST_SEED, FIRST_SEED + given.seeds):
        for each_task in chosen:
            for each_tuner in given.tuners:
                for each_size in given.sizes:
                    run_missing(each_task, each_tuner, each_size, tuner_seed)
    print_tables(chosen)
