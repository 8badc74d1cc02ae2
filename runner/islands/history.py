"""What happens during a run, and the state from which it can go on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from skerry.runner.plugins.inputs import Inputs


class Improvement(NamedTuple):
    island: int
    iteration: int
    seconds: float
    cost: float


class Arrival(NamedTuple):
    epoch: int
    source: int
    target: int
    cost: float
    accepted: bool


# The fields of the two above. Plain tuples are made and pickled several times faster.
TraceRow = tuple[int, int, float, float]
MigrationRow = tuple[int, int, int, float, bool]


class History(NamedTuple):
    """The rows since the last report. Workers send them to the driver, and keep no copy."""

    traces: Sequence[TraceRow] = ()
    migrations: Sequence[MigrationRow] = ()

    def signed(self, sign: int) -> "History":
        """The rows with their costs multiplied by 1 or -1."""
        if sign > 0:
            return self
        return History(
            [(island, step, at, 0.0 - cost) for island, step, at, cost in self.traces],
            [
                (epoch, source, to, 0.0 - cost, ok)
                for epoch, source, to, cost, ok in self.migrations
            ],
        )


class SavedIsland(NamedTuple):
    """An island at a checkpoint. Rows with a lower cost or a later epoch came after it."""

    state: bytes
    cost: float
    # For each source, the epoch of its last migrant.
    last_epochs: Mapping[int, int]


class Checkpoint(NamedTuple):
    islands: Mapping[int, SavedIsland]
    epoch: int
    seconds: float
    cpu_seconds: float = 0.0
    setup_seconds: float = 0.0
    cores: int = 1
    # The files that the run had read. It starts anew if one of them changes.
    inputs: Inputs | None = None
    # The islands' costs are minimised. This factor gives them as the stored traces have them.
    sign: int = 1

    @classmethod
    def joined(cls, parts: Sequence["Checkpoint"]) -> "Checkpoint":
        return cls(
            {index: saved for part in parts for index, saved in part.islands.items()},
            parts[0].epoch,
            max(part.seconds for part in parts),
            sum(part.cpu_seconds for part in parts),
            sum(part.setup_seconds for part in parts),
            len(parts),
            Inputs.joined(part.inputs for part in parts),
        )

    def only(self, islands: range) -> "Checkpoint":
        """One worker's part. The time spent goes with island 0, so that it counts once."""
        part = self if 0 in islands else self._replace(cpu_seconds=0.0, setup_seconds=0.0)
        return part._replace(islands={index: self.islands[index] for index in islands})
