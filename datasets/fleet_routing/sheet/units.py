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

_log = logging.getLogger("skerry")
_FASTEST_KM_AN_HOUR = 200
# Beside a matrix of durations, a higher speed must have been meant as a distance a time.
_MOST_SPEED_FACTOR = 5


def check_load_units(sheet: Sheet, goods: GoodsColumns, fleet: Fleet, faults: Faults) -> None:
    """Loads are not converted, so a dimension's columns must name the same unit."""
    for dimension in goods.dimensions:
        columns = [each[dimension] for each in (goods.demand, goods.pickup) if dimension in each]
        notes = {column: sheet.notes.get(column, "") for column in columns}
        notes["the capacity"] = fleet.capacity_note(dimension)
        units = {known_unit(note, LOAD): f"{name} is in {note!r}" for name, note in notes.items()}
        if len(named := [words for unit, words in units.items() if unit]) > 1:
            faults.add(
                f"line {sheet.header_line}: the units differ: {', and '.join(named)}; convert the "
                "columns to one unit, and head them alike"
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
