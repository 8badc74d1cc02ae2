"""A Gantt chart of a user's table."""

from datetime import date
from numbers import Real
from typing import TYPE_CHECKING, Any

from skerry.datasets.defined.display import table_with
from skerry.datasets.defined.functions import Function
from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.drawing import MOST_LABELS, colour
from skerry.datasets.errors import InputError, NoPictureError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ("resource", "start", "end")
# A bar gets its label if it is at least this share of the chart wide for each character.
_CHARACTER_WIDTH = 0.009


def draw_with(
    table: Function, instance: DefinedInstance, solution: DefinedSolution, figure: "Figure"
) -> None:
    """A bar for each row. The first other column gives its colour and its label."""
    found = table_with(table, instance, solution)
    rows = [{key.lower(): cell for key, cell in row.items()} for row in found]
    if missing := [name for name in _COLUMNS if not rows or name not in rows[0]]:
        raise NoPictureError(
            "a Gantt chart needs the columns resource, start and end, but the table lacks "
            + " and ".join(missing)
        )
    label = next((name for name in rows[0] if name not in _COLUMNS), None)
    rows = [row for row in rows if all(row[name] is not None for name in _COLUMNS)]
    resources = list(dict.fromkeys(row["resource"] for row in rows))
    if all(isinstance(each, Real) for each in resources):
        resources.sort()
    lanes = {resource: lane for lane, resource in enumerate(resources)}
    starts, ends = ([_time(row[name], name) for row in rows] for name in ("start", "end"))
    labels = [str(row[label]) if label and row[label] is not None else "" for row in rows]
    colours = {text: colour(at) for at, text in enumerate(dict.fromkeys(labels))}

    axes = figure.subplots()
    bars = axes.barh(
        [lanes[row["resource"]] for row in rows],
        [end - start for start, end in zip(starts, ends, strict=True)],
        left=starts,
        color=[colours[text] for text in labels],
        edgecolor="white",
        linewidth=0.5,
    )
    if len(lanes) <= MOST_LABELS:
        axes.set_yticks(range(len(lanes)), [str(resource) for resource in lanes])
        character = _CHARACTER_WIDTH * (max(ends, default=0) - min(starts, default=0))
        fitting = [
            text if bar.get_width() >= character * len(text) else ""
            for bar, text in zip(bars, labels, strict=True)
        ]
        axes.bar_label(bars, fitting, label_type="center", color="white", fontsize=7)
    if rows and isinstance(rows[0]["start"], date):
        axes.xaxis_date()
    axes.invert_yaxis()
    axes.set(xlabel="time", ylabel="resource")


def _time(cell: Any, column: str) -> float:
    from matplotlib.dates import date2num

    if not isinstance(cell, Real | date):
        raise InputError(f"table: {column}: expected a number or a date, found {cell!r}")
    return float(date2num(cell) if isinstance(cell, date) else cell)  # type: ignore[no-untyped-call]
