"""How a study spends its runs."""
