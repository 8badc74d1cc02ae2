"""What the model sees of a position. An inactive parameter adds nothing, whatever it has ready."""

from typing import NamedTuple

import numpy as np

from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Space

_FREQUENCIES = np.arange(1, 5)


class Features(NamedTuple):
    """Each has a row for each position."""

    #: Their distances say how alike two positions are.
    coordinates: Array
    #: A parameter's effect on its own is a weighted sum of these.
    shapes: Array


class Encoding:
    def __init__(self, space: Space) -> None:
        self._space, categories = space, np.array(space.categories)
        parameters = np.arange(len(categories))
        #: The parameter that each column belongs to.
        self.of_coordinates = np.repeat(parameters, np.maximum(categories, 1))
        self.of_shapes = np.repeat(parameters, np.where(categories, categories, len(_FREQUENCIES)))

    def __call__(self, positions: Array) -> Features:
        centred = self._space.centred(positions)
        active, coordinates, shapes = self._space.active(centred), [], []
        for count, column in zip(self._space.categories, centred.T[:, :, None], strict=True):
            if count:
                shapes.append(np.floor(column * count) == np.arange(count))
                coordinates.append(0.5 * shapes[-1])
            else:
                shapes.append(np.cos(np.pi * column * _FREQUENCIES) / _FREQUENCIES)
                coordinates.append(column - 0.5)
        return Features(
            np.hstack(coordinates) * active[:, self.of_coordinates],
            np.hstack(shapes) * active[:, self.of_shapes],
        )
