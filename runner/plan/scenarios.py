"""Names and factors for the scenarios of a what-if study: one file under other settings."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

Settings = Mapping[str, Any]


def distinguishing(settings: Sequence[Settings], factors: Sequence[Settings]) -> list[Settings]:
    """For each reading of one instance, its levels of the factors and the settings that differ.

    `settings` has each reading's options and `given` values, and `factors` its levels.
    """
    whole = [{**own, **levels} for own, levels in zip(settings, factors, strict=True)]
    named = {key for levels in factors for key in levels}
    keys = [
        key
        for key in dict.fromkeys(key for each in whole for key in each)
        if key in named or any(each.get(key) != whole[0].get(key) for each in whole)
    ]
    return [{key: each.get(key) for key in keys} for each in whole]


def scenario_name(instance: str, levels: Settings) -> str:
    """As in `orders[capacity=900,speed=0.5]`. A level of None is the file's own."""
    written = [
        f"{key}={level if isinstance(level, str) else json.dumps(level, separators=(',', ':'))}"
        for key, level in levels.items()
        if level is not None
    ]
    return f"{instance}[{','.join(written)}]" if written else instance
