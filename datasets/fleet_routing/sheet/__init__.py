"""A planner's table of stops, with the tables of vehicles, distances and durations beside it."""
