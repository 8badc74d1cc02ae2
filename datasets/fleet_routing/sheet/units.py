"""Doubts about the units of a planner's tables."""

import logging
from collections.abc import Sequence

from skerry.datasets.faults import Faults
from skerry.datasets.fleet_routing.clock import SECONDS
from skerry.datasets.fleet_routing.records import VehicleType
from skerry.datasets.fleet_routing.sheet.fleet import Fleet
from skerry.datasets.fleet_routing.sheet.goods import GoodsColumns
from skerry.datasets.fleet_routing.sheet.times import Times
from skerry.datasets.sheets.table import Sheet
from skerry.datasets.sheets.units import LOAD, known_unit, rate_parts
from skerry.datasets.sheets.unread import says_something
from skerry.datasets.sheets.words import mentions, words

_log = logging.getLogger("skerry")
_FASTEST_KM_AN_HOUR = 200
# Beside a matrix of durations, a higher speed must have been meant as a distance a time.
_MOST_SPEED_FACTOR = 5
_CENTS = words("c ct cts cent cents p pence")


def check_load_units(sheet: Sheet, goods: GoodsColumns, fleet: Fleet, faults: Faults) -> None:
    """Loads are not converted, so a dimension's columns must name the same unit."""
    for dimension in goods.dimensions:
        columns = [each[dimension] for each in (goods.demand, goods.pickup) if dimension in each]
        notes = {column: sheet.notes.get(column, "") for column in columns}
        notes["the capacity"] = fleet.capacity_note(dimension)
        units = {known_unit(note, LOAD): f"{name} is in {note!r}" for name, note in notes.items()}
        if len(named := [said for unit, said in units.items() if unit]) > 1:
            faults.add(
                f"line {sheet.header_line}: the units differ: {', and '.join(named)}; convert the "
                "columns to one unit, and head them alike"
            )


def check_money_units(sheet: Sheet, fleet: Fleet, faults: Faults) -> None:
    """Costs and prizes are added up as they stand, so cents must not meet a larger unit."""
    in_cents = {
        column: mentions(table.notes.get(column, ""), _CENTS)
        for table in filter(None, (sheet, fleet.sheet))
        for column in table.named_like("^prize$|^(fixed|distance|time)_cost$")
        if any(says_something(record.cells[column]) for record in table.records)
    }
    if len(set(in_cents.values())) > 1:
        one, other = (pick(in_cents, key=in_cents.__getitem__) for pick in (max, min))
        faults.add(f"the units differ: {one} is in cents, and {other} is not; convert one of them")


def check_bare_durations(times: Times, faults: Faults) -> None:
    """Beside a matrix in seconds or a cost for each hour, a bare 10 may still mean minutes."""
    if times.is_unit_known or times.scale.unit in (None, "min"):
        return
    for source in sorted(times.unitless):
        faults.add(
            f"{source} names no unit, but other figures count in {times.scale.unit}; name it in "
            "brackets, as in service_time (min), or in a matrix's top left cell"
        )


def check_without_distances(fleet: Fleet, types: Sequence[VehicleType]) -> None:
    """For an instance whose durations stand in for its distances."""
    for key in ("distance_cost", "max_distance"):
        if any(getattr(each, key) for each in types):
            fleet.faults.add(
                f"{key}: there are only durations; add a matrix of distances, or the stops' "
                "positions"
            )


def check_speed_factors(fleet: Fleet, types: Sequence[VehicleType]) -> None:
    """For an instance with a matrix of durations."""
    has_unit = fleet.sheet and rate_parts(fleet.sheet.notes.get("speed", ""))[1]
    if any(each.speed > _MOST_SPEED_FACTOR or (has_unit and each.speed != 1) for each in types):
        fleet.faults.add(
            "speed: the matrix of durations gives the driving times, so leave the speed out, or "
            "give a plain factor, such as 0.9 for a slower vehicle"
        )


def warn_of_assumed_units(
    times: Times, length: str | None, timed: Sequence[VehicleType], has_durations: bool
) -> None:
    """`timed` has the vehicle types for which time is limited."""
    clock, time = times.clock, times.scale.unit
    if clock and not times.is_unit_stated:
        _log.warning(
            "With clock times, durations that name no unit are read as minutes, and such a speed "
            "as distance a minute. For hours, use --given clock_unit=h."
        )
    if has_durations or not timed:
        return
    if length and time and any("speed" not in each.model_fields_set for each in timed):
        _log.warning(f"No speed is given, so vehicles go 1 {length} per {time}.")
    elif clock and length == "km":
        speed = max(each.speed for each in timed)
        if (hourly := speed * SECONDS["h"] / SECONDS[clock]) > _FASTEST_KM_AN_HOUR:
            _log.warning(f"The speed of {speed:g} is in km per {clock}, which is {hourly:g} km/h.")
