"""Statistics and the report, made from stored tables alone.

There are three layers. `statistics` computes on plain arrays. `sections` turns runs into sentences,
tables and figures. `output` writes those as HTML, LaTeX and other files.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skerry.datasets.files import PathLike

if TYPE_CHECKING:
    from skerry.runner.store.results import Results

__all__ = ["report"]


def report(
    results: "Results | PathLike",
    *,
    solvers: Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
    versions: bool = False,
) -> Path:
    """Write the report of an experiment or a tuning study, finished or not.

    Args:
        results: A results folder, or the `Results` that `run` or `load` returned.
        solvers: Compare only the entries with these names.
        where: Take only the instances with these factors or properties, as in
            `{"family": "crafted"}`. A list allows each of its values.
        versions: Show each earlier version of an entry's code as a solver of its own.

    Returns:
        The path of `report.html`. Its tables and figures are under `report/` beside it. The full
        report is in the results folder. With any of the other arguments, the report gets a folder
        of its own under `reports/`.

    Raises:
        InputError: If the folder holds no results, a solver, a property or a value is unknown, no
            earlier version has runs, or a file cannot be written.
    """
    # The tuner imports `statistics`, and must not have to wait for pandas and matplotlib.
    from skerry.analysis.reporting import write_report
    from skerry.analysis.sections.frames.selection import Selection

    return write_report(results, Selection(solvers, where or {}, versions))[0]
