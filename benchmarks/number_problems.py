"""Ten standard problems on real and mixed variables, as their sources state them.

Each function takes all variables in one array. A constraint holds where its entry is 0 or less.
The first four are moved, so that the optimum is not in the middle of the range.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np


class NumberProblem(NamedTuple):
    """The last `whole` variables are integers."""

    cost: Callable
    low: Sequence[float]
    high: Sequence[float]
    optimum: float
    limits: Callable | None = None
    whole: int = 0


SHIFT = np.random.default_rng(0).uniform(-2, 2, 30)
ROTATION = np.linalg.qr(np.random.default_rng(1).normal(size=(30, 30)))[0]


def rastrigin(x):
    z = x - SHIFT
    return (z * z + 10 - 10 * np.cos(2 * np.pi * z)).sum()


def rotated_ackley(x):
    squares = waves = 0.0
    for row in ROTATION:
        z = 0.0
        for at in range(len(x)):
            z += row[at] * (x[at] - SHIFT[at])
        squares, waves = squares + z * z, waves + math.cos(2 * math.pi * z)
    return 20 + math.e - 20 * math.exp(-0.2 * math.sqrt(squares / 30)) - math.exp(waves / 30)


def griewank(x):
    squares, product = 0.0, 1.0
    for at in range(len(x)):
        z = x[at] - 100 * SHIFT[at]
        squares, product = squares + z * z, product * math.cos(z / math.sqrt(at + 1))
    return 1 + squares / 4000 - product


def rosenbrock(x):
    z, total = x - SHIFT, 0.0
    for at in range(len(z) - 1):
        total += 100 * (z[at + 1] - z[at] ** 2) ** 2 + (1 - z[at]) ** 2
    return total


def g07(x):
    a, b, c, d, e, f, g, h, i, j = x
    first = a * a + b * b + a * b - 14 * a - 16 * b + (c - 10) ** 2 + 4 * (d - 5) ** 2
    second = (e - 3) ** 2 + 2 * (f - 1) ** 2 + 5 * g * g + 7 * (h - 11) ** 2
    return first + second + 2 * (i - 10) ** 2 + (j - 7) ** 2 + 45


def g07_limits(x):
    a, b, c, d, e, f, g, h, i, j = x
    return (
        4 * a + 5 * b - 3 * g + 9 * h - 105,
        10 * a - 8 * b - 17 * g + 2 * h,
        -8 * a + 2 * b + 5 * i - 2 * j - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c * c - 7 * d - 120,
        5 * a * a + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a * a + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        0.5 * (a - 8) ** 2 + 2 * (b - 4) ** 2 + 3 * e * e - f - 30,
        -3 * a + 6 * b + 12 * (i - 8) ** 2 - 7 * j,
    )


def g10(x):
    return x[0] + x[1] + x[2]


def g10_limits(x):
    a, b, c, d, e, f, g, h = x
    return (
        0.0025 * (d + f) - 1,
        0.0025 * (e + g - d) - 1,
        0.01 * (h - e) - 1,
        -a * f + 833.33252 * d + 100 * a - 83333.333,
        -b * g + 1250 * e + b * d - 1250 * d,
        -c * h + 1250000 + c * e - 2500 * e,
    )


def spring(x):
    wire, coil, turns = x
    return (turns + 2) * coil * wire**2


def spring_limits(x):
    wire, coil, turns = x
    stress = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4) + 1e-300)
    return (
        1 - coil**3 * turns / (71785 * wire**4),
        stress + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    )


def reducer(x):
    width, module, first, second, one, two, teeth = x
    gears = 0.7854 * width * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    shafts = 7.4777 * (one**3 + two**3) + 0.7854 * (first * one**2 + second * two**2)
    return gears - 1.508 * width * (one**2 + two**2) + shafts


def reducer_limits(x):
    width, module, first, second, one, two, teeth = x
    pitch = module * teeth
    return (
        27 / (width * module * pitch) - 1,
        397.5 / (width * pitch**2) - 1,
        1.93 * first**3 / (pitch * one**4) - 1,
        1.93 * second**3 / (pitch * two**4) - 1,
        math.sqrt((745 * first / pitch) ** 2 + 16.9e6) / (110 * one**3) - 1,
        math.sqrt((745 * second / pitch) ** 2 + 157.5e6) / (85 * two**3) - 1,
        pitch / 40 - 1,
        5 * module / width - 1,
        width / (12 * module) - 1,
        (1.5 * one + 1.9) / first - 1,
        (1.1 * two + 1.9) / second - 1,
    )


def vessel(x):
    radius, length, shell, ends = x[0], x[1], x[2] / 16, x[3] / 16
    material = 0.6224 * shell * radius * length + 1.7781 * ends * radius**2
    return material + shell**2 * (3.1661 * length + 19.84 * radius)


def vessel_limits(x):
    radius, length, shell, ends = x[0], x[1], x[2] / 16, x[3] / 16
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return 0.0193 * radius - shell, 0.00954 * radius - ends, 1296000 - volume


def mixed_rosenbrock(x):
    """Half of the variables are integers, which count in quarters."""
    z, total = np.concatenate((x[:10], x[10:] / 4)), 0.0
    for at in range(19):
        one, other = z[at // 2 + 10 * (at % 2)], z[(at + 1) // 2 + 10 * ((at + 1) % 2)]
        total += 100 * (other - one**2) ** 2 + (1 - one) ** 2
    return total


PROBLEMS = {
    "Rastrigin, 30": NumberProblem(rastrigin, [-5.12] * 30, [5.12] * 30, 0),
    "rotated Ackley, 30": NumberProblem(rotated_ackley, [-32] * 30, [32] * 30, 0),
    "Griewank, 30": NumberProblem(griewank, [-600] * 30, [600] * 30, 0),
    "Rosenbrock, 30": NumberProblem(rosenbrock, [-5] * 30, [10] * 30, 0),
    "G07": NumberProblem(g07, [-10] * 10, [10] * 10, 24.30620906818, g07_limits),
    "G10": NumberProblem(
        g10, [100, 1000, 1000, *[10] * 5], [*[10000] * 3, *[1000] * 5], 7049.24802052867, g10_limits
    ),
    "spring": NumberProblem(spring, [0.05, 0.25, 2], [2, 1.3, 15], 0.012665232788, spring_limits),
    "speed reducer, mixed": NumberProblem(
        reducer,
        [2.6, 0.7, 7.3, 7.3, 2.9, 5, 17],
        [3.6, 0.8, 8.3, 8.3, 3.9, 5.5, 28],
        2994.471066147,
        reducer_limits,
        whole=1,
    ),
    "pressure vessel, mixed": NumberProblem(
        vessel, [10, 10, 1, 1], [200, 200, 99, 99], 6059.714335048, vessel_limits, whole=2
    ),
    "Rosenbrock, 20, mixed": NumberProblem(
        mixed_rosenbrock, [-5] * 10 + [-20] * 10, [10] * 10 + [40] * 10, 0, whole=10
    ),
}
