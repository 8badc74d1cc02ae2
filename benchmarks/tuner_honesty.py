"""How often the tuner finds something where nothing matters, and ablation finds what does."""

import argparse
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import print_table
from skerry.tuning import Findings, ablate, tune

INSTANCES = 20
# By how many per cent each switch lowers the cost. One run varies by 2% to 20%.
GAINS = {"a": 0, "b": 8, "c": 0, "d": 30, "e": 16, "f": 0}
SPACE = {
    "kind": ["a", "b", "c"],
    "x": {"low": 0.0, "high": 1.0, "levels": 2},
    "y": {"low": 1, "high": 50, "levels": 2, "when": "kind == 'a'"},
}


def idle(file: Path, params: dict[str, Any], seed: int, _: object) -> float:
    """Instances differ in their level and their noise, which is skewed."""
    instance, luck = random.Random(file.read_text()), random.Random(f"{params} {seed}")
    return 10 ** instance.uniform(1, 3) * (1 + instance.uniform(0.02, 0.2) * luck.expovariate(1))


def planted(file: Path, params: dict[str, Any], seed: int, _: object) -> float:
    return idle(file, params, seed, _) * (1 - sum(GAINS[key] for key in params) / 100)


def studies(count: int, **keys: Any) -> Iterator[tuple[dict[str, Any], Findings]]:
    for number in range(count):
        with tempfile.TemporaryDirectory() as name:
            for at in range(INSTANCES):
                Path(name, f"{at}.txt").write_text(f"{number} {at}")
            instances = {"files": f"{name}/*.txt", "problem": "opaque"}
            study = {"instances": instances, "solver": idle, "space": SPACE, "tuner_seed": number}
            yield study | keys, tune(study | keys, Path(name, "out"), workers=1)


def null_row(name: str, count: int, **keys: Any) -> list[object]:
    found = [findings for _, findings in studies(count, **keys)]
    changes = sum(not each.recommends_defaults for each in found)
    claims = sum("No parameter had an effect" not in each.verdict for each in found)
    tests = [line.p < 0.05 for each in found for line in each.anova if line.p is not None]
    significant = f"{sum(tests) / len(tests):.1%} of {len(tests)}" if tests else ""
    return [name, count, f"{changes / count:.1%}", f"{claims / count:.1%}", significant]


def ablation_row(count: int) -> list[object]:
    keys = {"solver": planted, "space": {key: ["on"] for key in GAINS}, "runs": 20}
    named = [
        list(ablate(findings.folder, study, workers=1).useful)
        for study, findings in studies(count, **keys)
    ]
    order = sorted(filter(GAINS.get, GAINS), key=GAINS.get, reverse=True)
    return [count, sum(each[:3] == order for each in named), sum(each == order for each in named)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for kind, usual in (("bayesian", 200), ("factorial", 200), ("ablations", 20)):
        parser.add_argument(f"--{kind}", type=int, default=usual, help="how many studies")
    given = parser.parse_args()
    kinds = [
        ("Bayesian", given.bayesian, {"runs": 150}),
        ("factorial", given.factorial, {"method": "factorial"}),
    ]
    print_table(
        ["method", "studies", "recommend a change", "claim an effect", "terms with p < 0.05"],
        (null_row(name, count, **keys) for name, count, keys in kinds if count),
    )
    columns = ["ablations", "name the three in their order", "and no other"]
    print_table(columns, [ablation_row(given.ablations)])
