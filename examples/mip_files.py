"""Generates the models of the example `mip`: covering problems in the LP format."""

import random


def files() -> dict[str, str]:
    """The text of each file, by its path."""
    return {
        f"models/cover-{rows}x{columns}.lp": _cover(rows, columns)
        for rows in (3, 5, 8)
        for columns in (20, 30, 40, 60)
    }


def _cover(rows: int, columns: int) -> str:
    """Choose the cheapest items that together supply half of each resource."""
    rng = random.Random(rows * 1000 + columns)
    amounts = [[rng.randint(1, 100) for _ in range(columns)] for _ in range(rows)]
    # Prices that follow the amounts make the choice hard.
    prices = [sum(item) // rows + rng.randint(0, 30) for item in zip(*amounts, strict=True)]
    demands = [f" r{at}: {_sum(row)} >= {sum(row) // 2}" for at, row in enumerate(amounts)]
    items = " ".join(f"x{at}" for at in range(columns))
    lines = ["Minimize", f" price: {_sum(prices)}", "Subject To", *demands, "Binary", f" {items}"]
    return "\n".join([*lines, "End", ""])


def _sum(factors: list[int]) -> str:
    return " + ".join(f"{factor} x{at}" for at, factor in enumerate(factors))
