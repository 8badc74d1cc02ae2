"""Which row of a table of customers is the depot, and whether the others are all deliveries."""

import logging
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pydantic import Field

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.clock import ClockUnit
from skerry.datasets.fleet_routing.reading import BACKHAULS, SEVERAL_DEPOTS
from skerry.datasets.fleet_routing.records import VehicleType
from skerry.datasets.schema import Number, Schema
from skerry.datasets.sheets.table import Record, Sheet
from skerry.datasets.sheets.words import (
    BACKHAUL,
    DELIVERY,
    DEPOT,
    DEPOT_LIKE,
    PICKUP,
    folded,
    mentions,
)

_log = logging.getLogger("skerry")
_KINDS = r"type|typ$|tipo|kind|art$|direction|mode|operation|action|task|activity"


class Given(Schema):
    """The settings of the option `given`. A depot's coordinates are in the table's order."""

    depot: tuple[Number, Number] | None = None
    depot_window: tuple[float | str, float | str] | None = None
    clock_unit: ClockUnit | None = None
    vehicle_types: list[VehicleType] = Field(min_length=1)


class CustomerTable(NamedTuple):
    """A sheet whose rows are told apart. The depot has no row if it is in `given`."""

    sheet: Sheet
    # The two columns that hold a row's position.
    place: tuple[str, str]
    given: Given
    depot: Record | None
    customers: list[Record]


def demand_of(record: Record) -> float:
    if (demand := record.number("demand")) < 0:
        raise InputError(f"line {record.line}: negative demands are {BACKHAULS}")
    return demand


def _has_no_demand(record: Record) -> bool:
    return not record.cells["demand"] or not demand_of(record)


def is_called(record: Record, names: Collection[str]) -> bool:
    """Whether a cell is one of the names or, in a row without demand, starts with one."""
    labels = [folded(cell) for cell in record.cells.values()]
    parts = [part for label in labels for part in re.findall(r"[^\d\s]+", label)[:1]]
    return any(each in names for each in labels + (parts if _has_no_demand(record) else []))


def find_depot(records: Sequence[Record]) -> Record:
    """The row that is called the depot, or else the first."""
    idle = [record for record in records if _has_no_demand(record)]
    starts_idle = bool(idle) and idle[0] is records[0]
    named = [each for each in (idle if starts_idle else records) if is_called(each, DEPOT)]
    if not named and not starts_idle:
        named = [record for record in idle if is_called(record, DEPOT_LIKE)]
    if named:
        depot = next(filter(_has_no_demand, named), named[0])
        if not _has_no_demand(depot):
            raise InputError(f"line {depot.line}: the depot must have demand 0")
        return depot
    if not starts_idle:
        hint = f"; if line {idle[0].line} is the depot, call it so" if idle else ""
        raise InputError(
            f"line {records[0].line}: the first row must be the depot, with demand 0, unless "
            f"another is called depot{hint}; or else use --given depot=[X,Y]"
        )
    rival = next((record for record in idle if is_called(record, DEPOT_LIKE)), idle[0])
    if rival is not idle[0]:
        raise InputError(
            f"line {rival.line}: this may be the depot, but it is not the first row; call the "
            "right one depot"
        )
    return idle[0]


def refuse_other_depots(table: CustomerTable) -> None:
    """Refuse a customer that may be a second depot. Warn of any other that has no demand."""
    _, place, given, depot, customers = table
    home = tuple(map(depot.number, place)) if depot else given.depot
    first = f"line {depot.line}" if depot else "the given depot"
    # What sets the depot apart from the customers, such as a `D` in a column of types.
    served = (_words(each) for each in customers if not _has_no_demand(each))
    depot_words = _words(depot).difference(*served) if depot else set()
    idle = []
    for record in (each for each in customers if tuple(map(each.number, place)) != home):
        if _may_be_depot(record, depot, depot_words):
            raise InputError(
                f"line {record.line}: this and {first} are {SEVERAL_DEPOTS}; delete one, or "
                "rename this row if it is a customer"
            )
        if _has_no_demand(record):
            idle.append(str(record.line))
    if idle:
        _log.warning(
            f"The only depot is {first}. These lines have no demand, and are visited as "
            f"customers: {', '.join(idle[:10])}{', ...' * (len(idle) > 10)}."
        )


def _words(record: Record, pattern: str = f"name|^id$|{_KINDS}") -> set[str]:
    """The words in the columns that match the pattern: by default, a row's name, id and type."""
    cells = (cell for column, cell in record.cells.items() if re.search(pattern, column))
    return set(re.findall(r"[^\d\s]+", folded(" ".join(cells))))


def _may_be_depot(record: Record, depot: Record | None, depot_words: set[str]) -> bool:
    """A row with a demand must be marked as the depot is, in a column such as `type`."""
    if not _has_no_demand(record):
        return bool(depot and _words(record, _KINDS) & _words(depot, _KINDS) & DEPOT_LIKE)
    text = " ".join(record.cells.values())
    return mentions(text, DEPOT_LIKE) or not depot_words.isdisjoint(_words(record))


def refuse_backhauls(sheet: Sheet, customers: Sequence[Record], read: Collection[str]) -> None:
    """Refuse pickups among deliveries. Pickups alone are the same problem as deliveries."""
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
        for record, cell in zip(customers, cells, strict=True):
            if cell in marks:
                raise InputError(f"line {record.line}, {column}: the table has {BACKHAULS}")
