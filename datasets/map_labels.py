"""Puts labels beside the points of a map, each where it covers the least."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The sides of a point on which its label may stand, the best first.
_SIDES = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
# In typographic points: the distance between a point and its label, and the radius kept free.
_GAP, _RADIUS = 5.5, 3.0


class Label(NamedTuple):
    node: int
    text: str
    is_bold: bool = False


def place_labels(axes: "Axes", points: NDArray[np.float64], labels: Sequence[Label]) -> None:
    """Call this last, since it goes by the figure's layout. Earlier labels get better places."""
    from matplotlib.patheffects import withStroke

    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    scale = 72 / axes.figure.dpi
    dots = axes.transData.transform(points) * scale
    # Each row is a box: left, bottom, right, top.
    taken = np.hstack([dots - _RADIUS, dots + _RADIUS])
    frame = np.array(axes.get_window_extent().extents) * scale
    for node, text, is_bold in labels:
        note = axes.annotate(text, points[node], (0, 0), textcoords="offset points", zorder=5)
        note.set(size=10 if is_bold else 8, weight="bold" if is_bold else "normal", in_layout=False)
        note.set(ha="center", va="center", path_effects=[withStroke(linewidth=2, foreground="w")])
        half = np.array(note.get_window_extent().size) * scale / 2
        offsets = _SIDES * (half + _GAP * (1 + is_bold) / np.hypot(*_SIDES.T)[:, None])
        boxes = np.hstack([dots[node] + offsets - half, dots[node] + offsets + half])
        covered = [_overlap(box, taken) - _overlap(box, frame[None]) for box in boxes]
        best = int(np.argmin(np.round(covered, 3)))
        note.set_position(tuple(offsets[best]))
        taken = np.vstack([taken, boxes[best]])


def _overlap(box: NDArray[np.float64], others: NDArray[np.float64]) -> float:
    sides = np.minimum(box[2:], others[:, 2:]) - np.maximum(box[:2], others[:, :2])
    return float(np.maximum(sides, 0).prod(axis=1).sum())
