"""The option `given` of a table of stops, and the further tables that it names."""

import logging
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing.clock import ClockUnit
from skerry.datasets.fleet_routing.records import VehicleType
from skerry.datasets.schema import Amount, Number, Schema, Text, checked_keys
from skerry.datasets.sheets.table import IGNORE, column_name, note_of
from skerry.datasets.sheets.workbook import hidden_sheets, is_workbook, read_workbook, sheet_called
from skerry.datasets.text import read_text

_log = logging.getLogger("skerry")
# For each key of `given` that names a table: the sheets of a workbook that need no naming.
SHEET_NAMES = {
    "fleet": ("vehicles", "fleet"),
    "distance": ("distance", "distances"),
    "duration": ("duration", "durations"),
}


class Given(Schema):
    """A depot's coordinates are in the table's order."""

    depot: tuple[Number, Number] | None = None
    depot_window: tuple[float | str, float | str] | None = None
    clock_unit: ClockUnit | None = None
    vehicle_types: list[dict[str, Any]] | None = Field(None, min_length=1)
    fleet: Text | None = None
    distance: Text | None = None
    duration: Text | None = None
    distance_unit: Text | None = None
    duration_unit: Text | None = None
    margin: Amount | None = None
    backhauls: bool | None = None


def split_given(given: Mapping[str, Any]) -> tuple[Given, dict[str, Any]]:
    """The settings, and apart from them the keys of a vehicle type, which hold for all types."""
    checked = checked_keys(given, Given, VehicleType)
    shared = {key: checked.pop(key) for key in VehicleType.model_fields if key in checked}
    return Given.parse(checked), shared


class Table(NamedTuple):
    # What messages call it.
    place: str
    text: str
    # What a sheet's name has in brackets, such as its unit.
    note: str = ""


def further_table(key: str, given: Given, path: Path) -> Table | None:
    """The sheet or the file that `given` names, or else the workbook's sheet of the usual name."""
    sheets, name = read_workbook(path) if is_workbook(path) else {}, getattr(given, key)

    def is_wanted(title: str) -> bool:
        return title.casefold() == name.casefold() if name else _is_usual(title, key)

    if title := next(filter(is_wanted, sheets), None):
        return Table(f"sheet {title}", sheets[title], note_of(title))
    if sheets and (title := next(filter(is_wanted, hidden_sheets(path)), None)):
        raise InputError(f"sheet {title}: it is hidden; unhide it, or rename it to leave it unread")
    if name is None:
        return None
    file = path.parent / Path(name).expanduser()
    with located(name):
        if sheets and not file.suffix:
            return Table(f"sheet {name}", sheet_called(name, sheets))
        if not file.exists():
            raise InputError(f"there is no such file in {path.resolve().parent}")
        return Table(name, *_sheet_of(file, key) if is_workbook(file) else [read_text(file)])


def _is_usual(title: str, key: str) -> bool:
    return column_name(title) in SHEET_NAMES[key]


def _sheet_of(workbook: Path, key: str) -> tuple[str, str]:
    """The text of the workbook's only sheet or of that with the usual name, and its note."""
    sheets = read_workbook(workbook)
    usual = [title for title in sheets if _is_usual(title, key)]
    if len(sheets) > 1 and not usual:
        raise InputError(f"it has several sheets; call the right one {SHEET_NAMES[key][0]}")
    title = (usual or list(sheets))[0]
    return sheets[title], note_of(title)


def unread_sheets(path: Path, read: Collection[str]) -> dict[str, str]:
    """The workbook's sheets whose text is not among those `read`. They are named in a warning."""
    sheets = read_workbook(path) if is_workbook(path) else {}
    unread = {
        title: text
        for title, text in sheets.items()
        if text not in read and not column_name(title).startswith(IGNORE)
    }
    if unread:
        _log.warning(
            f"These sheets are not used: {', '.join(map(repr, unread))}. To use one, name it with "
            "--given fleet=NAME, distance=NAME or duration=NAME."
        )
    return unread
