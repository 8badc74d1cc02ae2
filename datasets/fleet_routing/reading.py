"""What all readers of routing files share: options, error messages and time windows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import field_validator

from skerry.datasets.errors import InputError, located
from skerry.datasets.fleet_routing.model import FleetInstance
from skerry.datasets.fleet_routing.records import Window
from skerry.datasets.geography import MapOptions
from skerry.datasets.problem import Instance, Reading
from skerry.datasets.schema import known_spelling

DEPOT_SERVICE = (
    "a service time at the depot may or may not count in a route's duration; set it to 0, and "
    "take it off the limit, or open the depot later, if it counts"
)


class RoutingOptions(MapOptions):
    """The reader options of fleet-routing."""

    constraints: ClassVar = ("vehicles",)

    ignore_time_windows: bool = False
    # At most this many routes, or as many as the file states.
    vehicles: int | Literal["stated"] | None = None

    @field_validator("vehicles", mode="before")
    @classmethod
    def _some_vehicles(cls, count: Any) -> Any:
        if isinstance(count, str) and count.isdecimal() and len(count) < 10:
            count = int(count)
        is_count = isinstance(count, int | np.integer) and count is not True and 0 < count <= 10**9
        if not is_count and count not in (None, "stated"):
            raise InputError(f"expected a whole number from 1 up, or `stated`, found {count!r}")
        return count

    def read_document(self, instance_type: type[Instance], document: dict[str, Any]) -> Reading:
        kept = _without_windows(document) if self.ignore_time_windows else document
        return replace(super().read_document(instance_type, kept), is_relaxed=kept != document)

    def apply(self, reading: Reading) -> Reading:
        if self.vehicles is None:
            return reading
        assert isinstance(reading.instance, FleetInstance)
        stated = reading.stated_part and reading.stated_part[1]
        with located("the option `vehicles`"):
            if (count := stated if self.vehicles == "stated" else self.vehicles) is None:
                raise InputError("the file states no number of vehicles; give a number")
            instance = reading.instance.with_vehicles(count)
        # The file's best cost holds only for the file's number of vehicles.
        best_known = reading.best_known if stated in (None, count) else None
        return replace(reading, instance=instance, best_known=best_known, stated_part=None)


def with_windows(document: dict[str, Any], windows: Sequence[Window | None]) -> dict[str, Any]:
    """An instance's document with a window for each node, of which the depots' come first."""
    depots = document.get("depots") or [{}]
    nodes = zip([*depots, *document["customers"]], windows, strict=True)
    timed = [node | {"window": window} for node, window in nodes]
    if not document.get("depots"):
        return document | {"depot_window": windows[0], "customers": timed[1:]}
    return document | {"depots": timed[: len(depots)], "customers": timed[len(depots) :]}


def _without_windows(document: dict[str, Any]) -> dict[str, Any]:
    """Drop the windows before validation, which would refuse any that no vehicle can meet."""

    def without(record: Any, *keys: str) -> Any:
        if not isinstance(record, dict):
            return record
        return {
            key: value
            for key, value in record.items()
            if value is None or known_spelling(key, keys) not in keys
        }

    return {
        key: [without(each, "window", "shift") for each in value]
        if isinstance(value, list)
        else value
        for key, value in without(document, "depot_window", "margin", "clock_unit").items()
    }
