"""Solvers for milk-run."""

from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.milk_run.landscape import MilkRunLandscape

_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 0.4, "end_temperature": 0.03},
    "colony": {"start_temperature": 0.2, "end_temperature": 0.03, "rebuild": 12, "ants": 4},
    "genetic": {"start_temperature": 0.2, "end_temperature": 0.03, "population": 6, "children": 4},
}

SOLVERS = [*engine_solvers(MilkRunLandscape, _DEFAULTS)]
