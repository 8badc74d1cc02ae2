"""Which row of a table of customers is the depot, and whether the others are all deliveries."""

import logging
import re
from collections.abc import Collection, Sequence

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.unmodelled import BACKHAULS, SEVERAL_DEPOTS
from skerry.datasets.sheets.table import Record, Sheet
from skerry.datasets.sheets.words import BACKHAUL, DELIVERY, DEPOT, DEPOT_LIKE, PICKUP, folded

_log = logging.getLogger("skerry")
_KINDS = r"type|typ$|tipo|kind|art$|direction|mode|operation|action|task|activity"


def demand_of(record: Record) -> float:
    if (demand := record.number("demand")) < 0:
        raise InputError(f"line {record.line}: negative demands are {BACKHAULS}")
    return demand


def _has_no_demand(record: Record) -> bool:
    return not record.cells["demand"] or not demand_of(record)


def is_called(record: Record, names: Collection[str]) -> bool:
    """`Depot 2` and `Depot Nord` count if they order nothing. `Home Depot` does not."""
    labels = [folded(cell) for cell in record.cells.values()]
    parts = [part for label in labels for part in re.findall(r"[^\d\s]+", label)[:1]]
    return any(each in names for each in labels + (parts if _has_no_demand(record) else []))


def find_depot(records: Sequence[Record], place: Sequence[str]) -> Record:
    """The row that is called the depot, or else the first. `place` names the coordinates."""
    idle = [record for record in records if _has_no_demand(record)]
    starts_idle = bool(idle) and idle[0] is records[0]
    named = [each for each in (idle if starts_idle else records) if is_called(each, DEPOT)]
    if not named and not starts_idle:
        named = [record for record in idle if is_called(record, DEPOT_LIKE)]
    if named:
        return _only_depot(named, place)
    if not starts_idle:
        hint = f"; if line {idle[0].line} is the depot, call it so" if idle else ""
        raise InputError(
            f"line {records[0].line}: the first row must be the depot, with demand 0, unless "
            f"another is called depot{hint}; or else use --given depot=[X,Y]"
        )
    if len(idle) > 1 and not is_called(idle[0], DEPOT_LIKE):
        _doubt_first_row(idle)
    return idle[0]


def _only_depot(named: Sequence[Record], place: Sequence[str]) -> Record:
    depot = next(filter(_has_no_demand, named), named[0])
    if not _has_no_demand(depot):
        raise InputError(f"line {depot.line}: the depot must have demand 0")
    for other in filter(_has_no_demand, named):
        if any(other.number(axis) != depot.number(axis) for axis in place):
            raise InputError(f"line {other.line}: this and line {depot.line} are {SEVERAL_DEPOTS}")
    return depot


def _doubt_first_row(idle: Sequence[Record]) -> None:
    for rival in idle[1:]:
        if is_called(rival, DEPOT_LIKE):
            raise InputError(
                f"line {rival.line}: this may be the depot, but it is not the first row; call "
                "the right one depot"
            )
    _log.warning(
        f"The first row, on line {idle[0].line}, is taken as the depot, though line "
        f"{idle[1].line} has no demand either. Call a row depot to choose it."
    )


def refuse_backhauls(sheet: Sheet, customers: Sequence[Record], read: Collection[str]) -> None:
    """Where every stop is a pickup, the problem is the same as with deliveries."""
    for column in (column for column in sheet.columns if column not in read):
        cells = [folded(record.cells[column]) for record in customers]
        found = set(cells)
        is_kind = re.search(_KINDS, column) and not re.search("veh|truck", column)
        if folded(column) in PICKUP:
            marks = found - {"", "0", "0 0", "0 00", "no", "false"}
        elif is_kind and found in ({"l", "b"}, {"d", "p"}, {"lh", "bh"}):
            marks = found & {"b", "p", "bh"}
        else:
            named = PICKUP if is_kind or found & DELIVERY else BACKHAUL
            marks = found & named if found - named else set()
        if marks:
            line = next(
                each.line for each, cell in zip(customers, cells, strict=True) if cell in marks
            )
            raise InputError(f"line {line}, {column}: the table has {BACKHAULS}")
