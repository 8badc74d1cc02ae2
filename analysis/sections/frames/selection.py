"""Which solvers and instances a report is on: all of them, or those that the user names."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from skerry.analysis.sections.words import spelled
from skerry.datasets.errors import InputError, located, unknown

_LONGEST_FOLDER_NAME = 60


@dataclass(frozen=True)
class Selection:
    """The arguments of `report` that choose a part of the results. By default it takes all."""

    solvers: str | Sequence[str] = ()
    where: Mapping[str, Any] = field(default_factory=dict)
    versions: bool = False

    @property
    def is_whole(self) -> bool:
        """Whether it selects the experiment just as it is."""
        return not (self.solvers or self.where or self.versions)

    def solvers_among(self, names: Sequence[str]) -> list[str]:
        """The chosen names. An entry with a grid stands for all its settings."""
        chosen = set()
        for wanted in (each for text in _as_list(self.solvers) for each in _split(text, names)):
            settings = [name for name in names if name.startswith(f"{wanted}[")]
            if wanted not in names and not settings:
                raise unknown("solver", wanted, dict.fromkeys(n.partition("[")[0] for n in names))
            chosen |= {wanted} if wanted in names else set(settings)
        return [name for name in names if name in chosen or not self.solvers]

    def instances_among(self, properties: Mapping[str, Mapping[str, Any]]) -> list[str]:
        """The names of the instances that meet every condition, from each one's properties."""
        chosen = list(properties)
        known = dict.fromkeys(name for each in properties.values() for name in each)
        for name, given in self.where.items():
            if name not in known:
                if not known:
                    raise InputError(f"unknown property {name!r}: the instances have no properties")
                raise unknown("property", name, known)
            values = {instance: _as_text(each.get(name)) for instance, each in properties.items()}
            with located(name):
                wanted = _levels(given, list(dict.fromkeys(values.values())), name == "answer")
            chosen = [instance for instance in chosen if values[instance] in wanted]
        if self.where and not chosen:
            raise InputError(f"no instance has {self._conditions}")
        return chosen

    @property
    def description(self) -> str:
        """Sentences that say what is left out, each with a space before it."""
        solvers = f" Only these solvers are compared: {', '.join(_as_list(self.solvers))}."
        instances = f" Only the instances with {self._conditions} are included."
        return solvers * bool(self.solvers) + instances * bool(self.where)

    @property
    def folder_name(self) -> str:
        """A name that no other selection has."""
        solvers = ",".join(_as_list(self.solvers))
        words = f"{'versions' * self.versions} {solvers} "
        words += " ".join(f"{name} {' '.join(_as_list(each))}" for name, each in self.where.items())
        stem = re.sub(r"[^a-z0-9]+", "-", words.lower())[:_LONGEST_FOLDER_NAME].strip("-")
        exact = json.dumps([solvers, self._conditions, self.versions])
        return f"{stem}-{hashlib.sha256(exact.encode()).hexdigest()[:6]}".lstrip("-")

    @property
    def _conditions(self) -> str:
        pairs = self.where.items()
        return " and ".join(f"{name} = {' or '.join(_as_list(each))}" for name, each in pairs)


def _as_list(given: Any) -> list[str]:
    values = given if isinstance(given, list | tuple | range) else [given]
    return [_as_text(each) for each in values]


def _as_text(value: Any) -> str:
    """A value as the tables show it, and as a user types it."""
    if value is None:
        return "none"
    return json.dumps(value) if isinstance(value, list | dict | bool) else str(value)


def _split(text: str, known: Sequence[str]) -> list[str]:
    """The names in a list with commas. A comma may also be part of a known name."""
    pieces, names = text.split(","), []
    while pieces:
        joined = (",".join(pieces[:end]).strip() for end in range(len(pieces), 0, -1))
        names.append(next((each for each in joined if each in known), pieces[0].strip()))
        del pieces[: names[-1].count(",") + 1]
    return names


def _levels(given: Any, known: Sequence[str], is_answer: bool) -> set[str]:
    levels = set()
    for wanted in (each for text in _as_list(given) for each in _split(text, known)):
        keys = [_number(wanted), *[spelled(wanted)] * is_answer]
        if not (found := {each for each in known if _number(each) in keys}):
            raise unknown("value", wanted, known)
        levels |= found
    return levels


def _number(text: str) -> float | str:
    """The number that a text stands for, if any, so that 2 is the same level as 2.0."""
    return float(text) if re.fullmatch(r"-?\d{1,15}(\.\d+)?(e[+-]?\d+)?", text) else text
