"""Figures in one style, which can also be read when printed in grey."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from skerry.datasets.pictures import PLAIN_TEXT

_STYLE: dict[Any, Any] = PLAIN_TEXT | {
    "svg.fonttype": "none",
    "svg.hashsalt": "skerry",
    # Publishers refuse the default, Type 3 fonts.
    "pdf.fonttype": 42,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.alpha": 0.3,
    "legend.frameon": False,
}
_DASHES = (
    (),
    (4, 1.5),
    (6, 1.5, 1, 1.5),
    (1, 1.3),
    (9, 2),
    (4, 1, 1, 1, 1, 1),
    (2, 3),
    (7, 1, 3, 1),
)
_MARKERS = "os^DvPX*<>"
WIDTH = 5.2
# Gap axes are linear up to here, and logarithmic beyond.
LINEAR_GAP = 0.1


@contextmanager
def style() -> Iterator[None]:
    """The settings under which the report's figures are drawn."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser draws the text, with whatever font has the letters.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def short(name: object, longest: int = 44) -> str:
    """Both ends of a long name, without the control characters that XML forbids."""
    text = "".join(letter if letter.isprintable() else "?" for letter in str(name))
    start = longest // 3
    return text if len(text) <= longest else f"{text[:start]}…{text[start + 1 - longest :]}"


def line_style(index: int) -> dict[str, Any]:
    """The style of the line with this index. Dashes tell lines apart, also in grey print."""
    return {"color": f"C{index % 10}", "dashes": _DASHES[index % len(_DASHES)], "linewidth": 1.5}


def marked_line(index: int, points: int = 0) -> dict[str, Any]:
    """A line's style with markers. On a line of many points they are few, and staggered."""
    step = max(1, points // 5)
    marks = {"marker": _MARKERS[index % len(_MARKERS)], "ms": 4.5}
    return line_style(index) | marks | {"markevery": (index * step // 8 % step, step)}


def new_axes(height: float = 3.2) -> tuple[Figure, Axes]:
    """A figure of the usual width with one plot. The height is in inches."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    axes = figure.add_subplot()
    axes.grid(True)
    return figure, axes


def new_panels(count: int, label: str, height: float = 1.7) -> tuple[Figure, list[Axes]]:
    """A figure with `count` plots, two in a row, which share a vertical scale and its label."""
    columns = min(2, count)
    rows = math.ceil(count / columns)
    size = (WIDTH, 0.6 + height * rows + 0.8 * (columns == 1))
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, sharey=True, squeeze=False).ravel())
    for axes in panels[count:]:
        axes.remove()
    figure.supylabel(label, fontsize=10)
    return figure, panels[:count]


def add_legend(figure: Figure, lines: Mapping[str, Any]) -> None:
    """Add a legend of the named lines below the plot, and make the figure taller by as much."""
    handles, labels = list(lines.values()), [short(name) for name in lines]
    columns = max(1, min(4, 66 // (max(map(len, labels)) + 9)))
    rows = math.ceil(len(labels) / columns)
    columns = math.ceil(len(labels) / rows)
    figure.set_figheight(figure.get_figheight() + 0.21 * rows)
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, fontsize=9, handlelength=3.2
    )


def make_room(figure: Figure, labels: Sequence[Text], sides: int = 1) -> None:
    """Widen the figure where long labels beside the plot would squeeze it."""
    widest = max(label.get_window_extent().width for label in labels) / figure.dpi
    figure.set_figwidth(max(WIDTH, WIDTH / 2 + sides * widest))


def log_ticks(axis: Axis, most: int = 7) -> None:
    """Plain numbers on a logarithmic axis, with 2 and 5 between the powers where there is room."""
    low, high = axis.get_view_interval()
    is_gap = axis.get_scale() == "symlog"
    first = max(low, LINEAR_GAP) if is_gap else low
    if (high < 3 * first and low >= 0) or high <= first:
        axis.set_major_locator(MaxNLocator(most - 2))
    else:
        steps = (1, 2, 5) if 3 * math.log10(high / first) < most else (1,)
        ticks = LogLocator(subs=steps, numticks=most).tick_values(first, high)
        axis.set_major_locator(
            FixedLocator([*[0] * is_gap, *(at for at in ticks if at >= 0.999 * first)])
        )
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def rendered(figure: Figure) -> tuple[str, bytes]:
    """The figure as SVG and PDF, which are the same bytes every time."""
    svg, pdf = io.StringIO(), io.BytesIO()
    # Otherwise each format would lay the figure out again, and draw it twice.
    if layout := figure.get_layout_engine():
        layout.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None, "Creator": None})
    return re.sub(r'(?<=<path d=")[^"]*', _compact, svg.getvalue()), pdf.getvalue()


def _compact(path: re.Match[str]) -> str:
    """An SVG path with two decimals, which is exact enough and makes the page smaller."""
    return re.sub(r"(?<=\.\d\d)\d+| \n", "", path[0])
