"""VROOM as a solver of fleet-routing. It gets the same whole numbers as PyVRP."""

import math
from datetime import timedelta
from typing import Any

import numpy as np
import vroom

from skerry.datasets import InputError
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution
from skerry.datasets.fleet_routing.features import require_only
from skerry.examples.pyvrp_adapter import FORBIDDEN, Model

# VROOM's priorities are not prizes: it never leaves out a visit to save cost.
_FEATURES = (
    "several depots",
    "a duration matrix",
    "named loads",
    "pickups",
    "backhauls",
    "shipments",
)
_LARGEST = 2**32 - 1


def solve(instance: FleetInstance, seconds: float, threads: int, level: int) -> FleetSolution:
    """Raises InputError if VROOM cannot take the instance. It may leave customers unserved."""
    require_only(instance, _FEATURES, "VROOM")
    if any(each.max_duration is not None for each in instance.vehicle_types):
        raise InputError("VROOM limits a route's driving time, and not its duration")
    model, problem = Model(instance), vroom.Input()
    data = model.data
    types = [t for t, each in enumerate(data.vehicle_types()) for _ in range(_count(data, each))]
    # VROOM refuses costs whose sum over all legs of a solution could overflow.
    dearest = _LARGEST // (data.num_locations + 2 * len(types))
    for profile, costs in enumerate(data.distance_matrices()):
        problem.set_costs_matrix(str(profile), np.where(costs == FORBIDDEN, dearest, costs))
        # Without windows, durations bear on nothing.
        problem.set_durations_matrix(
            str(profile), data.duration_matrix(profile) * instance.has_windows
        )
    problem.add_vehicle([_vehicle(data, number, t) for number, t in enumerate(types)])
    problem.add_job(_jobs(data))
    steps = problem.solve(level, threads, timedelta(seconds=seconds)).routes
    routes = steps.groupby("vehicle_id")["location_index"]
    return model.solution_of([(types[vehicle], nodes.tolist()) for vehicle, nodes in routes])


def _count(data: Any, vehicle: Any) -> int:
    """Idle vehicles slow VROOM down. Where only loads bind, routes need never be half empty."""
    if data.has_time_windows() or data.num_shipments:
        return int(vehicle.num_available)
    loads = np.array([(each.delivery, each.pickup) for each in data.clients()]).sum(axis=0)
    return min(int(vehicle.num_available), 2 * math.ceil((loads / vehicle.capacity).max()) + 1)


def _vehicle(data: Any, number: int, vehicle_type: int) -> Any:
    vehicle = data.vehicle_type(vehicle_type)
    return vroom.Vehicle(
        number,
        start=data.depot(vehicle.start_depot).location,
        end=data.depot(vehicle.end_depot).location,
        profile=str(vehicle.profile),
        capacity=vehicle.capacity,
        time_window=_window(vehicle),
        costs=vroom.VehicleCosts(fixed=vehicle.fixed_cost),
    )


def _jobs(data: Any) -> list[Any]:
    visits = [
        vroom.Job(**_stop(each), delivery=each.delivery, pickup=each.pickup)
        for each in data.clients()
    ]
    return visits + [
        vroom.Shipment(
            vroom.ShipmentStep(**_stop(each.pickup)),
            vroom.ShipmentStep(**_stop(each.delivery)),
            amount=each.amount,
        )
        for each in data.shipments()
    ]


def _stop(stop: Any) -> dict[str, Any]:
    return {
        "id": stop.location,
        "location": stop.location,
        "default_service": stop.service_duration,
        "time_windows": [_window(stop)],
    }


def _window(timed: Any) -> Any:
    """With only default windows, VROOM uses its quicker search for instances without any."""
    if timed.tw_early == 0 and timed.tw_late >= _LARGEST:
        return vroom.TimeWindow()
    return vroom.TimeWindow(timed.tw_early, min(timed.tw_late, _LARGEST))
