"""Order assignment, production and shared transport in a two-stage supply chain."""

from skerry.datasets.problem import Problem
from skerry.datasets.supplier_scheduling import checker, display, generator
from skerry.datasets.supplier_scheduling.model import Order, SupplyInstance, SupplySolution, Vehicle

PROBLEM = Problem(
    name="supplier-scheduling",
    summary="Assign orders to suppliers, and fetch them with shared vehicles",
    instance_type=SupplyInstance,
    solution_type=SupplySolution,
    check=checker.check,
    factors_type=generator.SupplyFactors,
    generate=generator.generate,
    describe=display.describe,
    draw=display.draw,
)

__all__ = ["Order", "SupplyInstance", "SupplySolution", "Vehicle"]
