"""A lower bound at any size: the least sum of completion times if transport took no time."""

import numpy as np

from skerry.datasets.supplier_scheduling import SupplyInstance


def instant_transport_bound(instance: SupplyInstance) -> float:
    """The k-th last order of a queue delays k orders, which makes it an assignment (Horn 1973)."""
    from scipy.optimize import linear_sum_assignment

    times = np.array([order.processing_time for order in instance.orders], dtype=np.float64)
    costs = (times[:, :, None] * np.arange(1, len(times) + 1)).reshape(len(times), -1)
    return float(costs[linear_sum_assignment(costs)].sum())
