"""The tasks of `tuners.py`: small C programs, each set up as an irace scenario."""

import random
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

SOURCES = Path(__file__).with_name("tuner_targets")
# The least and the greatest size of each task's instances.
SIZES = {
    "ants": (45, 64),
    "annealing": (25, 40),
    "genetic": (60, 100),
    "evolution": (8, 14),
    "walk": (120, 200),
    "cover": (80, 120),
    "tardiness": (35, 50),
    "spins": (100, 150),
}
TRAINING, UNSEEN, SEEDS_AN_UNSEEN = 50, 100, 3


@dataclass(frozen=True)
class Task:
    name: str
    folder: Path

    @classmethod
    def prepare(cls, name: str, out: Path) -> "Task":
        folder, rng = out / name, random.Random(name)
        if not (folder / "target-runner").exists():
            for part, count in (("training", TRAINING), ("unseen", UNSEEN)):
                (folder / part).mkdir(parents=True, exist_ok=True)
                for number in range(count):
                    content = f"{rng.randint(*SIZES[name])} {rng.getrandbits(48)}\n"
                    (folder / part / f"{number}.txt").write_text(content)
            shutil.copy(SOURCES / f"{name}.txt", folder / "parameters.txt")
            build = ["cc", "-O2", SOURCES / f"{name}.c", "-lm", "-o", folder / "target-runner"]
            subprocess.run(build, check=True)
        return cls(name, folder)

    def scenario(self, runs: int, seed: int, parallel: int = 1) -> Path:
        """irace and skerry read the same file, and keep their defaults for the rest."""
        path = self.folder / f"scenario-{runs}-{seed}.txt"
        options = ['trainInstancesDir = "./training"', 'logFile = ""', f"parallel = {parallel}"]
        path.write_text("\n".join([*options, f"maxExperiments = {runs}", f"seed = {seed}", ""]))
        return path

    def cost(self, switches: Sequence[str], instance: str, seed: int) -> float:
        command = [self.folder / "target-runner", "0", "0", str(seed), self.folder / instance]
        return float(subprocess.check_output([*command, *switches]))

    def unseen_costs(self, switches: Sequence[str]) -> list[float]:
        return [
            self.cost(switches, f"unseen/{at % UNSEEN}.txt", 10**6 + at)
            for at in range(UNSEEN * SEEDS_AN_UNSEEN)
        ]


def run_irace(scenario: Path) -> list[str]:
    """The switches of its best configuration."""
    command = ["Rscript", "-e", "irace::irace_cmdline()", "--scenario", scenario.name]
    output = subprocess.check_output(command, cwd=scenario.parent, text=True)
    return output.split("# Best configurations as commandlines")[1].splitlines()[1].split()[1:]
