"""The engines' tuned values that are not parameters. Each problem has its own in its folder."""

# A chain counts as cool from this share of a cooling on. Before that, the temperature alone keeps
# it far above its best solution, so that is no reason to go back.
COOL_FROM = 0.4
# Pheromone never evaporates below this, so that every choice stays possible (MAX-MIN ant system).
LEAST_PHEROMONE = 0.01
# The moves between two looks at the clock. Their number doubles from the first value to the second,
# so that slow moves keep to the deadline and quick ones spend little time on the clock.
FIRST_MOVES_A_LOOK = 4
MOST_MOVES_A_LOOK = 1024
# For this share of the budget before they divide a solution, islands exchange whole solutions.
CHOOSING_SHARE = 0.08

# A reheated part starts between these multiples of the start temperature.
LEAST_HEAT, MOST_HEAT = 0.3, 1.3
# It then cools through this many temperatures.
TRIAL_STAGES = 20
# Its moves lie between these multiples of its share of the solution, times the geometric mean of
# the first cooling's moves and the number of genes.
SHORTEST_TRIAL, LONGEST_TRIAL = 1.5, 9.0
