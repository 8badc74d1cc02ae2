"""What the comments of a VRPLIB file may state: a best cost, a number of vehicles, a rounding."""

import math
import re
from typing import NamedTuple, cast

from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.vrplib_syntax import VrplibFile
from skerry.datasets.geography import Rounding
from skerry.datasets.text import plain_signs

_NUMBER = r"(?P<whole>\d{1,3}(,\d{3})+(?!\d)|\d{1,15})([.,](?P<decimals>\d{1,15}))?(?![.,]?\d)"
_LABEL = (
    r"\b(OPTIMAL|OPTIMUM|OPT|BEST|BKS)(?:[\s_.-]*(KNOWN|FOUND|SOLUTION|OBJECTIVE|VALUE|VAL|COST"
    r"|DISTANCE|LENGTH))*(?:\s+(IS|OF))?[\s:=]*"
)
_VEHICLES = r"(?:TRUCKS?|VEHICLES?|ROUTES)"
_HEADERS = ("BEST_KNOWN", "OPTIMUM", "OPTIMAL_VALUE")


class StatedCost(NamedTuple):
    value: float
    # The rounding that this cost implies. None for one such as `784.00`, which fits any.
    rounding: Rounding | None


def _comment(file: VrplibFile) -> str:
    return plain_signs(file.word("COMMENT"))


def stated_vehicles(file: VrplibFile) -> int | None:
    """The `k` in a name does not count: in the X set it is only a lower bound."""
    match = re.search(rf"\b{_VEHICLES}\s*[:=]?\s*(\d{{1,9}})\b", _comment(file))
    match = match or re.search(rf"(?<![\w.-])(\d{{1,9}}) {_VEHICLES}\b", _comment(file))
    return (match and int(match[1])) or file.integer("VEHICLES")


def stated_rounding(file: VrplibFile) -> Rounding | None:
    said = re.search(r"ROUNDING IS (EXACT|NEAREST|DIMACS)", _comment(file))
    return cast(Rounding, said[1].lower()) if said else None


def stated_cost(file: VrplibFile, instance: FleetInstance) -> StatedCost | None:
    headers = (re.fullmatch(_NUMBER, plain_signs(file.word(key))) for key in _HEADERS)
    labelled = next(filter(None, headers), None) or re.search(_LABEL + _NUMBER, _comment(file))
    if (match := labelled or re.fullmatch(rf"[(\"\s]*{_NUMBER}[)\"\s]*", _comment(file))) is None:
        return None
    whole, decimals = match["whole"].replace(",", ""), match["decimals"]
    value = float(f"{whole}.{decimals or 0}")
    could_be_year = not labelled and decimals is None and 1950 <= value <= 2050
    if could_be_year or not _is_plausible(value, instance):
        return None
    if not value.is_integer():
        return StatedCost(value, "exact")
    return StatedCost(value, None if decimals else "nearest")


def _is_plausible(value: float, instance: FleetInstance) -> bool:
    """A number in a comment may be a version or a count, so its size must suit the routes."""
    nodes = instance.depot_count + len(instance.customers)
    trips = [instance.round_trip([node]) for node in range(1, nodes)]
    rates = [vehicle.time_cost for vehicle in instance.vehicle_types]
    fixed = max(vehicle.fixed_cost for vehicle in instance.vehicle_types)
    prizes = instance.prizes()
    must_go_farthest = instance.distance is None and instance.depot_count == 1 and not prizes
    least = min(rates) * (max(trips) - 2) if must_go_farthest else 0.0
    most = 2 * math.fsum(max(rates) * (trip + 1) + fixed for trip in trips)
    return least <= value <= most + math.fsum(prizes.values())
