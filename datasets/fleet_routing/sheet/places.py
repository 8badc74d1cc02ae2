"""Where the stops of a table are: its coordinates, and the matrices of distances and durations."""

import logging
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError
from skerry.datasets.faults import Faults
from skerry.datasets.fleet_routing.sheet.names import NAME_COLUMNS
from skerry.datasets.fleet_routing.sheet.settings import Given, Table
from skerry.datasets.fleet_routing.sheet.times import Times
from skerry.datasets.geography import great_circle_kilometres, north_up
from skerry.datasets.sheets.matrix import MatrixTable, parse_matrix
from skerry.datasets.sheets.separators import Separators
from skerry.datasets.sheets.table import Record, Sheet
from skerry.datasets.sheets.units import LENGTH, TIME, Scale, known_unit, require_one_unit, scaled
from skerry.datasets.sheets.unread import says_something
from skerry.datasets.sheets.words import folded, name_key

_log = logging.getLogger("skerry")
_PLANE = ("x", "y")
_LATITUDES, _LONGITUDES = ("latitude", "lat"), ("longitude", "lon", "lng", "long")
Point = tuple[float, float]
Number = Callable[[str], float]


def place_columns(columns: Collection[str]) -> tuple[str, ...]:
    """The two columns that hold a row's position, or none."""
    pairs = (_PLANE, *product(_LATITUDES, _LONGITUDES))
    return next((pair for pair in pairs if all(each in columns for each in pair)), ())


class Places:
    """Reads the geography of the nodes. A node without a row is the depot in `given`."""

    def __init__(
        self, sheet: Sheet, nodes: Sequence[Record | None], given: Given, faults: Faults
    ) -> None:
        self._sheet, self._nodes, self._given, self._faults = sheet, nodes, given, faults
        self._place = place_columns(sheet.columns)
        self._points = self._read_points()
        self._known = {name_key(name) for each in NAME_COLUMNS for name in self._names(each)} - {""}
        # The unit of distances, as far as a table names it.
        self.lengths = Scale(LENGTH)

    def geography(
        self, distance: Table | None, duration: Table | None, times: Times
    ) -> dict[str, Any]:
        """The keys of the instance that say where its nodes are."""
        document: dict[str, Any] = {}
        if duration:
            document["duration"] = self._durations(duration, times)
        is_plane = self._place == _PLANE
        drawn = self._points if is_plane else self._points and north_up(self._points)
        if distance:
            return document | {
                "distance": self._distances(distance),
                "map_positions": drawn or None,
            }
        if not self._place:
            return document | {"distance": document.get("duration")}
        self.lengths.factor(self._sheet.notes.get("x", "") if is_plane else "km")
        if is_plane:
            return document | {"coordinates": self._points}
        return document | {
            "distance": great_circle_kilometres(self._points),
            "map_positions": drawn,
        }

    def are_in_matrix(self, text: str) -> bool:
        """Whether a table is a matrix that names the places on both sides."""
        with suppress(InputError):
            matrix = parse_matrix(text, self._known)
            return len(self._known.intersection(matrix.row_names, matrix.column_names)) > 1
        return False

    def _read_points(self) -> list[Point]:
        if self._place == _PLANE:
            with self._faults.noted():
                _require_plane(self._sheet)
        return [self._point(node) for node in self._nodes] if self._place else []

    def _point(self, row: Record | None) -> Point:
        with self._faults.noted():
            one, other = map(row.number, self._place) if row else self._given.depot or (0, 0)
            if self._place != _PLANE and (abs(one) > 90 or not -180 <= other <= 360):
                origin = f"line {row.line}" if row else "the given depot"
                raise InputError(
                    f"{origin}: {one:g}, {other:g} is no latitude and longitude in degrees"
                )
            return one, other
        return 0.0, 0.0

    def _distances(self, table: Table) -> NDArray[np.float64] | None:
        def distance(cell: str, note: str, number: Number) -> float:
            return scaled(number(cell), self.lengths.factor(note))

        return self._matrix(table, _unit("distance", self._given.distance_unit, LENGTH), distance)

    def _durations(self, table: Table, times: Times) -> NDArray[np.float64] | None:
        def duration(cell: str, note: str, number: Number) -> float:
            return times.duration(cell, note, table.place, number)

        matrix = self._matrix(table, _unit("duration", self._given.duration_unit, TIME), duration)
        if table.place in times.unitless and times.is_unit_known:
            _log.warning(
                f"{table.place} names no unit, so it is read in {times.scale.unit}. For seconds, "
                "use --given duration_unit=s."
            )
        return matrix

    def _matrix(
        self, table: Table, unit: str | None, read: Callable[[str, str, Number], float]
    ) -> NDArray[np.float64] | None:
        """The legs between the nodes. `read` takes a cell, the unit, and what reads a number."""
        faults = self._faults.within(table.place)
        with faults.noted():
            matrix = parse_matrix(table.text, self._known)
            rows, columns = self._positions(matrix)
            _require_both_ways(matrix, rows, columns)
            note = unit or matrix.note or table.note
            distinct = list({cell for row in matrix.cells for cell in row})
            separators = Separators({"": distinct}, matrix.delimiter)
            values: dict[str, float] = {}

            def leg(row: int, column: int) -> float:
                if (cell := matrix.cells[row][column]) not in values:
                    place = f"line {matrix.lines[row]}, column {_column_label(matrix, column)}"
                    with faults.noted(place):
                        value = read(cell, note, lambda word: separators.number(word, ""))
                        if value < 0:
                            raise InputError(f"{cell} is negative")
                        values[cell] = value
                return values.get(cell, 0.0)

            # From a place to itself, the cell may hold anything.
            return np.array(
                [
                    [0.0 if other == own else leg(row, other) for other in columns]
                    for row, own in zip(rows, columns, strict=True)
                ]
            )
        return None

    def _names(self, column: str) -> list[str]:
        return [node.cells.get(column, "") if node else "depot" for node in self._nodes]

    def _positions(self, matrix: MatrixTable) -> tuple[list[int], list[int]]:
        """Each node's row and column. Names are those of the column that the matrix has most of."""
        found = set(matrix.row_names)
        names = max(
            map(self._names, NAME_COLUMNS),
            key=lambda own: (len(found.intersection(map(name_key, own))), any(own)),
        )
        if found and not any(names):
            raise InputError("it has names, but the stops have no column name or id to match")
        # A bare matrix follows the table's rows, among which a depot may stand anywhere.
        order = np.argsort([node.line if node else 0 for node in self._nodes])
        positions = matrix.positions([names[node] for node in order])
        rows, columns = (np.array(each)[np.argsort(order)].tolist() for each in positions)
        first: dict[int, int] = {}
        for node, row in enumerate(rows if self._points else ()):
            if self._points[first.setdefault(row, node)] != self._points[node]:
                raise InputError(f"two stops at different places are called {names[node]!r}")
        return rows, columns


def _unit(kind: str, unit: str | None, units: dict[str, str]) -> str | None:
    if unit and not known_unit(unit, units):
        raise InputError(f"{kind}_unit: skerry does not know the unit {unit!r}")
    return unit


def _require_both_ways(matrix: MatrixTable, rows: Sequence[int], columns: Sequence[int]) -> None:
    """Zeros on one side of the diagonal would make half of all legs free."""
    places = sorted(set(zip(rows, columns, strict=True)))
    above, below = (
        any(says_something(matrix.cells[row][column]) for (row, _), (_, column) in pairs)
        for pairs in (combinations(places, 2), combinations(reversed(places), 2))
    )
    if above != below and len(places) > 2:
        raise InputError("one side of the diagonal is blank or 0; fill in both directions")


def _column_label(matrix: MatrixTable, column: int) -> str:
    return repr(matrix.column_names[column]) if matrix.column_names else str(column + 1)


def _require_plane(sheet: Sheet) -> None:
    for axis in _PLANE:
        note = sheet.notes.get(axis, "")
        if known_unit(note, LENGTH) == "degree" or folded(note) in (*_LATITUDES, *_LONGITUDES):
            raise InputError(
                f"line {sheet.header_line}: {axis} is in degrees, which are no unit of length; "
                "call the columns latitude and longitude"
            )
    if any(known_unit(sheet.notes.get(axis, ""), LENGTH) for axis in _PLANE):
        require_one_unit(sheet, LENGTH, *_PLANE)
