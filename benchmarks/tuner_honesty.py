"""How often the tuner finds something in studies in which nothing matters."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import print_table
from skerry.tuning import Findings, tune

STUDIES, INSTANCES = 200, 20
SPACE = {
    "kind": ["a", "b", "c"],
    "x": {"low": 0.0, "high": 1.0, "levels": 2},
    "y": {"low": 1, "high": 50, "levels": 2, "when": "kind == 'a'"},
}


def idle(file: Path, params: dict[str, Any], seed: int, _: object) -> float:
    """Instances differ in their level and their noise, which is skewed."""
    instance, luck = random.Random(file.read_text()), random.Random(f"{params} {seed}")
    return 10 ** instance.uniform(1, 3) * (1 + instance.uniform(0.02, 0.2) * luck.expovariate(1))


def studies(**keys: Any) -> Iterator[Findings]:
    for number in range(STUDIES):
        with tempfile.TemporaryDirectory() as name:
            for at in range(INSTANCES):
                Path(name, f"{at}.txt").write_text(f"{number} {at}")
            instances = {"files": f"{name}/*.txt", "problem": "opaque"}
            study = {"instances": instances, "solver": idle, "space": SPACE, "tuner_seed": number}
            yield tune(study | keys, Path(name, "out"), workers=1)


def rows() -> Iterator[list[object]]:
    for name, keys in (("Bayesian", {"runs": 150}), ("factorial", {"method": "factorial"})):
        found = list(studies(**keys))
        changes = sum(not each.recommends_defaults for each in found)
        claims = sum("No parameter had an effect" not in each.verdict for each in found)
        tests = [line.p < 0.05 for each in found for line in each.anova if line.p is not None]
        significant = f"{sum(tests) / len(tests):.1%} of {len(tests)}" if tests else ""
        yield [name, f"{changes / STUDIES:.1%}", f"{claims / STUDIES:.1%}", significant]


if __name__ == "__main__":
    print_table(["method", "recommend a change", "claim an effect", "terms with p < 0.05"], rows())
