"""Tuning with Optuna: full factorial, Bayesian and random search, evaluated through the runner."""

from skerry.tuning.ablation import Ablation, ablate
from skerry.tuning.comparison import Comparison
from skerry.tuning.findings import Findings
from skerry.tuning.tuner import tune

__all__ = ["Ablation", "Comparison", "Findings", "ablate", "tune"]
