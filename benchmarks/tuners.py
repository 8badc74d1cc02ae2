"""skerry's tuner beside irace and random search, on eight programs with conditional parameters.

Each tuner's result is scored on instances that no tuner saw. Results are kept in the folder
`--out`, so a second call only does what is missing.
"""

import argparse
import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from scipy import stats
from tuner_tasks import SIZES, TRAINING, Task, run_irace

from harness import print_table
from skerry.tuning import tune
from skerry.tuning.irace.scenario import read_scenario
from skerry.tuning.study import plan_study

SEEDS = range(11, 21)
BUDGETS = (300, 1000)
RUNS_A_RANDOM_CANDIDATE = 10


def skerry(task: Task, runs: int, seed: int) -> list[str]:
    """Each tuner has its own default objective. No option of a scenario stands for skerry's."""
    study = read_scenario(task.scenario(runs, seed)) | {"objective": "gap"}
    with tempfile.TemporaryDirectory() as folder:
        found = tune(study, folder, workers=1)
    assert found.runs <= runs
    return str(found.command_line).split()


def irace(task: Task, runs: int, seed: int) -> list[str]:
    return run_irace(task.scenario(runs, seed))


def random_search(task: Task, runs: int, seed: int) -> list[str]:
    """All candidates run on the same few instances, and the lowest mean gap wins."""
    space, rng = plan_study(task.scenario(runs, seed)).space, np.random.default_rng(seed)
    instances = rng.choice(TRAINING, RUNS_A_RANDOM_CANDIDATE, replace=False)
    points = filter(None, iter(lambda: space.point_at(rng.random(len(space.dimensions))), {}))
    candidates = [
        [word for key, value in point.items() for word in (f"--{key}", str(value))]
        for point in islice(points, runs // RUNS_A_RANDOM_CANDIDATE)
    ]
    costs = np.array(
        [[task.cost(each, f"training/{at}.txt", seed) for at in instances] for each in candidates]
    )
    return candidates[(costs / costs.min(axis=0)).mean(axis=1).argmin()]


TUNERS: dict[str, Callable[[Task, int, int], list[str]]] = {
    "skerry": skerry,
    "irace": irace,
    "random": random_search,
}


def unseen_costs(task: Task, tuner: str, runs: int, seed: int) -> list[float]:
    if not (path := task.folder / f"{tuner}-{runs}-{seed}.json").exists():
        switches = TUNERS[tuner](task, runs, seed)
        path.write_text(json.dumps({"switches": switches, "costs": task.unseen_costs(switches)}))
    return list(json.loads(path.read_text())["costs"])


def gaps(task: Task, sides: Sequence[tuple[str, int]]) -> dict[tuple[str, int], np.ndarray]:
    """For each tuner seed, the mean gap in per cent to the best result of any on each instance."""
    costs = np.array([[unseen_costs(task, *side, seed) for seed in SEEDS] for side in sides])
    return dict(zip(sides, 100 * (costs / costs.min(axis=(0, 1)) - 1).mean(axis=2), strict=True))


def over_tasks(pairs: Sequence[tuple[np.ndarray, np.ndarray]]) -> tuple[float, float]:
    """How often a study of ours beats one of theirs, and p from the stratified rank-sum test."""
    wins = np.array([stats.mannwhitneyu(theirs, ours).statistic for ours, theirs in pairs])
    count = len(SEEDS)
    spread = np.sqrt(len(pairs) * count**2 * (2 * count + 1) / 12)
    return wins.mean() / count**2, 2 * stats.norm.sf(abs((wins - count**2 / 2).sum()) / spread)


def main(out: Path, fewer_runs: Sequence[int]) -> None:
    sides = [(tuner, runs) for runs in BUDGETS for tuner in TUNERS]
    sides += [("skerry", runs) for runs in fewer_runs]
    found = {name: gaps(Task.prepare(name, out), sides) for name in SIZES}

    def by_task() -> Iterator[list[object]]:
        for runs in BUDGETS:
            for name, own in found.items():
                cells = [
                    f"{own[each, runs].mean():.2f} ± {own[each, runs].std(ddof=1):.2f}"
                    for each in TUNERS
                ]
                p = stats.mannwhitneyu(own["skerry", runs], own["irace", runs]).pvalue
                yield [name, f"{runs:,}", *cells, f"{p:.2g}"]

    def overall() -> Iterator[list[object]]:
        duels = [(runs, other, runs) for other in ("irace", "random") for runs in BUDGETS]
        duels += [(runs, "irace", BUDGETS[-1]) for runs in sorted([BUDGETS[0], *fewer_runs])]
        for runs, other, theirs in duels:
            pairs = [(own["skerry", runs], own[other, theirs]) for own in found.values()]
            share, p = over_tasks(pairs)
            ahead = sum(ours.mean() < others.mean() for ours, others in pairs)
            against = f"{other} with {theirs:,}"
            yield [f"{runs:,}", against, f"{ahead} of {len(pairs)}", f"{share:.0%}", f"{p:.1g}"]

    print_table(["task", "runs", *TUNERS, "p, skerry against irace"], by_task())
    print_table(["skerry's runs", "against", "tasks ahead", "pairs won", "p"], overall())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/tuners"))
    parser.add_argument(
        "--also", type=int, nargs="*", default=[500], help="more budgets for skerry"
    )
    given = parser.parse_args()
    main(given.out.resolve(), given.also)
