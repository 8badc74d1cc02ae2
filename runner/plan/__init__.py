"""What to run: the experiment file, instances, entries, budgets, jobs and their ids."""
