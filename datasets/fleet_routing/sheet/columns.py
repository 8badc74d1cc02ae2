"""The header of a table of stops, and the columns in it that are not read."""

from collections.abc import Sequence

from skerry.datasets.faults import Faults
from skerry.datasets.fleet_routing.sheet.goods import (
    ORIGIN,
    USUAL_LOADS,
    GoodsColumns,
    PickupRows,
    find_pickup_rows,
    usual_loads,
)
from skerry.datasets.fleet_routing.sheet.names import NAME_COLUMNS
from skerry.datasets.fleet_routing.sheet.places import place_columns
from skerry.datasets.fleet_routing.sheet.times import WINDOW
from skerry.datasets.sheets.table import Record, Sheet
from skerry.datasets.sheets.unread import refuse_constraints
from skerry.datasets.sheets.words import DELIVERY, DEPOT, PICKUP, folded

_TIME_WINDOWS = r"window|^tw|ready|due|earliest|latest|^open|^clos|deadline|(start|end)_time"
_CONSTRAINTS = r"backhaul|pick_?up|depot|release|capacity|service|return|collect"
_KNOWN = (
    *("name", "type", "x", "y", "latitude", "longitude", *USUAL_LOADS, "pickup", "pickup_weight"),
    *("pickup_volume", "service_time", *WINDOW, "prize", "allowed_vehicles", ORIGIN),
)
_PLAIN_KINDS = {"", "customer", "stop", *DEPOT, *DELIVERY, *PICKUP}


def is_header(names: set[str]) -> bool:
    """Stops have positions. With a matrix they may have only names, and goods or times."""
    has_goods = any(name in USUAL_LOADS or name.startswith("demand_") for name in names)
    is_named = not names.isdisjoint(NAME_COLUMNS) and (has_goods or "service_time" in names)
    return is_named or bool(place_columns(names))


def allowed_column(sheet: Sheet) -> str | None:
    headings = ("allowed_types", "allowed_vehicles")
    return next((each for each in headings if each in sheet.columns), None)


def check_other_columns(
    sheet: Sheet,
    customers: Sequence[Record],
    goods: GoodsColumns,
    has_windows: bool,
    faults: Faults,
) -> PickupRows:
    """Note each column that is not read and may matter. One of them may mark the pickups."""
    read = [*goods.all, *place_columns(sheet.columns), "service_time"]
    read += [allowed_column(sheet) or "allowed_types", *_window_columns(sheet, has_windows, faults)]
    # Loads without a capacity have a fault of their own.
    read += [each for each in ("prize", ORIGIN, *usual_loads(sheet)) if each in sheet.columns]
    marked = find_pickup_rows(sheet, customers, read, faults)
    read += [marked.column] if marked.column else []
    read += [
        column
        for column in {"type", "kind"}.intersection(sheet.columns)
        if all(folded(row.cells[column]) in _PLAIN_KINDS for row in sheet.records)
    ]
    refuse_constraints(sheet, read, _CONSTRAINTS, faults, _KNOWN)
    return marked


def _window_columns(sheet: Sheet, are_read: bool, faults: Faults) -> list[str]:
    found = sheet.named_like(_TIME_WINDOWS)
    if are_read and (others := [column for column in found if column not in WINDOW]):
        faults.add(
            f"the column {others[0]!r}: the file has time windows, it seems; say which columns "
            "they are with --columns HEADING=earliest and --columns HEADING=latest, or drop them "
            "with the option `ignore_time_windows`"
        )
    return [*found, *WINDOW] if found and are_read else found
