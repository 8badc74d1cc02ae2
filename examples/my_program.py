#!/usr/bin/env python3
"""Packs a knapsack in random orders. It knows nothing of skerry, and could as well be C++."""

import json
import random
import sys
import time
from pathlib import Path


def main(file: str, seed: str, seconds: str, solution: str) -> None:
    n, capacity, *numbers = map(int, Path(file).read_text().split())
    values, weights, rng = numbers[::2], numbers[1::2], random.Random(seed)
    best, until = 0, time.monotonic() + float(seconds)
    while time.monotonic() < until:
        taken, room, value = [0] * n, capacity, 0
        for item in rng.sample(range(n), n):
            if weights[item] <= room:
                taken[item], room, value = 1, room - weights[item], value + values[item]
        if value > best:
            best = value
            print("best", -best)
            Path(solution).write_text(json.dumps({"values": taken}))


if __name__ == "__main__":
    main(*sys.argv[1:])
