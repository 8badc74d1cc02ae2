"""Just-in-time collection of parts."""

from skerry.datasets.milk_run import checker, display, generator
from skerry.datasets.milk_run.model import MilkRunInstance, MilkRunSolution, Supplier
from skerry.datasets.problem import Problem

PROBLEM = Problem(
    name="milk-run",
    summary="Collect parts in cycles with the fewest vehicles, then the least stock",
    instance_type=MilkRunInstance,
    solution_type=MilkRunSolution,
    check=checker.check,
    factors_type=generator.MilkRunFactors,
    generate=generator.generate,
    describe=display.describe,
    draw=display.draw,
    headline_parts=("vehicles", "containers"),
    bound_parts=lambda instance, bound: {"vehicles": bound // instance.vehicle_weight},
)

__all__ = ["MilkRunInstance", "MilkRunSolution", "Supplier"]
