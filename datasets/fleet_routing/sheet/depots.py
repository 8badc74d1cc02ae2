"""Which rows of a table of stops are depots."""

import logging
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from skerry.datasets.errors import InputError
from skerry.datasets.faults import Faults
from skerry.datasets.fleet_routing.sheet.names import KINDS, NAME_COLUMNS, rows_by_name
from skerry.datasets.sheets.table import Record
from skerry.datasets.sheets.words import DEPOT, DEPOT_LIKE, folded, mentions, name_key

_log = logging.getLogger("skerry")
Position = tuple[float, ...]


class DepotFinder:
    def __init__(
        self, records: Sequence[Record], is_idle: Callable[[Record], bool], place: Sequence[str]
    ) -> None:
        """`is_idle` tells a row without goods, and `place` has the columns of a position."""
        self._records, self._place = records, place
        self._idle = {record.line: record for record in records if is_idle(record)}

    def find(self, names: Collection[str], needs_first: bool, faults: Faults) -> list[Record]:
        """The rows that the fleet `names`, and those that are called depot.

        With `needs_first`, some vehicle names no start, so the first row may be its depot.
        """
        named = rows_by_name(self._records if names else ())
        depots: dict[int, Record] = {}
        for rows in filter(None, (named.get(name_key(name)) for name in names)):
            row = next((each for each in rows if each.line in self._idle), rows[0])
            depots[row.line] = row
        if needs_first or not depots:
            with faults.noted():
                first = self._first()
                depots[first.line] = first
        for row in self._idle.values() if depots else ():
            if self._is_called(_identity(row), DEPOT) and not self._is_at(row, depots.values()):
                depots[row.line] = row
        for line in depots.keys() - self._idle.keys():
            faults.add(f"line {line}: the depot must have demand 0")
        return [depots[line] for line in sorted(depots)]

    def check_given(self, position: Position, has_window: Callable[[Record], bool]) -> None:
        """Refuse a row that is called depot, and contradicts the depot in `given`."""
        for row in (each for each in self._idle.values() if self._is_called(each, DEPOT)):
            if self._position(row) != position:
                raise InputError(f"line {row.line}: this depot is not the given one; keep one")
            if has_window(row):
                raise InputError(f"line {row.line}: to use this row's window, give no depot")

    def check_others(
        self, depots: Sequence[Record], given: Position | None, faults: Faults
    ) -> None:
        """Note each customer that may be a depot too. Warn of any other that has no goods."""
        lines, first = {each.line for each in depots}, depots[0] if depots else None
        customers = [each for each in self._records if each.line not in lines]
        # What sets the depot apart from the customers, such as a `D` in a column of types.
        served = (_words(each) for each in customers if each.line not in self._idle)
        depot_words = _words(first).difference(*served) if first else set()
        homes, idle = {given, *map(self._position, depots)} - {None}, []
        for row in (each for each in customers if self._position(each) not in homes):
            if not first and self._is_called(row, DEPOT) and row.line in self._idle:
                continue
            if self._may_be_depot(row, first, depot_words):
                faults.add(
                    f"line {row.line}: this may be another depot; if it is, write depot in a "
                    "column `type` or name it as a vehicle's start, and if not, rename it"
                )
            elif row.line in self._idle:
                idle.append(str(row.line))
        if idle:
            _log.warning(
                "These lines have no demand, and are visited as customers: "
                f"{', '.join(idle[:10])}{', ...' * (len(idle) > 10)}."
            )

    def _first(self) -> Record:
        """The row that is called the depot, or else the first."""
        records, idle = self._records, list(self._idle.values())
        starts_idle = records[0].line in self._idle
        named = [
            each for each in (idle if starts_idle else records) if self._is_called(each, DEPOT)
        ]
        if not named and not starts_idle:
            named = [record for record in idle if self._is_called(record, DEPOT_LIKE)]
        if named:
            return next((each for each in named if each.line in self._idle), named[0])
        if not starts_idle:
            hint = f"; if line {idle[0].line} is the depot, call it so" if idle else ""
            raise InputError(
                f"line {records[0].line}: the first row must be the depot, with demand 0, unless "
                f"another is called depot{hint}; or else use --given depot=[X,Y]"
            )
        rival = next((record for record in idle if self._is_called(record, DEPOT_LIKE)), idle[0])
        if rival is not idle[0]:
            raise InputError(
                f"line {rival.line}: this may be the depot, but it is not the first row; call the "
                "right one depot"
            )
        return idle[0]

    def _is_called(self, record: Record, names: Collection[str]) -> bool:
        """Whether a cell is one of the names or, in a row without goods, starts with one."""
        labels = [folded(cell) for cell in record.cells.values()]
        parts = [part for label in labels for part in re.findall(r"[^\d\s]+", label)[:1]]
        return any(each in names for each in labels + parts * (record.line in self._idle))

    def _may_be_depot(self, record: Record, depot: Record | None, depot_words: set[str]) -> bool:
        """A row with goods must be marked as the depot is, in a column such as `type`."""
        if record.line not in self._idle:
            return bool(depot and _words(record, KINDS) & _words(depot, KINDS) & DEPOT_LIKE)
        text = " ".join(record.cells.values())
        return mentions(text, DEPOT_LIKE) or not depot_words.isdisjoint(_words(record))

    def _position(self, record: Record) -> Position | None:
        with suppress(InputError):
            return tuple(map(record.number, self._place)) or None
        return None

    def _is_at(self, record: Record, depots: Collection[Record]) -> bool:
        position = self._position(record)
        return position is not None and position in map(self._position, depots)


def warn_of_unused(depots: Sequence[Record], names: Collection[str]) -> None:
    """A stop that was taken for a depot would otherwise vanish from the plan."""
    named = rows_by_name(depots)
    used = {row.line for name in names for row in named.get(name_key(name), ())}
    for row in (each for each in depots if each.line not in used):
        _log.warning(f"Line {row.line} is a depot that no vehicle uses, so it is not visited.")


def _identity(record: Record) -> Record:
    """The row with only its type, or else its names. An address may be in Depot Road."""
    kinds = {key: cell for key, cell in record.cells.items() if cell and re.search(KINDS, key)}
    return record._replace(cells=kinds or {key: record.cells.get(key, "") for key in NAME_COLUMNS})


def _words(record: Record, pattern: str = f"name|^id$|{KINDS}") -> set[str]:
    """The words in the columns that match the pattern: by default, a row's name, id and type."""
    cells = (cell for column, cell in record.cells.items() if re.search(pattern, column))
    return set(re.findall(r"[^\d\s]+", folded(" ".join(cells))))
