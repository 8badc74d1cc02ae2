"""The methods of Sepehri and Jafari, and an exact solver."""

from skerry.solvers.methods.exact import exact_solver
from skerry.solvers.methods.mip import mip_solver
from skerry.solvers.methods.published import published_solver, size_limit
from skerry.solvers.milk_run.landscape import MilkRunLandscape
from skerry.solvers.milk_run.published.aari import AariParameters, GammaParameters, start_aari
from skerry.solvers.milk_run.published.exact import CyclesAndPartition
from skerry.solvers.milk_run.published.mip import MilkRunModel

_ANT_LIMIT = size_limit("suppliers", 3000)

PUBLISHED = [
    published_solver(
        "aari",
        "Ant algorithm with recursive improvement, as published",
        AariParameters,
        start_aari,
        _ANT_LIMIT,
    ),
    published_solver(
        "aari-gamma",
        "The same, weighted by rate, as published",
        GammaParameters,
        start_aari,
        _ANT_LIMIT,
    ),
    mip_solver(MilkRunLandscape, MilkRunModel, size_limit("suppliers", 60)),
    exact_solver(
        "Shortest cycle for every set, then set partitioning",
        CyclesAndPartition,
        size_limit("suppliers", 20, "`mip` or `auto`"),
        excess=lambda instance: len(instance.suppliers) - 12,
    ),
]
