"""The tuned values of the engines on a problem that is defined by a cost function."""

from skerry.solvers.engines import Settings

DEFAULTS: dict[str, Settings] = {
    "annealing": {
        "start_temperature": 3.0,
        "end_temperature": 0.15,
        "crossings": 5,
        "listen_from": 0.5,
    },
    "colony": {"start_temperature": 1.0, "end_temperature": 0.05, "rebuild": 6, "ants": 4},
    "genetic": {
        "start_temperature": 1.0,
        "end_temperature": 0.05,
        "population": 10,
        "children": 4,
        "effort": 4.0,
    },
}

# `auto` gives a cooling this many tries for each pair of positions, since more gain little. If a
# descent takes k tries for each pair, with k above 1, a cooling gets k² times as many. The second
# figure is added to the pairs there, since even the shortest descent takes a few iterations.
TRIES_A_PAIR, LEAST_PAIRS = 40, 2000
# Reals need this many more, however few they are.
TRIES_FOR_REALS = 300_000
# As shares of the budget: its shortest cooling, and by when any further cooling must be over.
SHORTEST_COOLING = 0.015
COOL_UNTIL = 0.7
# A cooling that needs more than this share gets the whole budget.
LONGEST_OF_SEVERAL = 0.2
# From this share of the budget on, it polishes reals.
POLISH_FROM = 0.85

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

# The first unit of temperature is measured on this many samples of moves. Each has as many from
# each neighbourhood as there are values, up to a limit.
SAMPLES = 12
MOST_IN_A_SAMPLE = 30
# After this many worsening moves were tried, the unit is multiplied by the ratio of wanted to
# accepted ones, to this power.
CORRECTION_PERIOD = 64
CORRECTION_POWER = 0.3
# This is added to both counts, so that a few chance moves change the unit little.
FEW_STEPS = 5.0
# The search is random enough when it accepts this share of the worsening moves that it tries.
MOST_TAKEN = 0.4
# From this share of a cooling on, a factor on the temperature falls from 1 to the second figure.
# That takes the solution to its local optimum, which for reals needs many more digits.
QUENCH = (0.97, 0.01)
QUENCH_OF_REALS = (0.75, 1e-12)

# The calibration's descents end at this share of the budget, and its walk at that one.
DESCEND_UNTIL, WALK_UNTIL = 0.04, 0.07
MOST_DESCENTS = 16
# A descent ends when it has gone without a gain for this share of the tries before its last gain.
DESCENT_PATIENCE = 0.5
# The walk's level is at least this many typical gains above its start. In their running mean, the
# latest gain has this weight.
HEADROOM, GAIN_WEIGHT = 3, 0.1
# A step up counts if it is at least this multiple of temperature 1. From this share of a cooling
# on, ever smaller ones count too.
LEAST_STEP, SMALL_STEPS_FROM = 0.3, 0.6
# Where the budget is too small for a calibration, temperature 1 means so many steps up for each
# value in a pass through a neighbourhood.
STEPS_OF_ORDERS, STEPS_OF_PRECEDENCES, STEPS_OF_CHOICES, STEPS_OF_NUMBERS = 0.25, 0.08, 0.02, 0.75

# The chances of moves are updated after this many calls, with this weight on what was known before.
LEARNING_PERIOD = 256
MEMORY = 0.99
# Every grade keeps about this chance, and every neighbourhood this share of the best one's calls,
# since their gains change as the search cools.
LEAST_CHANCE, LEAST_SHARE = 0.03, 0.02

# The first prices are measured on this many moves. After that, they change every so many tries.
PRICE_SAMPLES, PRICE_PERIOD = 200, 32
# They aim at a working solution that is feasible for this share of the time.
FEASIBLE_SHARE = 0.2
# A price changes by up to the first share in as many tries as there are values, plus the second.
PRICE_PACE, PACE_VALUES = 0.06, 20
# As multiples of its first price: the least that it can be, and the most at the start of a cooling.
# By the end, that most has grown by the third factor.
PRICE_FLOOR, FIRST_CEILING, CEILING_GROWTH = 1e-9, 3.0, 1e8

# The longest stretches that two lists swap, and that two rows of a table swap.
LONGEST_SWAPPED, LONGEST_BETWEEN_ROWS = 3, 10
# An order with precedences has moves of this many reaches, each a third of the one before. A pass
# offers each element at most so many places.
REACHES, MOST_OFFERS = 3, 20
# A variable moves along with each of at most this many others.
MOST_PARTNER_VARIABLES = 3

# A pass offers each number this many steps.
JUMPS_A_NUMBER = 20
# As shares of a number's range: the shortest of its long steps, and the first of its short ones.
SHORTEST_JUMP, FIRST_STEP = 0.003, 0.1
# The factors on the size of short steps when one is kept and when not. About a quarter are kept.
STEP_GROWTH, STEP_DECAY = 1.5, 0.87
# A difference is multiplied by at most the first figure, and at least by that over the second.
LONGEST_DIFFERENCE, DIFFERENCE_RANGE = 1.5, 30.0
# The history has so many solutions, plus so many for each number, but at most so many numbers.
SHORTEST_HISTORY, HISTORY_A_NUMBER, MOST_IN_HISTORY = 16, 4, 500_000
