"""The tuned values of the engines on fleet-routing."""

from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.features import features_of
from skerry.solvers.engines import Settings

# The values of `colony` and `genetic` were found by tuning, and won on held-out instances.
DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 1.3, "end_temperature": 0.035, "crossings": 10},
    "colony": {"start_temperature": 1.9, "end_temperature": 0.003, "effort": 5.4, "ants": 2}
    | {"beta": 2.5, "rho": 0.012, "q0": 0.7, "rebuild": 17},
    "genetic": {"start_temperature": 1.15, "end_temperature": 0.0045, "effort": 1.8}
    | {"population": 4, "children": 3},
}


def is_limited_by_load(instance: FleetInstance) -> bool:
    """One type of vehicle, with no limit on time, and no feature but pickups or backhauls."""
    vehicle, *others = instance.vehicle_types
    is_timed = vehicle.max_duration is not None or instance.has_windows
    return not (others or is_timed or set(features_of(instance)) - {"pickups", "backhauls"})


def is_plain(instance: FleetInstance) -> bool:
    """One type of vehicle, with no limit but its capacity. Some values here are only for that."""
    return is_limited_by_load(instance) and not features_of(instance)


# The moves in an iteration: so many for each customer, up to a limit.
MOVES_A_CUSTOMER, MOST_MOVES = 20, 2000
# Repairing an overload can throw a cool chain far above its best solution, and it then goes back.
# This margin is in temperatures times the square root of the size, as random changes grow by that.
LOST_ABOVE = 1.3
# The length of each customer's list of nearest neighbours.
NEIGHBOURS = 100
# With windows, a customer is less near by these shares of the waiting and of the lateness that
# going straight to it cannot avoid. Vidal's 0.2 and 1 measured worse.
WAITING_WEIGHT, LATENESS_WEIGHT = 0.05, 0.3
# With more customers than this, working out a distance is quicker than fetching it from memory.
MOST_IN_MATRIX = 3000
# Costs are summed in groups of this many routes, so that a move need not add up all routes again.
GROUP = 32

# The savings rule skips this share of its links, so that each first solution differs.
SAVINGS_SKIP_RATE = 0.02
# A first solution by insertion has penalties this many times higher, so that it keeps the limits.
START_PENALTY_FACTOR = 1e4
# A crossover takes the father's routes of at most this many neighbouring customers.
MOST_INHERITED = 60
# The chance that an ant gives a rebuilt route a random type of vehicle.
NEW_VEHICLE_RATE = 0.2
# Descent tries moves with this much of a customer's list of neighbours.
DESCENT_GRANULARITY = 13
# While a limit is broken, it is repeated up to this many times, each at ten times the penalties.
REPAIR_ROUNDS = 4

# How much the penalties change after a whole descent, and after one annealing move.
DESCENT_PENALTY_PACE = 0.05
MOVE_PENALTY_PACE = 2e-4
# With windows, or above this many nodes, the penalty for overload keeps this share of its first
# value. On a large map, cheap overload spreads to more routes than moves can repair in time.
LARGE_MAP = 2000
LEAST_LOAD_PENALTY = 0.3
# The same share for other instances with features. It was chosen on backhauls.
LEAST_LOAD_PENALTY_WITH_FEATURES = 0.15
# While routes are held to the fewest, it stays below this share, so the search can pass overloads.
MOST_LOAD_PENALTY_WHEN_HELD = 0.3

# The share of annealing moves that start from a route that breaks a limit, if there is one.
REPAIR_RATE = 0.1
# The others start from a window of this many customers, which advances by one every few moves. A
# move then finds its distances in the processor's cache.
SEED_SPREAD = 48
MOVES_A_DRIFT = 2
# The share of moves that choose vehicle types only after reinserting. A route that keeps too large
# a vehicle until then can attract customers.
LATE_REFIT_RATE = 0.5

# The mean number of customers that a move removes, the longest string of them in one route, and how
# many neighbours' routes a reinsertion tries. All are higher with windows, where near customers are
# often served at other times of day. Instances with features such as backhauls use them too.
MEAN_REMOVED, LONGEST_STRING, NEARBY = 10, 6, 11
MEAN_REMOVED_WITH_WINDOWS, LONGEST_STRING_WITH_WINDOWS, NEARBY_WITH_WINDOWS = 13, 9, 30
# The share of strings that spare customers in their middle, and the rate at which that gap ends.
SPLIT_RATE = 0.7
SPLIT_STOP = 0.03
# Reinsertion overlooks one place in this many, so that it is not purely greedy (SISR's blinks).
PLACES_A_BLINK = 50
# With windows, the share of reinsertions that order the customers by their windows.
WINDOW_ORDER_RATE = 0.3

# Routes with fewer stops than this are mostly the way out and back, which passes customers that
# are no neighbours of theirs. There, this share of reinsertions try every route that has room.
SHORT_ROUTE, EVERYWHERE_RATE = 12, 0.4

# Longer routes get no ejection chains. The limit is set by hand, since chains lost on Leuven2.
LONG_ROUTE = 35
# On other plain instances, the share of moves that are ejection chains, and the share of those that
# start with an exchange of tails.
CHAIN_RATE, CHAIN_TAIL_RATE = 0.68, 0.12
# The others try this many first steps, towards this much of the list of neighbours. This share of
# those steps move one customer, and the rest swap two.
FIRST_STEP_TRIES, FIRST_STEP_REACH, SHIFT_RATE = 4, 21, 0.45
# The most further steps.
LONGEST_CHAIN = 7
# A chain prices an overload between these shares of the first penalty.
LEAST_CHAIN_LOAD_PRICE, MOST_CHAIN_LOAD_PRICE = 0.07, 0.6

# The share of ruins that exchange two routes' tails, which reinsertion alone cannot do.
TAIL_RATE = 0.4
# The share of those that also remove strings, and their share of the usual number of strings.
TAIL_STRING_RATE = 0.5
TAIL_STRING_SHARE = 0.4
# An exchange looks at this much of the list of neighbours, and removes up to this many customers
# around each cut, since an exchange alone seldom fits full vehicles.
TAIL_GRANULARITY = 10
LONGEST_SEAM = 7
# What reinsertion may still repair after an exchange: an overload in mean demands, a detour in
# legs, and lateness at this many stops on each side of a cut.
MENDABLE_LOAD = 2.0
MENDABLE_LEGS = 1.0
MENDABLE_STOPS = 1

# The share of the other moves that change the fleet, where it is a choice. One random number picks
# the change: the first whose threshold is above it, or else another vehicle for one route.
FLEET_CHANGE_RATE = 0.3
CLOSE_ROUTE_BELOW = 0.15
OPEN_ROUTE_BELOW = 0.3
SWAP_VEHICLES_BELOW = 0.6

# `auto` starts to reheat at this share of the budget, but not before this many moves a customer.
REHEAT_FROM, REHEAT_AFTER = 0.5, 1500
# A reheated part is to have between these numbers of customers, and at least this many routes.
SMALLEST_PART, LARGEST_PART = 30, 200
FEWEST_IN_PART = 5

# Islands divide a solution if each gets this many customers and routes. With smaller parts,
# dividing measured no better than searching the whole.
CUSTOMERS_A_PART = 500
ROUTES_A_PART = 8
# With each exchange, the borders between parts move on by this share of a part.
BORDER_STEP = 0.15

# Vehicles count first where their fixed cost is this many times that of a trip to one customer.
DOMINANT_FIXED_COST = 10
# While the fleet shrinks, the share of moves that start near a missing customer, and how many more
# customers may go missing in one move.
NEAR_MISSING_RATE = 0.8
MOST_NEWLY_MISSING = 2
# The most missing customers, and the most optional ones, that one move tries to bring in.
MOST_MISSING_RECALLED = 20
MOST_OPTIONAL_RECALLED = 20

# A vehicle beyond its type's count first costs at least the sum of this many of the highest prizes.
PRIZES_A_VEHICLE = 10
# The mean bonus that a move adds to prizes while it inserts, in mean prizes. Until it drops those
# who do not pay, a move may cost this many bonuses more than it may in the end.
MEAN_BONUS = 1.5
BONUSES_ALLOWED = 15
# The share of moves that drop them. Not all do, since in a matrix a customer who does not pay may
# be the only short cut that keeps a route within its limits.
DROP_RATE = 0.9
# The longest stretch of optional customers that is dropped as one.
LONGEST_DROP = 5
# A hot chain loses routes that barely pay, and can hardly build them again. So prizes count higher
# at first, by this factor times the square of the share of customers who are left out. The markup
# falls evenly, and is gone at this share of the budget.
MARKUP = 3.0
MARKUP_UNTIL = 0.9
