"""Production and trips as tables and as a Gantt chart."""

from typing import TYPE_CHECKING, Any

from skerry.datasets.drawing import MOST_LABELS, colour
from skerry.datasets.problem import Listing
from skerry.datasets.supplier_scheduling.checker import production, transport
from skerry.datasets.supplier_scheduling.model import SupplyInstance, SupplySolution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(instance: SupplyInstance, solution: SupplySolution) -> list[Listing]:
    made = production(instance, solution)
    queues: list[list[str | float]] = [
        [supplier, " ".join(f"{order}({made[order].finish:g})" for order in queue)]
        for supplier, queue in enumerate(solution.production, start=1)
        if queue
    ]
    trips: list[list[str | float]] = [
        [
            trip.vehicle,
            trip.start,
            trip.end,
            f"{trip.volume:g}/{instance.vehicles[trip.vehicle].capacity:g}",
            "; ".join(f"{stop.supplier}: {' '.join(map(str, stop.orders))}" for stop in trip.stops),
        ]
        for trip in transport(instance, solution)
    ]
    return [
        Listing("Production", ["supplier", "orders (finished at)"], queues),
        Listing("Trips", ["vehicle", "leaves", "returns", "volume", "supplier: orders"], trips),
    ]


def draw(instance: SupplyInstance, solution: SupplySolution, figure: "Figure") -> None:
    axes, made = figure.add_subplot(), production(instance, solution)
    labelled = len(instance.orders) <= MOST_LABELS
    bar: dict[str, Any] = {"height": 0.7, "edgecolor": "white", "lw": 0.8 if labelled else 0.3}
    # A row, a start, an end, a vehicle and a label.
    spans: list[tuple[int, float, float, int, str]] = []
    waits = []
    for trip in transport(instance, solution):
        row = instance.suppliers + trip.vehicle
        spans.append((row, trip.start, trip.end, trip.vehicle, " ".join(map(str, trip.orders))))
        waits += [(row, stop.arrival, stop.departure - stop.arrival) for stop in trip.stops]
        for order in trip.orders:
            supplier, start, finish = made[order]
            spans.append((supplier - 1, start, finish, trip.vehicle, str(order)))
    rows, starts, ends, vehicles, _ = zip(*spans, strict=True)
    widths = [end - start for start, end in zip(starts, ends, strict=True)]
    axes.barh(rows, widths, left=starts, color=list(map(colour, vehicles)), alpha=0.6, **bar)
    rows, starts, widths_of_waits = zip(*waits, strict=True)
    axes.barh(
        [row + 0.3 for row in rows],
        widths_of_waits,
        0.12,
        starts,
        color="0.15",
        label="waiting at a supplier",
    )
    for row, start, end, _, label in spans if labelled else ():
        axes.text((start + end) / 2, row, label, ha="center", va="center", fontsize=7)
    names = [f"supplier {number}" for number in range(1, instance.suppliers + 1)]
    names += [f"vehicle {number}" for number in range(len(instance.vehicles))]
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.axhline(instance.suppliers - 0.5, color="0.5", linewidth=0.8)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set_xlabel("time; an order has the colour of the vehicle that fetches it")
    figure.legend(loc="outside lower center")
