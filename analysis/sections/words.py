"""Numbers and names as they are written in sentences."""

import math
from collections.abc import Iterable

from skerry.analysis.statistics.estimates import Estimate
from skerry.runner.store.tables import meaning

_MOST_NAMES = 6
_LARGEST_LOGARITHM = 700


def count(number: int, thing: str) -> str:
    """As in "1 run" or "2,000 runs"."""
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def listed(names: Iterable[object]) -> str:
    """As in "a, b and c". A long list is cut short."""
    words = [str(name) for name in names]
    if len(words) > _MOST_NAMES:
        words[_MOST_NAMES - 1 :] = [f"{len(words) - _MOST_NAMES + 1:,} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def spelled(answer: str) -> str | None:
    """The answer in one spelling for all solvers, such as SAT. None if it says nothing."""
    said = meaning(answer)
    return said and said.upper()


def how_many_shown(shown: int, solvers: int) -> str:
    """A sentence for the end of a figure's caption, where it has only some of the solvers."""
    return f" It shows {shown} of the {solvers:,} solvers." * (shown < solvers)


def p_value(value: float) -> str:
    """As in "p = 0.012" or "p < 0.001"."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def per_cent(value: float, sign: str = "") -> str:
    """With two decimals, unless that would show a small value as 0 or make a huge one too long."""
    digits = ".2g" if 1e-9 < abs(value) < 0.01 or abs(value) >= 1e15 else "z,.2f"
    return f"{value:{sign}{digits}}%"


def rounded(value: float) -> str:
    """A time or a ratio to three digits, or whole if it has more."""
    return format(value, ",.0f" if 100 <= value < 1e15 else "#.3g").removesuffix(".")


def ratio_of(logarithm: float) -> float:
    """The ratio with this logarithm. The end of a very wide interval is infinite."""
    return math.inf if logarithm > _LARGEST_LOGARITHM else math.exp(logarithm)


def with_interval(estimate: Estimate) -> str:
    """A mean in per cent, with its interval in brackets."""
    mean, low, high = (per_cent(each, "+") for each in estimate)
    return f"{mean} (95% interval {low} to {high})"
