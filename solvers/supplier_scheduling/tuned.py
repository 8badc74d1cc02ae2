"""The tuned values of the engines on supplier-scheduling."""

from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.engines import Settings

# The values of `colony` were found by tuning, and won on held-out instances.
DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 0.25, "end_temperature": 0.008, "crossings": 150},
    "colony": {"start_temperature": 0.03, "end_temperature": 0.0024, "effort": 4.5, "ants": 2}
    | {"beta": 3.0, "rho": 0.5, "q0": 0.17, "rebuild": 5},
    "genetic": {"start_temperature": 0.1, "end_temperature": 0.01, "population": 8, "children": 4},
}


def auto(instance: SupplyInstance) -> tuple[str, Settings]:
    """A small instance has few moves, all large. It does better with many short, hot coolings."""
    if len(instance.orders) <= 12:
        return "annealing", {"start_temperature": 1.0, "cycle": 5}
    return "annealing", {"resample": True}


# The moves in an iteration: so many for each order, up to a limit.
MOVES_AN_ORDER, MOST_MOVES = 200, 20_000
# Descent ends after this many passes over the orders.
MOST_PASSES = 4

# A first solution is the best of this many weightings of transport against production.
START_TRIALS = 6
# It fills a trip from the few orders that suit the supplier best. Those are sought among this many
# waiting orders, the quickest to make there.
SHORTLIST = 12
START_CANDIDATES = 256

# Each move draws one random number, and these thresholds pick its variant.
# An order that joins a trip is made by its partner's supplier below the first, and is queued anew
# at about its partner's time below the second.
SAME_SUPPLIER_BELOW = 0.5
REQUEUE_BELOW = 0.85
# Two orders trade their places in trips below the first, and their production times below the
# second. Above the third, they trade their places in the queues.
TRADE_TRIPS_BELOW = 0.85
TRADE_TIMES_BELOW = 0.2
TRADE_QUEUES_ABOVE = 0.35
# Two vehicles exchange all their later trips below the first, and one trip each below the second.
SWAP_TAILS_BELOW = 0.25
SWAP_TRIPS_BELOW = 0.7

# Islands divide a schedule if each gets this many orders. With half as many, dividing measured no
# better than searching the whole.
ORDERS_A_PART = 200
# They start at this share of the budget. In hotter chains, the parts change too much to fit again.
DIVIDE_FROM = 0.38
# The borders between parts swing this share of a part to either side, once in this many exchanges.
BORDER_SWING = 0.4
BORDER_PERIOD = 7
