"""The columns of a table of stops that hold goods: deliveries, pickups and shipments."""

import logging
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError
from skerry.datasets.faults import Faults
from skerry.datasets.fleet_routing.loads import UNNAMED, Load, is_empty
from skerry.datasets.fleet_routing.sheet.names import KINDS, rows_by_name
from skerry.datasets.sheets.table import Record, Sheet, column_name
from skerry.datasets.sheets.unread import says_something
from skerry.datasets.sheets.words import BACKHAUL, DELIVERY, PICKUP, folded, name_key

_log = logging.getLogger("skerry")
# Headings that are loads wherever they stand. Any other dimension is known by its capacity.
USUAL_LOADS = ("demand", "weight", "volume", "pallets")
# A row with this cell gets its goods from the row of that name, and not from a depot.
ORIGIN = "pickup_from"


class GoodsColumns(NamedTuple):
    """For each dimension that has one, the column of its deliveries and that of its pickups."""

    dimensions: Sequence[str]
    demand: Mapping[str, str]
    pickup: Mapping[str, str]

    @property
    def all(self) -> list[str]:
        return [*self.demand.values(), *self.pickup.values()]

    def has_none(self, record: Record) -> bool:
        """Whether a row has no goods. A cell that is no number is a fault that is found later."""
        with suppress(InputError):
            return not any(_amount(record, column) for column in self.all)
        return False

    def load(self, record: Record, columns: Mapping[str, str], faults: Faults) -> Load:
        amounts = dict.fromkeys(self.dimensions, 0.0)
        for dimension, column in columns.items():
            with faults.noted():
                amounts[dimension] = _amount(record, column)
        return amounts.get(UNNAMED, amounts)


def _amount(record: Record, column: str) -> float:
    # `n/a` may stand for goods that nobody has weighed.
    if not says_something(cell := record.cells[column]) and folded(cell) != "n a":
        return 0.0
    if (value := record.number(column)) < 0:
        raise InputError(
            f"line {record.line}, {column}: {value:g} is negative; goods to take back belong in "
            "a column `pickup`"
        )
    return value


def usual_loads(sheet: Sheet) -> list[str]:
    """The usual dimensions that the sheet has goods in."""
    return [
        name
        for name in USUAL_LOADS
        if any(
            says_something(record.cells.get(column, ""))
            for record in sheet.records
            for column in (name, f"demand_{name}")
        )
    ]


def find_goods(sheet: Sheet, dimensions: Sequence[str], faults: Faults) -> GoodsColumns:
    """`dimensions` are those of the capacities. One plain capacity takes the only usual load."""
    usual, demand, pickup = usual_loads(sheet), dict[str, str](), dict[str, str]()
    only = "demand" if "demand" in sheet.columns or not usual else usual[0]
    names = {each: column_name(each) or only for each in dimensions}
    for dimension, name in names.items():
        deliveries = (name, f"demand_{name}", f"{name}_demand", f"delivery_{name}")
        plain = ["pickup", "pick_up"] * (len(dimensions) == 1 or name == "demand")
        pickups = (f"pickup_{name}", f"{name}_pickup", *plain)
        for found, headings in ((demand, deliveries), (pickup, pickups)):
            if column := next((each for each in headings if each in sheet.columns), None):
                found[dimension] = column
        if dimension not in demand and dimension not in pickup:
            faults.add(
                f"line {sheet.header_line}: there is no column {name!r} for the vehicles' "
                f"capacity; if it has another heading, say so with --columns HEADING={name}"
            )
    if extra := [name for name in usual if name not in names.values()]:
        example = ", ".join(f"{name}: 10" for name in [*names.values(), *extra])
        faults.add(
            f"line {sheet.header_line}: the vehicles have no capacity for the column "
            f"{extra[0]!r}; give each load one, as in --given 'capacity={{{example}}}' or in a "
            f"fleet's column capacity_{extra[0]}, or use --columns {extra[0]}=ignore"
        )
    return GoodsColumns(dimensions, demand, pickup)


class PickupRows(NamedTuple):
    """The rows that a column such as `type` marks as pickups among deliveries."""

    column: str | None = None
    lines: frozenset[int] = frozenset()
    are_backhauls: bool = False
    # If all rows are pickups, none is marked, since that is the same problem as deliveries.
    are_all: bool = False


def find_pickup_rows(
    sheet: Sheet, customers: Sequence[Record], read: Sequence[str], faults: Faults
) -> PickupRows:
    are_all = False
    for column in (column for column in sheet.columns if column not in read):
        cells = {record.line: folded(record.cells[column]) for record in customers}
        found = set(cells.values())
        is_kind = re.search(KINDS, column) and not re.search("veh|truck", column)
        are_all = are_all or bool(is_kind and found <= PICKUP)
        if is_kind and found in ({"l", "b"}, {"d", "p"}, {"lh", "bh"}):
            marks = found & {"b", "p", "bh"}
        else:
            named = PICKUP if is_kind or found & DELIVERY else BACKHAUL
            marks = found & named if found - named else set()
        lines = frozenset(line for line, cell in cells.items() if cell in marks)
        if lines and is_kind:
            return PickupRows(column, lines, marks <= BACKHAUL | {"b", "bh"})
        if lines:
            faults.add(
                f"line {min(lines)}, {column}: this may mark a pickup; if it does, use --columns "
                f"{column}=type, and otherwise --columns {column}=ignore"
            )
    return PickupRows(are_all=are_all)


def origins_of(records: Sequence[Record]) -> set[int]:
    """The lines at which shipments are picked up."""
    wanted = {name_key(record.cells.get(ORIGIN, "")) for record in records} - {""}
    named = rows_by_name(records) if wanted else {}
    return {row.line for key in wanted for row in named.get(key, ())}


def read_goods(
    rows: Sequence[Record], goods: GoodsColumns, marked: PickupRows, faults: Faults
) -> list[dict[str, Any]]:
    """The `demand` and the `pickup` of each row."""
    origins, customers = origins_of(rows), []
    for row in rows:
        demand, pickup = (goods.load(row, each, faults) for each in (goods.demand, goods.pickup))
        if goods.all and row.line not in origins and not any(map(row.cells.get, goods.all)):
            faults.add(f"line {row.line}, {goods.all[0]}: expected a number; write 0 for none")
        if row.line in marked.lines and is_empty(pickup):
            demand, pickup = pickup, demand
        elif row.line in marked.lines and not is_empty(demand):
            faults.add(f"line {row.line}: this is marked as a pickup, but has a delivery as well")
        customers.append({"demand": demand, "pickup": None if is_empty(pickup) else pickup})
    _warn_of_blanks(rows, goods)
    return customers


def _warn_of_blanks(rows: Sequence[Record], goods: GoodsColumns) -> None:
    """A weight beside a blank volume may be an oversight, which would overload a vehicle."""
    for columns in (goods.demand.values(), goods.pickup.values()):
        filled = [row for row in rows if any(says_something(row.cells[each]) for each in columns)]
        for column in columns:
            if lines := [str(row.line) for row in filled if not row.cells[column]]:
                listed = ", ".join(lines[:10]) + ", ..." * (len(lines) > 10)
                _log.warning(f"On these lines, {column} is blank and counts as 0: {listed}.")


def take_shipments(
    rows: Sequence[Record], customers: list[dict[str, Any]], faults: Faults
) -> list[dict[str, Any]]:
    """Move the goods and the prize of each row with an origin from its customer to a shipment."""
    targets = [row for row in rows if says_something(row.cells.get(ORIGIN, ""))]
    named, shipments = rows_by_name(rows if targets else ()), []
    numbers = {row.line: number for number, row in enumerate(rows, start=1)}
    taken = {row.line for row in targets}
    for row in targets:
        with faults.noted(f"line {row.line}, {ORIGIN}"):
            origin = _origin(row.cells[ORIGIN], named, taken)
            taken.add(origin.line)
            ends = {"pickup": numbers[origin.line], "delivery": numbers[row.line]}
            source, target = (customers[number - 1] for number in ends.values())
            load = target["demand"]
            # People often write the goods on both rows.
            if source["pickup"] not in (None, load) or not is_empty(source["demand"]):
                raise InputError(
                    f"line {origin.line} has goods that may or may not be this shipment's; leave "
                    "them blank there, and give any other goods a row of their own"
                )
            if source.get("prize") not in (None, target.get("prize")):
                raise InputError(f"move the prize of line {origin.line} to this row")
            shipments.append(ends | {"load": load, "prize": target.get("prize")})
            source |= {"pickup": None, "prize": None}
            target |= {"demand": _none_of(load), "prize": None}
    return shipments


def _none_of(load: Load) -> Load:
    return dict.fromkeys(load, 0.0) if isinstance(load, dict) else 0.0


def _origin(name: str, named: Mapping[str, list[Record]], taken: set[int]) -> Record:
    if (rows := named.get(name_key(name))) is None:
        raise InputError(f"no stop is called {name!r}; for goods from a depot, leave it blank")
    if len(rows) > 1:
        raise InputError(f"lines {rows[0].line} and {rows[1].line} are both called {name!r}")
    if rows[0].line in taken:
        raise InputError(
            f"{name!r} is a stop of a shipment already; give each pickup and each delivery a row "
            "and a name of its own"
        )
    return rows[0]
