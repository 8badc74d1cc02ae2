"""Statistics, plots and the report, from stored tables alone."""

from skerry.analysis.reporting import report

__all__ = ["report"]
