"""How much faster `exact` is than `mip`, and the largest size that it proves within a minute."""

import argparse
from collections.abc import Iterator
from typing import Any

from harness import print_table
from skerry.datasets import InputError, generate
from skerry.runner import solve

MINUTE = 60
DUELS: dict[str, dict[str, Any]] = {
    "batch-delivery": {"n": 13, "due_dates": "tight"},
    "milk-run": {"n": 10},
}
# The size to start from, and the other factors.
CLIMBS: dict[str, tuple[int, dict[str, Any]]] = {
    "batch-delivery": (18, {"due_dates": "tight"}),
    "fleet-routing": (18, {}),
    "milk-run": (18, {"scale": "small"}),
    "supplier-scheduling": (6, {"suppliers": 3, "vehicles": 3}),
    "inventory-routing": (3, {"periods": 5, "vehicles": 1}),
}


def duels(limit: float, instances: int) -> Iterator[list[object]]:
    for problem, factors in DUELS.items():
        for seed in range(instances):
            instance = generate(problem, seed=seed, **factors)
            exact, mip = solve(instance, "exact"), solve(instance, "mip", seconds=limit)
            assert exact.status == "optimal"
            seconds = mip.seconds if mip.status == "optimal" else limit
            shown = f"{seconds:.1f}" + ("" if mip.status == "optimal" else " (limit)")
            yield [instance.name, f"{exact.seconds:.4f}", shown, f"{seconds / exact.seconds:,.0f}"]


def climbs() -> Iterator[list[object]]:
    for problem, (size, factors) in CLIMBS.items():
        proven: list[object] = ["none", ""]
        try:
            while (
                answer := solve(generate(problem, n=size, **factors), "exact", seconds=MINUTE)
            ).status == "optimal":
                proven, size = [size, f"{answer.seconds:.1f}"], size + 1
            stop = "time"
        except InputError:
            stop = "size limit"
        yield [
            problem,
            ", ".join(f"{key} {level}" for key, level in factors.items()),
            *proven,
            stop,
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mip-seconds", type=float, default=20)
    parser.add_argument("--instances", type=int, default=3)
    given = parser.parse_args()
    print_table(
        ["instance", "exact, s", "mip, s", "ratio"], duels(given.mip_seconds, given.instances)
    )
    print_table(
        ["problem", "factors", "largest n", "seconds", "the next size is past the"], climbs()
    )
