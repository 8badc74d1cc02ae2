"""Solvers for a problem that a user defines by a reader and a cost function."""
