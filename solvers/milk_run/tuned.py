"""The tuned values of the engines on milk-run."""

from skerry.datasets.milk_run import MilkRunInstance
from skerry.solvers.engines import Settings

DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 0.4, "end_temperature": 0.03},
    "colony": {"start_temperature": 0.2, "end_temperature": 0.03, "rebuild": 12, "ants": 4},
    "genetic": {"start_temperature": 0.2, "end_temperature": 0.03, "population": 6, "children": 4},
}


def auto(instance: MilkRunInstance) -> tuple[str, Settings]:
    """On a small instance, chains that stay apart save a vehicle as often as a population does."""
    if len(instance.suppliers) <= 200:
        return "annealing", {"listen_from": 0.5}
    return "annealing", {"resample": True}


# The moves in an iteration: so many for each supplier, up to a limit.
MOVES_A_SUPPLIER, MOST_MOVES = 500, 100_000
# Annealing goes back to its best plan from one that is worse by this share of a vehicle, because a
# plan that has taken an extra route rarely loses it again.
LOST_ABOVE_VEHICLES = 0.5
# The length of each supplier's list of good next stops.
SUCCESSORS = 40

# A first solution chooses each stop among this many waiting suppliers, those of the highest flow.
START_CANDIDATES = 400
# A crossover takes the father's routes of at most this many suppliers.
MOST_INHERITED = 6
# Descent tries this much of a stop's list of successors, each with this many random moves.
GRANULARITY = 10
TRIES_A_LINK = 4

# The share of moves that link a stop to any supplier, and not to one from its list.
UNGUIDED_RATE = 0.1
# The share of moves that start from an overloaded route, if there is one.
REPAIR_RATE = 0.3
# How much each move changes the penalty for overload.
PENALTY_PACE = 1e-4
# A plan that is still overloaded at this many times the first penalty gets another route.
HOPELESS_PENALTY = 1e5

# The plan with a route fewer is searched at a fixed temperature, in typical cost changes, and at a
# fixed multiple of the first penalty.
SQUEEZE_TEMPERATURE = 0.3
SQUEEZE_PENALTY = 2.0
# It gets the first share of the moves while vehicles are being saved, and the second once none has
# been saved for this many moves a supplier.
SQUEEZE_SHARE, STALLED_SQUEEZE_SHARE = 0.9, 0.5
SQUEEZE_PATIENCE = 2000

# Resampling cools the squeezed plans, so islands search them hotter than pays for one chain: by
# this share for each doubling of their number, up to the second factor.
HEAT_A_DOUBLING, MOST_HEAT = 0.125, 1.5
# They compare those plans at this multiple of the first penalty.
SELECTION_PENALTY = 4.0
