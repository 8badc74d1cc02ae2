"""Routes and deliveries as tables, and as a map of each period above the stock levels."""

import math
from typing import TYPE_CHECKING

import numpy as np

from skerry.datasets.drawing import colour, draw_map, positions
from skerry.datasets.inventory_routing.checker import Account, accounts, lateness, tours
from skerry.datasets.inventory_routing.model import InventoryInstance, InventorySolution
from skerry.datasets.problem import Listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAPS_A_ROW = 4
_MOST_MAPS = 12


def describe(instance: InventoryInstance, solution: InventorySolution) -> list[Listing]:
    books = accounts(instance, solution)
    routes: list[list[str | float]] = [
        [
            tour.period,
            f"{tour.load:g}/{instance.vehicles.capacity:g}",
            tour.length,
            tour.arrivals[-1],
            lateness(instance, tour, books),
            " ".join(map(str, tour.customers)),
        ]
        for tour in tours(instance, solution, books)
    ]
    deliveries: list[list[str | float]] = [
        [number, *map(_amounts, delivered), _amounts([max(0.0, -net) for net in stock[-1]])]
        for number, (delivered, stock) in books.items()
    ]
    periods = [f"period {period}" for period in range(instance.periods)]
    return [
        Listing(
            "Routes", ["period", "load", "length", "last call", "lateness", "customers"], routes
        ),
        Listing("Deliveries, product by product", ["customer", *periods, "never"], deliveries),
    ]


def _amounts(amounts: list[float]) -> str:
    return "/".join(f"{amount:g}" for amount in amounts) if any(amounts) else "-"


def draw(instance: InventoryInstance, solution: InventorySolution, figure: "Figure") -> None:
    shown = min(instance.periods, _MOST_MAPS)
    rows = math.ceil(shown / _MAPS_A_ROW)
    columns = math.ceil(shown / rows)
    grid = figure.add_gridspec(rows + 1, columns)
    points = positions(instance)
    for period, routes in enumerate(solution.routes[:shown]):
        axes = figure.add_subplot(grid[divmod(period, columns)])
        draw_map(axes, points, routes, scale=1 / columns)
        axes.set(xticks=[], yticks=[])
        axes.set_title(f"period {period}", fontsize=9)
    _draw_stocks(figure.add_subplot(grid[rows, :]), list(accounts(instance, solution).values()))


def _draw_stocks(axes: "Axes", books: list[Account]) -> None:
    stock = np.array([account.stock for account in books])
    _, periods, products = stock.shape
    width = 0.8 / products
    for product in range(products):
        at = np.arange(periods) + (product + 0.5) * width - 0.4
        held, owed = stock[:, :, product].clip(0), stock[:, :, product].clip(None, 0)
        axes.bar(at, held.sum(axis=0), width, color=colour(product + 4), label=f"product {product}")
        axes.bar(at, owed.sum(axis=0), width, color=colour(product + 4), hatch="//", alpha=0.6)
    axes.axhline(0, color="0.3", linewidth=0.8)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set(xlabel="end of period", ylabel="backlog (-), stock (+)")
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
