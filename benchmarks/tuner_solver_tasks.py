"""The tasks of `tuners_on_solvers.py`: other people's solvers, each set up as an irace scenario.

They are scaled down to runs of a few milliseconds, and count work in place of seconds.
"""

import itertools
import random
import shutil
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

SOURCES = Path(__file__).with_name("tuner_solvers")
TRAINING, UNSEEN = 50, 200
PENALTY = 10


def cities(rng: random.Random, least: int, most: int) -> str:
    count = rng.randint(least, most)
    head = f"NAME : map\nTYPE : TSP\nDIMENSION : {count}\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    rows = (f"{at + 1} {rng.randrange(10**4)} {rng.randrange(10**4)}\n" for at in range(count))
    return f"{head}NODE_COORD_SECTION\n{''.join(rows)}EOF\n"


def graph(rng: random.Random) -> str:
    count = rng.randint(60, 80)
    pairs = itertools.combinations(range(1, count + 1), 2)
    edges = [f"e {first} {second}\n" for first, second in pairs if rng.random() < 0.5]
    return f"p edge {count} {len(edges)}\n{''.join(edges)}"


def three_sat(rng: random.Random) -> str:
    """Random 3-SAT at the ratio where half of the formulas can be satisfied."""
    count = rng.randint(70, 100)
    triples = (rng.sample(range(1, count + 1), 3) for _ in range(int(4.3 * count)))
    return _cnf(count, [[each * rng.choice((1, -1)) for each in triple] for triple in triples])


def three_colouring(rng: random.Random) -> str:
    """Whether a random graph has a colouring with three colours, near the threshold."""
    count = rng.randint(110, 150)
    clauses = [[3 * node + colour for colour in (1, 2, 3)] for node in range(count)]
    for _ in range(int(2.25 * count)):
        first, second = rng.sample(range(count), 2)
        clauses += [[-3 * first - colour, -3 * second - colour] for colour in (1, 2, 3)]
    return _cnf(3 * count, clauses)


def _cnf(variables: int, clauses: Sequence[Sequence[int]]) -> str:
    rows = (f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    return f"p cnf {variables} {len(clauses)}\n{''.join(rows)}"


class Kind(NamedTuple):
    instance: Callable[[random.Random], str]
    #: For running time: the most conflicts of one run, and those of a whole study.
    bound: int | None = None
    total: int | None = None


KINDS = {
    "acotsp": Kind(lambda rng: cities(rng, 35, 50)),
    "heacol": Kind(graph),
    "lkh": Kind(lambda rng: cities(rng, 80, 120)),
    "minisat": Kind(three_sat, 3000, 240_000),
    "cadical": Kind(three_colouring, 3000, 120_000),
}


@dataclass(frozen=True)
class Task:
    name: str
    folder: Path

    @classmethod
    def prepare(cls, name: str, program: Path, out: Path) -> "Task":
        folder, rng = out / name, random.Random(name)
        if not (folder / "solver").exists():
            for part, count in (("training", TRAINING), ("unseen", UNSEEN)):
                (folder / part).mkdir(parents=True, exist_ok=True)
                for number in range(count):
                    (folder / part / f"{number}.txt").write_text(KINDS[name].instance(rng))
            shutil.copy(SOURCES / f"{name}.txt", folder / "parameters.txt")
            shutil.copy(SOURCES / f"{name}.sh", folder / "target-runner")
            (folder / "solver").symlink_to(program.resolve())
        return cls(name, folder)

    @property
    def bound(self) -> int | None:
        return KINDS[self.name].bound

    def scenario(self, budget: int, seed: int) -> Path:
        """irace and skerry read the same file. The budget is in runs, or else in conflicts."""
        path = self.folder / f"scenario-{budget}-{seed}.txt"
        options = ['trainInstancesDir = "./training"', 'logFile = ""', f"seed = {seed}"]
        if self.bound:
            options += [f"maxTime = {budget}", "capping = 1", f"boundMax = {self.bound}"]
            options += [f"boundPar = {PENALTY}"]
        else:
            options += [f"maxExperiments = {budget}"]
        path.write_text("\n".join([*options, ""]))
        return path

    def run(self, switches: Sequence[str], instance: str, seed: int, bound: int | None) -> float:
        command = ["./target-runner", "0", "0", str(seed), instance, *[str(bound)] * bool(bound)]
        return float(subprocess.check_output([*command, *switches], cwd=self.folder).split()[0])

    def unseen_costs(self, switches: Sequence[str]) -> list[float]:
        """The cost on each unseen instance, or the PAR10."""
        bound = self.bound
        costs = (self.run(switches, f"unseen/{at}.txt", 10**6 + at, bound) for at in range(UNSEEN))
        return [PENALTY * cost if cost == bound else cost for cost in costs]
