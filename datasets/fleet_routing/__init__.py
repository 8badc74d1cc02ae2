"""Site-dependent routing with a mixed fleet, time windows and a limit on route time."""

from skerry.datasets.fleet_routing import checker, display, generator, itinerary, picture
from skerry.datasets.fleet_routing.cordeau import CORDEAU
from skerry.datasets.fleet_routing.li_lim import LI_LIM
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution, Route
from skerry.datasets.fleet_routing.reading import RoutingOptions
from skerry.datasets.fleet_routing.records import Customer, Depot, Shipment, VehicleType
from skerry.datasets.fleet_routing.relaxation import RELAXATION
from skerry.datasets.fleet_routing.sheet.reader import CUSTOMER_SHEET
from skerry.datasets.fleet_routing.solomon import SOLOMON
from skerry.datasets.fleet_routing.vrplib_instances import VRPLIB
from skerry.datasets.fleet_routing.vrplib_solutions import SOL
from skerry.datasets.problem import Problem

PROBLEM = Problem(
    name="fleet-routing",
    summary="Route a mixed fleet with permits and time windows; covers CVRP",
    instance_type=FleetInstance,
    solution_type=FleetSolution,
    factors_type=generator.FleetFactors,
    check=checker.check,
    generate=generator.generate,
    describe=display.describe,
    draw=picture.draw,
    table=itinerary.route_sheets,
    relaxation=RELAXATION,
    instance_formats=(VRPLIB, SOLOMON, LI_LIM, CORDEAU, CUSTOMER_SHEET),
    solution_format=SOL,
    options_type=RoutingOptions,
    likely_misreadings=(
        "more vehicles than the best known may use (see the option `vehicles`)",
        "distances rounded in another way (`rounding`)",
        "dropped time windows (`ignore_time_windows`)",
    ),
)

__all__ = [
    "Customer",
    "Depot",
    "FleetInstance",
    "FleetSolution",
    "Route",
    "Shipment",
    "VehicleType",
]
