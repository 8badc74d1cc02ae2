"""Seeded small instances that lean towards the awkward: zeros, fractions, asymmetry, size one."""

import numpy as np

from skerry.datasets import InputError
from skerry.datasets.registry import find_problem


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.fractions = self.chance(0.5)

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def whole(self, low, high):
        return int(self.rng.integers(low, high, endpoint=True))

    def amount(self, high, zero=0.15):
        if self.chance(zero):
            return 0
        return round(self.rng.uniform(0.1, high), 2) if self.fractions else self.whole(1, high)

    def matrix(self, size, high):
        """Asymmetric, with no triangle inequality, and with a diagonal that must be ignored."""
        return [[self.amount(high, 0.1) for _ in range(size)] for _ in range(size)]

    def geography(self, size):
        if self.chance(0.6):
            return {"distance": self.matrix(size, 20)}
        points = [[self.amount(15), self.amount(15)] for _ in range(size)]
        return {"coordinates": points, "rounding": "nearest" if self.chance(0.5) else "exact"}


def batch_delivery(dice, size):
    jobs = [
        {
            "processing_time": dice.amount(20),
            "weight": dice.amount(9),
            "due_date": dice.amount(12 * size),
        }
        for _ in range(size)
    ]
    return {"setup_time": dice.amount(8, 0.3), "delivery_cost": dice.amount(40, 0.3), "jobs": jobs}


def fleet_routing(dice, size):
    types = [
        {
            "capacity": 6 + dice.amount(20),
            "fixed_cost": dice.amount(30, 0.4),
            "time_cost": dice.amount(3, 0.1),
            "speed": dice.amount(2, 0),
            "max_duration": 25 + dice.amount(40) if dice.chance(0.5) else None,
            "count": dice.whole(0, size) if dice.chance(0.4) else None,
        }
        for _ in range(dice.whole(1, 3))
    ]
    customers = [
        {
            "demand": dice.amount(10),
            "service_time": dice.amount(5, 0.5),
            "allowed_types": [dice.whole(0, len(types) - 1)] if dice.chance(0.25) else None,
        }
        for _ in range(size)
    ]
    return dice.geography(size + 1) | {"vehicle_types": types, "customers": customers}


def milk_run(dice, size):
    suppliers = [
        {
            "rate": dice.amount(3),
            "volume": dice.amount(2, 0),
            "load_time": dice.amount(1, 0.6) / 4,
            "unload_time": dice.amount(1, 0.6) / 4,
        }
        for _ in range(size)
    ]
    times = dice.matrix(size + 1, 6)
    return {"capacity": 25 + dice.amount(60), "suppliers": suppliers, "travel_time": times}


def supplier_scheduling(dice, size):
    suppliers = dice.whole(1, 3)
    vehicles = [
        {"capacity": 2 + dice.amount(8), "speed": dice.amount(2, 0)}
        for _ in range(dice.whole(1, 3))
    ]
    orders = [
        {"volume": dice.amount(5), "processing_time": [dice.amount(15) for _ in range(suppliers)]}
        for _ in range(size)
    ]
    return {"distance": dice.matrix(suppliers + 1, 12), "vehicles": vehicles, "orders": orders}


def inventory_routing(dice, size):
    periods, products = dice.whole(1, 3), dice.whole(1, 2)
    customers = [
        {
            "demand": [[dice.amount(20, 0.25) for _ in range(products)] for _ in range(periods)],
            "storage": dice.amount(40),
            "holding_cost": [dice.amount(2) / 4 for _ in range(products)],
            "backlog_cost": dice.amount(4, 0.1),
        }
        for _ in range(size)
    ]
    vehicles = {
        "count": dice.whole(1, 2) if dice.chance(0.95) else 0,
        "capacity": 10 + dice.amount(60),
        "fixed_cost": dice.amount(10, 0.3),
        "distance_cost": dice.amount(2),
        "speed": 1 + dice.amount(5),
    }
    return dice.geography(size + 1) | {
        "periods": periods,
        "product_weights": [dice.amount(2, 0.1) for _ in range(products)],
        "vehicles": vehicles,
        "due_time": dice.amount(4),
        "day_end": 2 + dice.amount(10),
        "lateness_cost": dice.amount(2, 0.2) / 4,
        "customers": customers,
    }


def odd_instance(problem, seed, largest):
    """Sizes cycle from 1 to `largest` with the seed. Plainly unsolvable draws are drawn again."""
    build = globals()[problem.replace("-", "_")]
    for attempt in range(1000):
        try:
            document = build(Dice([seed, attempt]), 1 + seed % largest)
            return find_problem(problem).instance_type.parse(document)
        except InputError:
            continue
    raise AssertionError("no draw was valid")
