"""One core at work: it runs its jobs, reports progress and saves checkpoints."""
