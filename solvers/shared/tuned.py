"""The tuned values of the kernels that several problems share."""

# A penalty adapts so that the search keeps its limit for this share of the time.
FEASIBLE_SHARE = 0.8
# It stays within this factor of its first value, so that it can always come back.
PENALTY_RANGE = 1e6
# The share of exchanges between two routes that swap their tails, and the most stops that any
# other exchange moves.
TAIL_RATE = 0.3
LONGEST_STRETCH = 3
# The share of moves within a route that reverse a stretch (2-opt). The others shift one (Or-opt).
REVERSAL_RATE = 0.4
