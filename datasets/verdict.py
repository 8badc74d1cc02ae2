"""What a checker says about a solution, and the tests that checkers share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

# Limits hold up to this relative tolerance, so that 0.1 + 0.2 fits a capacity of 0.3.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Verdict:
    """What a checker found. The solution is `feasible` if there are no violations.

    Attributes:
        cost: The solution's cost, which may be negative. It is None only where the solution
            refers to something that does not exist, or a cost function calls it infeasible.
        parts: Named figures behind the cost.
        violations: A sentence for each broken constraint, which starts with the constraint's
            name, as in "capacity: route 2 ...".
    """

    cost: float | None
    parts: Mapping[str, float] = field(default_factory=dict)
    violations: Sequence[str] = ()

    @property
    def feasible(self) -> bool:
        return not self.violations


def exceeds(value: float, limit: float) -> bool:
    """Whether the value is above the limit by more than rounding error."""
    return value > limit + TOLERANCE * max(1.0, abs(limit))


def over_limit(words: str, value: float, limit: float) -> list[str]:
    """A violation if the value exceeds the limit. It starts with `words`, and gives both."""
    return [f"{words} {value:.12g}, above {limit:.12g}"] if exceeds(value, limit) else []


def unknown_items(kind: str, used: Iterable[int], existing: range) -> list[str]:
    """A violation for each number that names nothing in the instance."""
    return [
        f"unknown {kind}: there is no {kind} {item}; they run from {existing[0]} to {existing[-1]}"
        for item in sorted(set(used).difference(existing))
    ]


def not_exactly_once(kind: str, used: Sequence[int], required: range) -> list[str]:
    """A violation for each required item that is missing or repeated."""
    if sorted(used) == list(required):
        return []
    counts = Counter(used)
    return [
        f"repeated {kind}: {kind} {item} appears {counts[item]} times"
        if counts[item]
        else f"missing {kind}: {kind} {item} does not appear"
        for item in required
        if counts[item] != 1
    ]
