"""The tuned values of the engines on inventory-routing."""

from skerry.datasets.inventory_routing import InventoryInstance
from skerry.solvers.engines import Settings

_COOLING = {"start_temperature": 0.5, "end_temperature": 0.02}
DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 1.4, "end_temperature": 0.05, "crossings": 10},
    "colony": _COOLING | {"rebuild": 3, "ants": 2, "effort": 2},
    "genetic": _COOLING | {"population": 6, "children": 2, "effort": 2},
}


def auto(instance: InventoryInstance) -> tuple[str, Settings]:
    """Chains converge early on different routes, so crossing them gains more than copying one."""
    # Larger instances get fewer children, since the work for each grows about like this.
    work = len(instance.customers) ** 2 * instance.periods
    return "annealing", {"listen_from": 0.3, "children": min(20, 300_000 // work)}


# The moves in an iteration: so many for each customer and period, up to a limit.
MOVES_A_VISIT, MOST_MOVES = 300, 20_000
# The length of each customer's list of nearest neighbours, among which moves choose.
NEIGHBOURS = 30
# How much each move changes a period's penalty for overload.
PENALTY_PACE = 2e-3

# A first solution is built by insertion up to this many customers. For more, that takes too long.
MOST_INSERTED = 200
# Meanwhile the penalties are this many times higher, which in effect forbids overload.
START_PENALTY_FACTOR = 2.0**40
# Descent makes at most this many passes, and reroutes around each visit this many times in each.
MOST_PASSES = 3
REROUTES_A_VISIT = 4

# One random number picks the move: the first whose threshold here is above it, or else a change of
# routes. The first threshold is divided by the number of customers, as that move is so much slower.
COPY_PERIOD_BELOW = 0.02
REINSERT_BELOW = 0.02
RESCHEDULE_BELOW = 0.1
# More moves reschedule where capacity is scarce, which is where the penalty for overload is above
# this share of its first value.
SCARCE_RESCHEDULE_BELOW = 0.6
SCARCE_PENALTY = 0.05

# In rescheduling, the chances that a demand goes to any period and not an adjacent one, and that
# all products of that period go with it.
ANY_PERIOD_RATE = 0.3
ALL_PRODUCTS_RATE = 0.25
# The chances that a demand goes the other way to make room, that a second one does too, and that
# those are the same customer's.
RETURN_RATE = 0.75
SECOND_RETURN_RATE = 0.2
SAME_CUSTOMER_RATE = 0.6

# A reinsertion takes out at most this many neighbours. Below the first threshold it closes a short
# route instead, and below the second it gives a discount for opening one.
MOST_WITHDRAWN = 6
CLOSE_ROUTE_BELOW = 0.1
OPEN_ROUTE_BELOW = 0.3
# The most periods that one visit catches up on, and the most that it delivers ahead.
VISIT_REACH = 7
