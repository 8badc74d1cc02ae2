"""What the published heuristics, the MIPs and the exact solvers of all problems stand on."""
