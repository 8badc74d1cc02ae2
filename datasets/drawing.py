"""What the pictures of several problems share: colours, positions and maps of routes."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.geography import MappedInstance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Above this many items, labels would cover what they label.
MOST_LABELS = 40


def colour(index: int) -> str:
    return f"C{index % 10}"


def positions(instance: MappedInstance) -> NDArray[np.float64]:
    """Where to draw each node. For a bare matrix, that is estimated from the distances."""
    if instance.distance is not None and instance.map_positions is None:
        return embed(instance.distance)
    return np.array(instance.map_positions or instance.coordinates, dtype=np.float64)


def embed(distance: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points in the plane that roughly keep the distances: landmark multidimensional scaling."""
    landmarks = np.unique(np.linspace(0, len(distance) - 1, 200).astype(int))
    squared = ((distance[:, landmarks] + distance[landmarks].T) / 2) ** 2
    squared[landmarks, np.arange(len(landmarks))] = 0
    among = squared[landmarks]
    centred = among - among.mean(axis=0) - among.mean(axis=1, keepdims=True) + among.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    scale = np.sqrt(np.maximum(values[-2:], 1e-6 * values[-1] + 1e-12))
    points: NDArray[np.float64] = (among.mean(axis=0) - squared) @ (vectors[:, -2:] / scale) / 2
    return points[:, ::-1]


def draw_map(
    axes: "Axes", points: NDArray[np.float64], routes: Iterable[Sequence[int]], scale: float = 1
) -> None:
    """Round trips from node 0, each in its own colour. Nodes are numbered if there is room.

    `scale` is the map's share of the figure's width.
    """
    for index, stops in enumerate(routes):
        draw_route(axes, points, stops, colour(index))
    draw_nodes(axes, points, scale=scale)
    if len(points) <= MOST_LABELS * scale**0.5:
        for node, (x, y) in enumerate(points[1:], start=1):
            axes.annotate(str(node), (x, y), xytext=(4, 4), textcoords="offset points", fontsize=8)


def draw_route(
    axes: "Axes",
    points: NDArray[np.float64],
    stops: Sequence[int],
    shade: str,
    depots: tuple[int, int | None] = (0, 0),
) -> None:
    """`depots` has the nodes at which the route starts and, unless it is open, ends."""
    axes.plot(*points[list(stops)].T, color=shade, linewidth=1.4)
    # The legs from and to the depot are faint, or they would hide all else.
    for depot, stop in zip(depots, (stops[0], stops[-1]), strict=True):
        if depot is not None:
            axes.plot(
                *points[[depot, stop]].T, color=shade, linewidth=0.8, linestyle="--", alpha=0.6
            )


def draw_nodes(
    axes: "Axes", points: NDArray[np.float64], depots: int = 1, scale: float = 1
) -> None:
    """The first nodes, which are the depots, as squares, and the others as dots."""
    size = float(np.clip(2000 * scale / len(points), 1, 16))
    axes.scatter(points[depots:, 0], points[depots:, 1], s=size, color="0.25", zorder=3)
    x, y = points[:depots].T
    axes.scatter(x, y, s=70 * scale, marker="s", color="black", zorder=4)
    axes.margins(0.08)
    axes.set_aspect("equal", adjustable="datalim")
