"""Figures as SVG, in one style."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skerry.datasets.pictures import PLAIN_TEXT

_STYLE: dict[Any, Any] = PLAIN_TEXT | {
    "svg.fonttype": "none",
    "svg.hashsalt": "skerry",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.alpha": 0.3,
    "legend.frameon": False,
}
_DASHES = ("-", "--", "-.", ":")
_LONGEST_LABEL = 44
WIDTH = 5.2


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser draws the text, with whatever font has the letters.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def short(name: object) -> str:
    """Both ends of a long name, without the control characters that XML forbids."""
    text = "".join(letter if letter.isprintable() else "?" for letter in str(name))
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[: half - 8]}…{text[-half - 7 :]}"


def line_style(index: int) -> dict[str, Any]:
    """Dashes tell lines apart where they overlap, and without colour."""
    return {"color": f"C{index % 10}", "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.7}


def new_axes(height: float = 3.2) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    axes = figure.add_subplot()
    axes.grid(True)
    return figure, axes


def add_legend(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    """Below the plot, which keeps its size."""
    labels = [short(name) for name in names]
    columns = max(1, min(3, 50 // (max(map(len, labels)) + 6)))
    figure.set_figheight(figure.get_figheight() + 0.21 * math.ceil(len(labels) / columns))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, fontsize=9)


def plain_ticks(axis: Any) -> None:
    """0.01 and 100 on a log axis, since formulas are switched off."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(matplotlib.ticker.NullFormatter())


def to_svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
