"""Vendor-managed inventory with several products and periods, backlogs and a soft due time."""

from skerry.datasets.geography import MapOptions
from skerry.datasets.inventory_routing import checker, display, generator
from skerry.datasets.inventory_routing.model import (
    Customer,
    Fleet,
    InventoryInstance,
    InventorySolution,
)
from skerry.datasets.problem import Problem

PROBLEM = Problem(
    name="inventory-routing",
    summary="Decide when to deliver each demand, and route every period",
    instance_type=InventoryInstance,
    solution_type=InventorySolution,
    check=checker.check,
    factors_type=generator.InventoryFactors,
    generate=generator.generate,
    describe=display.describe,
    draw=display.draw,
    options_type=MapOptions,
)

__all__ = ["Customer", "Fleet", "InventoryInstance", "InventorySolution"]
