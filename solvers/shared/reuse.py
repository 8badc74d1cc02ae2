"""Keeps what was derived from an instance while the same instance is solved again and again."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Source = TypeVar("Source")
Derived = TypeVar("Derived")


def reuse_for_same(derive: Callable[[Source], Derived]) -> Callable[[Source], Derived]:
    """Cache the last result, by identity: comparing instances would cost as much as deriving."""
    last: list[tuple[Source, Derived]] = []

    @wraps(derive)
    def cached(source: Source) -> Derived:
        for known, derived in last[:]:
            if known is source:
                return derived
        last.clear()
        derived = derive(source)
        last.append((source, derived))
        return derived

    return cached
