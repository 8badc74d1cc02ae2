"""A finished run, and how the outcomes of its parts make one."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic_core import to_json

from skerry.datasets.errors import InputError
from skerry.runner.islands.history import History, MigrationRow, TraceRow
from skerry.runner.islands.refuted_proofs import NONE_EXISTS, corrections
from skerry.runner.plugins.inputs import Inputs

Status = Literal["ok", "optimal", "claimed", "infeasible", "timeout", "invalid", "failed"]
#: The statuses of a run that has solved its instance.
SOLVED = ("ok", "optimal", "claimed")
#: The fields of an outcome that the executor remembers for each run.
BRIEF = ("status", "error", "cost", "seconds", "cpu_seconds")


class Outcome(NamedTuple):
    """A finished run. Most fields become the column of the same name.

    Costs and bounds have the sign that is minimised. `traces` and `migrations` hold the rows that
    were not handed over earlier.
    """

    status: Status
    error: str | None = None
    cost: float | None = None
    lower_bound: float | None = None
    parts: str | None = None
    solution: str | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    setup_seconds: float | None = None
    cores: int | None = None
    iterations: int | None = None
    node: str | None = None
    cpu_model: str | None = None
    peak_memory: int | None = None
    program_seed: int | None = None
    answer: str | None = None
    metrics: str | None = None
    # In seconds since 1970.
    started_at: float | None = None
    measured_by: str | None = None
    cpus: str | None = None
    shared_core: bool | None = None
    # The total by which the solution of an infeasible run breaks the constraints.
    violation: float | None = None
    # The hash of the solver's code with the programs that it started. None means the method's.
    code: str | None = None
    # The keys of the patterns that matched nothing. None unless a program has ended normally.
    unmatched: tuple[str, ...] | None = None
    # A solution that the user's checker has yet to see.
    unchecked: bytes | None = None
    # All that the program printed, as a zip file, if the experiment keeps that.
    output: bytes | None = None
    # A traceback, or the end of a program's output.
    log: str | None = None
    inputs: Inputs | None = None
    traces: Sequence[TraceRow] = ()
    migrations: Sequence[MigrationRow] = ()

    @property
    def is_broken(self) -> bool:
        return self.status in ("failed", "invalid")

    def signed(self, sign: int) -> "Outcome":
        """The outcome with all its costs multiplied by 1 or -1. This gives the user's own sign."""
        if sign > 0:
            return self
        traces, migrations = History(self.traces, self.migrations).signed(sign)
        cost, bound = (each and -each for each in (self.cost, self.lower_bound))
        return self._replace(cost=cost, lower_bound=bound, traces=traces, migrations=migrations)


def metrics_text(metrics: Any) -> str | None:
    """The metrics that a user's Python code gives, as JSON. Raises InputError unless a dict."""
    if not isinstance(metrics, Mapping | None):
        raise InputError(f"the metrics must be a dict of names and values, not {metrics!r:.60}")
    if not metrics:
        return None
    return to_json(dict(metrics), inf_nan_mode="strings", fallback=_plain).decode()


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def with_proof_of(best: Outcome, other: Outcome) -> Outcome:
    """The best result, with what another island has proven unless that result refutes it."""
    if best.is_broken:
        return best
    if best.cost is not None and (refuted := corrections(other._asdict(), best.cost)):
        return best._replace(error=refuted["error"])
    bounds = [each.lower_bound for each in (best, other) if each.lower_bound is not None]
    if best.cost is None:
        error = other.error if other.error == NONE_EXISTS else best.error
        return best._replace(lower_bound=max(bounds, default=None), error=error)
    return best._replace(
        status="optimal" if other.status == "optimal" else best.status,
        lower_bound=min(best.cost, max(bounds)) if bounds else None,
        error=best.error or (other.error if other.cost is not None else None),
    )


def merged(parts: Sequence[Outcome]) -> Outcome:
    """From each worker's outcome, the best first."""
    whole = parts[0]
    if whole.status == "failed":
        return whole
    if whole.status == "infeasible" and whole.error != NONE_EXISTS:
        nearest = min(parts, key=lambda part: part.violation or math.inf)
        whole = whole._replace(
            error=nearest.error, solution=nearest.solution, violation=nearest.violation
        )
    for other in parts[1:]:
        whole = with_proof_of(whole, other)
    return whole._replace(
        seconds=max(part.seconds or 0.0 for part in parts),
        cpu_seconds=sum(part.cpu_seconds or 0.0 for part in parts),
        setup_seconds=sum(part.setup_seconds or 0.0 for part in parts),
        cores=len(parts),
        started_at=min(filter(None, (part.started_at for part in parts)), default=None),
        iterations=sum(part.iterations or 0 for part in parts),
        node=",".join(sorted({str(part.node) for part in parts})),
        cpu_model=",".join(sorted({str(part.cpu_model) for part in parts})),
        cpus=",".join(filter(None, (part.cpus for part in parts))) or None,
        shared_core=max((part.shared_core for part in parts if part.cpus), key=bool, default=None),
        inputs=Inputs.joined(part.inputs for part in parts),
        traces=sorted(row for part in parts for row in part.traces),
        migrations=sorted(row for part in parts for row in part.migrations),
    )
