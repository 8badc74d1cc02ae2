"""Production and batch delivery on one machine."""

from skerry.datasets.batch_delivery import checker, display, generator, orlib, sheet
from skerry.datasets.batch_delivery.model import BatchInstance, BatchSolution, Job
from skerry.datasets.problem import Problem

PROBLEM = Problem(
    name="batch-delivery",
    summary="Schedule jobs on one machine and ship them in batches",
    instance_type=BatchInstance,
    solution_type=BatchSolution,
    factors_type=generator.BatchFactors,
    check=checker.check,
    generate=generator.generate,
    describe=display.describe,
    draw=display.draw,
    instance_formats=(orlib.ORLIB, sheet.JOB_SHEET),
    options_type=orlib.TardinessOptions,
    likely_misreadings=(
        "a wrong number of `jobs`",
        "another set-up time or delivery cost (`given`)",
    ),
)

__all__ = ["BatchInstance", "BatchSolution", "Job"]
