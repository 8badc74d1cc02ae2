"""Design a pressure vessel: the cheapest cylinder with round ends that holds a given volume.

The radius and the length are real numbers, but steel plate comes in sixteenths of an inch. The
formulas are those of Sandgren (1990).
"""

import json
import math
from pathlib import Path

from skerry import Integers, Reals, define_problem

GAUGE = 1 / 16


def read(path, **changes):
    order = json.loads(Path(path).read_text()) | changes
    space = {
        "plate": Integers([1, 1], [99, 99]),  # Of the shell and of the ends.
        "size": Reals([10, 10], [200, order["longest"]]),  # The radius and the length.
    }
    return space, (order["volume"],)


def material(x, volume):
    (shell, ends), (radius, length) = x.plate * GAUGE, x.size
    return 0.6224 * shell * radius * length + 1.7781 * ends * radius**2


def welding(x, volume):
    shell, (radius, length) = x.plate[0] * GAUGE, x.size
    return shell**2 * (3.1661 * length + 19.84 * radius)


def thin_shell(x, volume):
    return max(0.0, 0.0193 * x.size[0] - x.plate[0] * GAUGE)


def thin_ends(x, volume):
    return max(0.0, 0.00954 * x.size[0] - x.plate[1] * GAUGE)


def too_small(x, volume):
    radius, length = x.size
    return max(0.0, volume - math.pi * radius**2 * (length + 4 / 3 * radius))


def drawing(x, volume):
    names = ("shell", "ends", "radius", "length")
    return [dict(zip(names, [*x.plate * GAUGE, *x.size], strict=True))]


VESSEL = define_problem(
    "design",
    read=read,
    cost=[material, welding],
    constraints=[thin_shell, thin_ends, too_small],
    table=drawing,
)
