"""Refuses an instance that is too large for a method, and names one that can take it."""

from collections.abc import Callable
from typing import Any

from skerry.datasets.errors import InputError


def require_size(size: int, limit: int, what: str, instead: str = "`auto`") -> None:
    if size > limit:
        raise InputError(f"it has {size:,} {what}, and the limit is {limit:,}; use {instead}")


def size_limit(items: str, limit: int, instead: str = "`auto`") -> Callable[[Any], None]:
    """Refuses an instance whose list called `items` is longer than the limit."""
    return lambda instance: require_size(len(getattr(instance, items)), limit, items, instead)
