"""Reads a planner's tables into an instance, and reports all their faults at once."""

import logging
import shlex
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, located
from skerry.datasets.faults import Faults
from skerry.datasets.fleet_routing.features import features_of
from skerry.datasets.fleet_routing.loads import UNNAMED, is_empty
from skerry.datasets.fleet_routing.model import FleetInstance, SheetRows
from skerry.datasets.fleet_routing.reading import DEPOT_SERVICE, RoutingOptions
from skerry.datasets.fleet_routing.records import Window
from skerry.datasets.fleet_routing.sheet import goods, units
from skerry.datasets.fleet_routing.sheet.columns import (
    allowed_column,
    check_other_columns,
    is_header,
)
from skerry.datasets.fleet_routing.sheet.depots import DepotFinder, warn_of_unused
from skerry.datasets.fleet_routing.sheet.fleet import (
    GIVEN,
    Fleet,
    Vehicles,
    given_fleet,
    table_fleet,
)
from skerry.datasets.fleet_routing.sheet.names import NAME_COLUMNS, legible, name_of
from skerry.datasets.fleet_routing.sheet.places import Places, place_columns
from skerry.datasets.fleet_routing.sheet.settings import (
    SHEET_NAMES,
    Table,
    further_table,
    split_given,
    unread_sheets,
)
from skerry.datasets.fleet_routing.sheet.times import WINDOW, Times
from skerry.datasets.problem import InstanceFormat, Reading
from skerry.datasets.sheets.table import (
    IGNORE,
    SUFFIXES,
    Record,
    Sheet,
    find_header_that,
    parse_under,
    warn_of_absent,
)
from skerry.datasets.sheets.totals import without_totals
from skerry.datasets.sheets.unread import says_something
from skerry.datasets.sheets.words import name_key

_log = logging.getLogger("skerry")


class _Reader:
    """A step that meets a fault notes it and goes on, so nothing is trusted before `raise_any`."""

    def __init__(self, text: str, path: Path, options: RoutingOptions) -> None:
        self._path, self._options, self._faults = path, options, Faults()
        self._window = () if options.ignore_time_windows else WINDOW
        with located(GIVEN):
            self._given, shared = split_given(options.given)
        self._tables = {key: self._table(key) for key in SHEET_NAMES}
        read = [text, *(each.text for each in self._tables.values() if each)]
        self._unread_sheets = unread_sheets(path, read)
        self._fleet = self._listed_fleet(shared)
        self._sheet, self._goods = self._stops(text)
        warn_of_absent(options.columns, filter(None, (self._sheet, self._fleet.sheet)))
        self._depots = self._find_depots()
        lines = {row.line for row in self._depots if row}
        self._customers = [row for row in self._sheet.records if row.line not in lines]
        cells = [row.filled(column) for row in self._sheet.records for column in self._window]
        if self._window:
            cells += [*map(str, self._given.depot_window or ()), *self._fleet.shift_cells]
        self._has_windows = any(cells)
        self._times = Times(self._sheet, cells, self._given.clock_unit, self._faults)

    def instance(self) -> FleetInstance:
        sheet, faults, given = self._sheet, self._faults, self._given
        nodes = [*self._depots, *self._customers]
        marked = check_other_columns(
            sheet, self._customers, self._goods, bool(self._window), faults
        )
        places = Places(sheet, nodes, given, faults)
        document = places.geography(self._tables["distance"], self._tables["duration"], self._times)
        self._check_unread_sheets(places)
        names = [_keys_of(row) for row in self._depots]
        vehicles = Vehicles(self._fleet, names, self._times, places.lengths, bool(self._window))
        customers = goods.read_goods(self._customers, self._goods, marked, faults)
        for row, customer in zip(self._customers, customers, strict=True):
            customer |= self._customer(row, vehicles)
        shipments = goods.take_shipments(self._customers, customers, faults)
        only_collects = marked.are_all and not any(each["pickup"] for each in customers)
        has_backhauls = marked.are_backhauls if given.backhauls is None else given.backhauls
        if has_backhauls:
            self._check_backhauls(customers)
        timed = [
            each for each in vehicles.types if self._has_windows or each.max_duration is not None
        ]
        document |= self._depot_keys(is_timed=bool(timed))
        units.check_load_units(sheet, self._goods, self._fleet, faults)
        units.check_money_units(sheet, self._fleet, faults)
        units.check_bare_durations(self._times, faults)
        if has_durations := "duration" in document:
            units.check_speed_factors(self._fleet, vehicles.types)
            if not (given.distance or self._tables["distance"] or place_columns(sheet.columns)):
                units.check_without_distances(self._fleet, vehicles.types)
        faults.raise_any()
        units.warn_of_assumed_units(self._times, places.lengths.unit, timed, has_durations)
        document |= {
            "name": self._path.stem,
            "rounding": self._options.rounding or "exact",
            "vehicle_types": vehicles.types,
            "customers": customers,
            "shipments": shipments or None,
            "backhauls": has_backhauls or None,
            "margin": given.margin if given.margin and self._has_windows else None,
            "clock_unit": self._times.clock if self._has_windows else None,
            "sheet": _rows_of(sheet, nodes, only_collects and not shipments),
        }
        instance = FleetInstance.parse(document)
        return instance if self._has_windows or features_of(instance) else _unnamed(instance)

    def _table(self, key: str) -> Table | None:
        with self._faults.noted():
            return further_table(key, self._given, self._path)
        return None

    def _check_unread_sheets(self, places: Places) -> None:
        """A plan along straight lines is wrong for someone who has road matrices."""
        lacking = [key for key in ("distance", "duration") if not self._tables[key]]
        for title, text in self._unread_sheets.items():
            if lacking and places.are_in_matrix(text):
                flags = " or ".join(f"--given {shlex.quote(f'{key}={title}')}" for key in lacking)
                self._faults.add(
                    f"sheet {title}: this is a matrix of the stops; use it with {flags}, or start "
                    f"its name with {IGNORE} to solve without it"
                )

    def _listed_fleet(self, shared: dict[str, Any]) -> Fleet:
        table, given = self._tables["fleet"], self._given
        if table and given.vehicle_types:
            self._faults.add(f"the vehicles are both in {table.place} and in `given`; keep one")
        if table:
            return table_fleet(table, shared, self._options.columns, self._faults)
        if given.fleet:
            return Fleet([], self._faults)
        return given_fleet(given.vehicle_types, shared, self._faults)

    def _stops(self, text: str) -> tuple[Sheet, goods.GoodsColumns]:
        header = find_header_that(text, is_header, self._options.columns)
        if header is None:
            raise InputError("found no header row of a table of stops")
        sheet = parse_under(text, header, self._options.columns)
        if not sheet.records:
            raise InputError(f"line {sheet.header_line}: there is no row under the header")
        # Without capacities, the table's own loads stand in, so that its other faults are found.
        usual = goods.usual_loads(sheet)
        dimensions = self._fleet.dimensions or (usual if len(usual) > 1 else [UNNAMED])
        found, place = (
            goods.find_goods(sheet, dimensions, self._faults),
            place_columns(sheet.columns),
        )
        has_matrix = self._given.distance or self._given.duration
        if not (place or has_matrix or self._tables["distance"] or self._tables["duration"]):
            self._faults.add(
                f"line {sheet.header_line}: the stops have no places; add the columns x and y, or "
                "latitude and longitude, or a matrix as in --given distance=distance.csv"
            )
        numbers = [each for each in (*found.all, *place, "service_time") if each in sheet.columns]
        sheet = sheet.with_numbers([*numbers, "prize", *self._window])
        # A word such as `no` for nothing would look like the blank cell of a row of totals.
        summed = [each for each in numbers if each not in found.pickup.values()]
        return without_totals(sheet, summed, self._faults) if found.demand else sheet, found

    def _find_depots(self) -> list[Record | None]:
        """None stands for the depot in `given`, or for one that was not found."""
        rows, fleet, position = self._sheet.records, self._fleet, self._given.depot
        origins = goods.origins_of(rows)
        finder = DepotFinder(
            rows,
            lambda row: row.line not in origins and self._goods.has_none(row),
            place_columns(self._sheet.columns),
        )
        depots = []
        if position:
            with self._faults.noted():
                finder.check_given(position, lambda row: any(map(row.filled, self._window)))
        elif rows:
            depots = finder.find(fleet.depot_names, not fleet.names_all_starts, self._faults)
        # If the goods or the fleet could not be read, too many rows would look like depots.
        if (depots or position) and self._goods.all and fleet.listed:
            finder.check_others(depots, position, self._faults)
        if len(depots) > 1 and fleet.listed and fleet.names_all_starts:
            warn_of_unused(depots, fleet.depot_names)
        if len(depots) == len(rows):
            self._faults.add(f"line {self._sheet.header_line}: there is no stop besides the depots")
        return [*depots] or [None]

    def _customer(self, row: Record, vehicles: Vehicles) -> dict[str, Any]:
        """All of a customer but its goods."""
        customer: dict[str, Any] = {}
        if "service_time" in row.cells:
            with self._faults.noted():
                customer["service_time"] = self._service_time(row)
        if says_something(row.cells.get("prize", "")):
            with self._faults.noted():
                customer["prize"] = row.amount("prize") or None
        if column := allowed_column(self._sheet):
            with self._faults.noted(f"line {row.line}, {column}"):
                customer["allowed_types"] = vehicles.allowed(row.filled(column))
        if self._has_windows:
            with self._faults.noted():
                customer["window"] = self._times.window(row)
        with suppress(InputError):
            customer["name"] = next(filter(None, map(row.text, NAME_COLUMNS)), None)
        return customer

    def _service_time(self, row: Record) -> float:
        note = self._sheet.notes.get("service_time", "")
        return self._times.row_duration(row, "service_time", note)

    def _check_backhauls(self, customers: Sequence[dict[str, Any]]) -> None:
        for row, customer in zip(self._customers, customers, strict=True):
            if customer["pickup"] and not is_empty(customer["demand"]):
                self._faults.add(
                    f"line {row.line}: with backhauls, a row has a demand or a pickup, not both"
                )

    def _depot_keys(self, is_timed: bool) -> dict[str, Any]:
        for row in filter(None, self._depots):
            with self._faults.noted():
                if is_timed and row.cells.get("service_time") and self._service_time(row):
                    raise InputError(f"line {row.line}: {DEPOT_SERVICE}")
        windows = [self._depot_window(row) if self._window else None for row in self._depots]
        if len(self._depots) == 1:
            return {"depot_window": windows[0]}
        names = [legible(name_of(row)) or None for row in self._depots if row]
        pairs = zip(names, windows, strict=True)
        return {"depots": [{"name": name, "window": window} for name, window in pairs]}

    def _depot_window(self, row: Record | None) -> Window | None:
        with self._faults.noted():
            own = self._times.window(row) if row else None
            if self._given.depot_window is None:
                return own
            with located("the given depot_window"):
                given = self._times.given_window(self._given.depot_window)
            if row and own not in (None, given):
                raise InputError(f"line {row.line}: this window is not the given one; keep one")
            return given
        return None


def _unnamed(instance: FleetInstance) -> FleetInstance:
    """A name is part of the content hash, and stored results know plain tables without names."""
    customers = [each.model_copy(update={"name": None}) for each in instance.customers]
    return instance.model_copy(update={"customers": customers})


def _keys_of(depot: Record | None) -> set[str]:
    names = [depot.cells.get(column, "") for column in NAME_COLUMNS] if depot else ["depot"]
    return set(map(name_key, names)) - {""}


def _rows_of(sheet: Sheet, nodes: Sequence[Record | None], only_collects: bool) -> SheetRows:
    shown: Collection[str] = [
        key
        for key, heading in sheet.headings.items()
        if heading or any(row.cells[key] for row in sheet.records)
    ]
    names = [name_of(row) if row else "" for row in nodes]
    if any(legible(name) != name for name in names):
        _log.warning("Some names cannot be shown, since the file is not UTF-8; save it as that.")
    return SheetRows(
        headings=[legible(sheet.headings[key]) or key for key in shown],
        cells=[[legible(row.cells[key]) if row else "" for key in shown] for row in nodes],
        names=list(map(legible, names)),
        only_collects=only_collects,
    )


CUSTOMER_SHEET = InstanceFormat(
    "a table of stops, with the columns demand and x, y or latitude, longitude",
    lambda text: find_header_that(text, is_header),
    lambda text, path, options: [Reading(_Reader(text, path, options).instance())],
    takes_given=True,
    suffixes=SUFFIXES,
    further_sheets=[name for names in SHEET_NAMES.values() for name in names],
)
