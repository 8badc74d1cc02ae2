"""A planner's table of jobs."""

from pathlib import Path

from skerry.datasets.batch_delivery.model import BatchInstance
from skerry.datasets.faults import Faults
from skerry.datasets.problem import InstanceFormat, Reading, ReadOptions
from skerry.datasets.schema import Amount, Schema
from skerry.datasets.sheets.table import SUFFIXES, find_header, parse_sheet, warn_of_absent
from skerry.datasets.sheets.totals import without_totals
from skerry.datasets.sheets.units import TIME, require_one_unit
from skerry.datasets.sheets.unread import refuse_constraints

_REQUIRED = ("processing_time", "due_date")
_NUMBERS = (*_REQUIRED, "weight")
_UNMODELLED = r"release|ready|deadline|preced|machine|set_?up|delivery_cost"


class _Given(Schema):
    setup_time: Amount
    delivery_cost: Amount


def _read(text: str, path: Path, options: ReadOptions) -> list[Reading]:
    sheet, faults = parse_sheet(text, _REQUIRED, _NUMBERS, options.columns), Faults()
    warn_of_absent(options.columns, [sheet])
    refuse_constraints(sheet, _NUMBERS, _UNMODELLED, faults, _NUMBERS)
    with faults.noted():
        require_one_unit(sheet, TIME, *_REQUIRED, per="weight")
    sheet = without_totals(sheet, [each for each in _NUMBERS if each in sheet.columns], faults)
    jobs = []
    for job in sheet.records:
        with faults.noted():
            times = {column: job.amount(column) for column in _REQUIRED}
            jobs.append(times | {"weight": job.amount("weight", 1)})
    with faults.noted("the option `given`, as in --given setup_time=5 --given delivery_cost=20"):
        given = _Given.parse(options.given)
    faults.raise_any()
    return [Reading(BatchInstance.parse({"name": path.stem, "jobs": jobs, **dict(given)}))]


JOB_SHEET = InstanceFormat(
    "a table of jobs, with the columns processing_time and due_date",
    lambda text: find_header(text, _REQUIRED[:1]),
    _read,
    takes_given=True,
    suffixes=SUFFIXES,
)
