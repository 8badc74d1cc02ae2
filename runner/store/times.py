"""The time that runs took to solve their instances, under `objective: time`.

Each function takes a table of runs with the columns in `TIME_COLUMNS`, and gives a value for each.
"""

import json

import pyarrow as pa
import pyarrow.compute as pc

from skerry.runner.store.tables import SOLVED, look_up, text_array

TIME_COLUMNS = ("status", "budget", "seconds", "cpu_seconds")


def is_solved(runs: pa.Table) -> pa.ChunkedArray:
    """Whether each run has finished within its limit, with nothing that contradicts it."""
    return pc.is_in(runs["status"], text_array(SOLVED))


def time_limits(runs: pa.Table) -> pa.ChunkedArray:
    """Each run's limit in seconds, of CPU time if it has such a limit."""
    return pc.coalesce(_budget_key(runs, "cpu_seconds"), _budget_key(runs, "seconds"))


def solving_seconds(runs: pa.Table) -> pa.ChunkedArray:
    """Each run's time on the clock of its limit, or null if it has not solved its instance."""
    by_cpu = pc.is_valid(_budget_key(runs, "cpu_seconds"))
    seconds = pc.if_else(by_cpu, runs["cpu_seconds"], runs["seconds"])
    return pc.if_else(is_solved(runs), seconds, None)


def penalised_seconds(runs: pa.Table, factor: float = 2) -> pa.ChunkedArray:
    """Each run's time, or `factor` times its limit if unsolved. PAR2 is the mean of these."""
    return pc.coalesce(solving_seconds(runs), pc.multiply(time_limits(runs), factor))


def _budget_key(runs: pa.Table, key: str) -> pa.ChunkedArray:
    budgets = pc.unique(runs["budget"]).to_pylist()
    return look_up({text: json.loads(text).get(key) for text in budgets}, runs["budget"])
