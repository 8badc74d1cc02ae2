"""A Slurm job that runs Ray on its nodes, and requeues itself until the work is done."""
