"""The ways in which a VRPLIB file gives distances, as defined for TSPLIB (Reinelt 1991)."""

from collections.abc import Callable
from contextlib import suppress
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.vrplib_syntax import VrplibFile
from skerry.datasets.geography import MappedInstance, north_up
from skerry.datasets.limits import MOST_MATRIX_ROWS, require_at_most

Floats = NDArray[np.float64]

# TSPLIB's own values, on which its published costs depend.
_PI = 3.141592
_EARTH_RADIUS = 6378.388
# The layouts of a triangle. One triangle by columns has the order of the other one by rows.
_LOWER = ("LOWER_ROW", "UPPER_COL", "LOWER_DIAG_ROW", "UPPER_DIAG_COL")
_UPPER = ("UPPER_ROW", "LOWER_COL", "UPPER_DIAG_ROW", "LOWER_DIAG_COL")


def _euclidean(point: Floats, points: Floats) -> Any:
    return np.sqrt(((points - point) ** 2).sum(axis=1))


def _pseudo_euclidean(point: Floats, points: Floats) -> Any:
    return np.sqrt(((points - point) ** 2).sum(axis=1) / 10)


def _degrees(written: Floats) -> Any:
    """Latitude and longitude are written as degrees.minutes."""
    return np.trunc(written) + 5 * (written - np.trunc(written)) / 3


def _on_the_globe(point: Floats, points: Floats) -> Any:
    here, there = (_PI * _degrees(written) / 180 for written in (point, points))
    across = np.cos(here[1] - there[:, 1])
    apart, together = np.cos(here[0] - there[:, 0]), np.cos(here[0] + there[:, 0])
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return _EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1))


# Each type's lengths, and its own way to round them.
_FORMULAS: dict[str, tuple[Callable[[Floats, Floats], Any], Callable[[Floats], Any]]] = {
    "CEIL_2D": (_euclidean, np.ceil),
    "FLOOR_2D": (_euclidean, np.floor),
    "ATT": (_pseudo_euclidean, np.ceil),
    "GEO": (_on_the_globe, lambda lengths: np.floor(lengths + 1)),
}


def geography(file: VrplibFile, order: list[int], own_rounding: bool) -> dict[str, Any]:
    """An instance's coordinates or its matrix, with the nodes in this order."""
    kind, size = file.word("EDGE_WEIGHT_TYPE"), len(order)
    if kind not in (known := ("EUC_2D", "EXACT_2D", *_FORMULAS, "EXPLICIT")):
        raise InputError(f"EDGE_WEIGHT_TYPE must be one of {', '.join(known)}, found {kind!r}")
    if kind in (*_FORMULAS, "EXPLICIT"):
        require_at_most(MOST_MATRIX_ROWS, size, f"nodes for a matrix of {kind} distances")
    if kind == "EXPLICIT":
        matrix = _explicit_matrix(file, size)[np.ix_(order, order)]
        return {"distance": matrix, "map_positions": _display_positions(file, order)}
    points = np.array(file.table("NODE_COORD_SECTION", size, width=2))[order]
    if kind not in _FORMULAS:
        return {"coordinates": points.tolist()}
    (lengths, rounded), matrix = _FORMULAS[kind], np.empty((size, size))
    with np.errstate(all="ignore"):
        for node, point in enumerate(points):
            row = lengths(point, points)
            matrix[node] = rounded(row) if own_rounding else row
    np.fill_diagonal(matrix, 0)
    positions = north_up(_degrees(points).tolist()) if kind == "GEO" else points.tolist()
    return {"distance": matrix, "map_positions": positions}


def _display_positions(file: VrplibFile, order: list[int]) -> list[list[float]] | None:
    """Coordinates beside a matrix only serve the map, so a fault in them does no harm."""
    for section in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
        with suppress(InputError):
            points = file.table(section, len(order), width=2)
            return [points[node] for node in order] if np.ptp(points, axis=0).any() else None
    return None


def require_matrix_agrees(file: VrplibFile, order: list[int], instance: MappedInstance) -> None:
    """Refuse a file that has both a matrix and a formula, unless they give the same distances."""
    kind, nodes = file.word("EDGE_WEIGHT_TYPE"), range(len(order))
    if kind == "EXPLICIT" or not (rows := file.sections.get("EDGE_WEIGHT_SECTION")):
        return
    with suppress(InputError):
        given = _explicit_matrix(file, len(order), "FULL_MATRIX")[np.ix_(order, order)]
        if all(abs(instance.leg(a, b) - given[a, b]) <= 0.01 for a, b in permutations(nodes, 2)):
            return
    raise InputError(
        f"line {rows[0].line}: the EDGE_WEIGHT_SECTION conflicts with the distances of {kind}; "
        "delete it, or write EDGE_WEIGHT_TYPE : EXPLICIT"
    )


def _explicit_matrix(file: VrplibFile, size: int, usual_layout: str = "") -> Floats:
    layout = file.word("EDGE_WEIGHT_FORMAT", usual_layout)
    if layout not in (known := ("FULL_MATRIX", *_LOWER, *_UPPER)):
        raise InputError(f"EDGE_WEIGHT_FORMAT must be one of {', '.join(known)}, found {layout!r}")
    offset = 0 if "DIAG" in layout else 1
    expected = size * size if layout == "FULL_MATRIX" else size * (size + 1) // 2 - offset * size
    weights = np.fromiter(file.stream("EDGE_WEIGHT_SECTION"), dtype=np.float64)
    if len(weights) != expected:
        raise InputError(
            f"EDGE_WEIGHT_SECTION: {layout} for {size} nodes takes {expected} numbers, "
            f"found {len(weights)}"
        )
    if layout == "FULL_MATRIX":
        return weights.reshape(size, size)
    cells = np.tril_indices(size, -offset) if layout in _LOWER else np.triu_indices(size, offset)
    matrix = np.zeros((size, size))
    matrix[cells] = matrix.T[cells] = weights
    return matrix
