"""What is tuned: dimensions, their conditions, and the solver entry at each point."""
