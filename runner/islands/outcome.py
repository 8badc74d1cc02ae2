"""A finished run, and how the outcomes of its parts make one."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from skerry.runner.islands.history import MigrationRow, TraceRow
from skerry.runner.islands.refuted_proofs import NONE_EXISTS, corrections
from skerry.runner.plugins.inputs import Inputs

Status = Literal["ok", "optimal", "claimed", "infeasible", "timeout", "invalid", "failed"]


class Outcome(NamedTuple):
    """`parts` and `solution` are JSON text. The rows are those not yet handed over."""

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
    # A traceback, or the end of a program's output.
    log: str | None = None
    inputs: Inputs | None = None
    traces: Sequence[TraceRow] = ()
    migrations: Sequence[MigrationRow] = ()

    @property
    def is_broken(self) -> bool:
        return self.status in ("failed", "invalid")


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
    for other in parts[1:]:
        whole = with_proof_of(whole, other)
    return whole._replace(
        seconds=max(part.seconds or 0.0 for part in parts),
        cpu_seconds=sum(part.cpu_seconds or 0.0 for part in parts),
        setup_seconds=sum(part.setup_seconds or 0.0 for part in parts),
        cores=len(parts),
        iterations=sum(part.iterations or 0 for part in parts),
        node=",".join(sorted({str(part.node) for part in parts})),
        cpu_model=",".join(sorted({str(part.cpu_model) for part in parts})),
        inputs=Inputs.joined(part.inputs for part in parts),
        traces=sorted(row for part in parts for row in part.traces),
        migrations=sorted(row for part in parts for row in part.migrations),
    )
