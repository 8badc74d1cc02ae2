"""Statistics and the report, made from stored tables alone.

There are three layers. `statistics` computes on plain arrays. `sections` turns runs into sentences,
tables and figures. `output` writes those as HTML, LaTeX and other files.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from skerry.datasets.files import PathLike

if TYPE_CHECKING:
    from skerry.runner.store.results import Results

__all__ = ["report"]


def report(results: "Results | PathLike") -> Path:
    """Write the report of an experiment or a tuning study, finished or not.

    Args:
        results: A results folder, or the `Results` that `run` or `load` returned.

    Returns:
        The path of `report.html` in that folder. Its tables and figures are under `report/`.

    Raises:
        InputError: If the folder holds no results, or a file cannot be written.
    """
    # The tuner imports `statistics`, and must not have to wait for pandas and matplotlib.
    from skerry.analysis.reporting import write_report

    return write_report(results)[0]
