"""The same instance in other units, with the factor by which its costs change."""

import numpy as np

from skerry.datasets.registry import find_problem


def _times(record, factor, *keys):
    for key in keys:
        if record.get(key) is not None:
            record[key] = (np.array(record[key], dtype=float) * factor).tolist()


def _distances(document, instance, factor):
    """As a matrix, since rounding would not follow the unit."""
    nodes = range(len(instance.customers) + 1)
    document.pop("coordinates", None)
    document["rounding"] = "exact"
    document["distance"] = [[instance.leg(a, b) * factor for b in nodes] for a in nodes]


def batch_delivery(document, _, time, load, money):
    _times(document, time, "setup_time")
    _times(document, money, "delivery_cost")
    for job in document["jobs"]:
        _times(job, time, "processing_time", "due_date")
        _times(job, money / time, "weight")
    return money


def fleet_routing(document, instance, time, load, money):
    _distances(document, instance, time)
    for vehicle in document["vehicle_types"]:
        _times(vehicle, load, "capacity")
        _times(vehicle, time, "max_duration")
        _times(vehicle, money, "fixed_cost")
        _times(vehicle, money / time, "time_cost")
    for customer in document["customers"]:
        _times(customer, load, "demand")
        _times(customer, time, "service_time")
    return money


def milk_run(document, _, time, load, money):
    _times(document, time, "travel_time")
    _times(document, load, "capacity")
    for supplier in document["suppliers"]:
        _times(supplier, time, "load_time", "unload_time")
        _times(supplier, 1 / time, "rate")
        _times(supplier, load, "volume")
    return 1


def supplier_scheduling(document, _, time, load, money):
    _times(document, time, "distance")
    for vehicle in document["vehicles"]:
        _times(vehicle, load, "capacity")
    for order in document["orders"]:
        _times(order, load, "volume")
        _times(order, time, "processing_time")
    return time


def inventory_routing(document, instance, time, load, money):
    _distances(document, instance, time)
    _times(document, time, "due_time", "day_end")
    _times(document, money / time / load, "lateness_cost")
    _times(document["vehicles"], load, "capacity")
    _times(document["vehicles"], money, "fixed_cost")
    _times(document["vehicles"], money / time, "distance_cost")
    for customer in document["customers"]:
        _times(customer, load, "demand", "storage")
        _times(customer, money / load, "holding_cost", "backlog_cost")
    return money


def in_other_units(instance, time, load, money):
    document = instance.to_document()
    factor = globals()[instance.problem.replace("-", "_")](document, instance, time, load, money)
    return find_problem(instance.problem).instance_type.parse(document), factor
