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
