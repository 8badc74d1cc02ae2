"""Solvers for batch-delivery."""

from skerry.solvers.batch_delivery import tuned
from skerry.solvers.batch_delivery.landscape import BatchLandscape
from skerry.solvers.batch_delivery.published import PUBLISHED
from skerry.solvers.engines import engine_solvers

SOLVERS = [*engine_solvers(BatchLandscape, tuned.DEFAULTS, tuned.auto), *PUBLISHED]
