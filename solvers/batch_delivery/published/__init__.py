"""The methods of Rezaei, Hejazi and Rasti-Barzoki, and an exact solver."""

from skerry.solvers.batch_delivery.landscape import BatchLandscape
from skerry.solvers.batch_delivery.published.ants import AcsParameters, EasParameters, acs, eas
from skerry.solvers.batch_delivery.published.exact import SetsAndBatches
from skerry.solvers.batch_delivery.published.mip import BatchModel
from skerry.solvers.methods.exact import exact_solver
from skerry.solvers.methods.mip import mip_solver
from skerry.solvers.methods.published import published_solver, size_limit

_ANT_LIMIT = size_limit("jobs", 1000)

PUBLISHED = [
    published_solver("acs", "Ant colony system, as published", AcsParameters, acs, _ANT_LIMIT),
    published_solver("eas", "Elitist ant system, as published", EasParameters, eas, _ANT_LIMIT),
    mip_solver(BatchLandscape, BatchModel, size_limit("jobs", 200)),
    exact_solver(
        "Dynamic programme over sets of jobs",
        SetsAndBatches,
        size_limit("jobs", 20, "`mip` or `auto`"),
        excess=lambda instance: len(instance.jobs) - 10,
    ),
]
