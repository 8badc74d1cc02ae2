"""The tuned values of the engines on a problem that is defined by a cost function."""

from skerry.solvers.engines import Settings

DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 2.0, "end_temperature": 0.01, "crossings": 5},
    "colony": {"start_temperature": 0.5, "end_temperature": 0.01, "rebuild": 6, "ants": 4},
    "genetic": {
        "start_temperature": 0.3,
        "end_temperature": 0.01,
        "population": 10,
        "children": 4,
        "effort": 4.0,
    },
}

# `auto` ends a cooling after this many tries for each pair of positions, since more gain little.
TRIES_A_PAIR = 40
# As shares of the budget: its shortest cooling, and by when any further cooling must be over.
SHORTEST_COOLING = 0.015
COOL_UNTIL = 0.7

# The moves in an iteration: so many for each value, up to a limit.
MOVES_A_VALUE, MOST_MOVES = 100, 20_000
# However slow the cost function is, a timed cooling has at least about this many temperatures.
FEWEST_TEMPERATURES = 200
# Where a call takes less than this many seconds, the clock is read only when the count of tries
# has none of the mask's bits set.
QUICK_SECONDS = 1e-4
CLOCK_MASK = 15
# A try ends without a call if this many moves in a row are impossible or skipped.
MOST_DRAWS = 32
# One in this many swaps that `swap_delta` costed is checked by `cost`, as is each new best.
CHECK_EVERY = 32

# The shares of random values with which a start tries each plain pattern, until one is feasible.
RANDOM_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03, 0.0)
# An ant draws this many values for a position by pheromone, and ranks them by their cost.
ANT_OPTIONS = 3
# A descent ends after this many moves without a gain, even if there are others to try. It also
# ends after this many rounds of that length, or a large instance would never get to anneal.
MOST_FAILURES = 5000
MOST_ROUNDS = 8

# The first unit of temperature is measured at this many positions, with this many partners each.
SAMPLED_POSITIONS = 12
MOST_PARTNERS = 50
# After this many worsening moves were tried, the unit is multiplied by the ratio of wanted to
# accepted ones, to this power.
CORRECTION_PERIOD = 64
CORRECTION_POWER = 0.3
# This is added to both counts, so that a few chance moves change the unit little.
FEW_STEPS = 5.0
# The search is random enough when it accepts this share of the worsening moves that it tries.
MOST_TAKEN = 0.4
# Bits and choices aim at this share of a permutation's worsening moves. Their values have fewer
# places to go, so the solution becomes random much sooner.
STEPS_OF_CHOICES = 0.1

# The chances of moves are updated after this many calls, with this weight on what was known before.
LEARNING_PERIOD = 256
MEMORY = 0.99
# Every kind and grade of move keeps about this chance, since their gains change as it cools.
LEAST_CHANCE = 0.03
