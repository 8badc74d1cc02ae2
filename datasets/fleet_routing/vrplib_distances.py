"""The ways in which a VRPLIB file gives distances, as defined for TSPLIB (Reinelt 1991)."""

from collections.abc import Callable
from contextlib import suppress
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
# Each triangle's index function and offset. A column format is the other triangle's row format.
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}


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
    """A matrix beside a formula may only repeat it."""
    kind, nodes = file.word("EDGE_WEIGHT_TYPE"), range(len(order))
    if kind == "EXPLICIT" or not (rows := file.sections.get("EDGE_WEIGHT_SECTION")):
        return
    with suppress(InputError):
        given = _explicit_matrix(file, len(order), "FULL_MATRIX")[np.ix_(order, order)]
        if all(
            abs(instance.leg(a, b) - given[a, b]) <= 0.01 for a in nodes for b in nodes if a != b
        ):
            return
    raise InputError(
        f"line {rows[0].line}: the EDGE_WEIGHT_SECTION conflicts with the distances of {kind}; "
        "delete it, or write EDGE_WEIGHT_TYPE : EXPLICIT"
    )


def _explicit_matrix(file: VrplibFile, size: int, usual_layout: str = "") -> Floats:
    layout = file.word("EDGE_WEIGHT_FORMAT", usual_layout)
    if layout == "FULL_MATRIX":
        expected = size * size
    elif layout in _TRIANGLES:
        expected = size * (size + (1 if "DIAG" in layout else -1)) // 2
    else:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise InputError(f"EDGE_WEIGHT_FORMAT must be one of {known}, found {layout!r}")
    weights = np.fromiter(file.stream("EDGE_WEIGHT_SECTION"), dtype=np.float64)
    if len(weights) != expected:
        raise InputError(
            f"EDGE_WEIGHT_SECTION: {layout} for {size} nodes takes {expected} numbers, "
            f"found {len(weights)}"
        )
    if layout == "FULL_MATRIX":
        return weights.reshape(size, size)
    indices, offset = _TRIANGLES[layout]
    rows, columns = indices(size, offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = weights
    return matrix
