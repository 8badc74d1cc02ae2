"""irace's parameter file, and its files of forbidden and initial configurations."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from skerry.datasets.errors import InputError, located, unknown
from skerry.runner.plugins.programs.irace import split_arguments
from skerry.tuning.irace.lines import QUOTED, lines_of, unquoted
from skerry.tuning.spaces.dimensions import read_dimension
from skerry.tuning.spaces.expressions import Expression
from skerry.tuning.spaces.operators import as_number, same

_PARAMETER = re.compile(
    rf"(?P<name>[\w.]+)\s+(?P<switch>{QUOTED})\s*(?P<type>\w+(?:\s*,\s*\w+)?)\s*\((?P<rest>.*)"
)
_TYPES = ("c", "o", "i", "r", "i,log", "r,log")


@dataclass
class Parameters:
    """In the form of a tuning file."""

    space: dict[str, dict[str, Any]] = field(default_factory=dict)
    switches: dict[str, str] = field(default_factory=dict)
    forbidden: list[str] = field(default_factory=list)


def read_parameters(path: Path, digits: int) -> Parameters:
    found, section = Parameters(), None
    for place, line in lines_of(path):
        with located(place):
            if heading := re.fullmatch(r"\[\s*(\w+)\s*\]", line):
                if (section := heading[1].lower()) not in ("forbidden", "global"):
                    raise unknown("section", heading[1], ["forbidden", "global"])
            elif section == "forbidden":
                found.forbidden.append(Expression(line).text)
            elif section is None:
                _add_parameter(found, line)
            elif setting := re.fullmatch(r"digits\s*=\s*(1[0-5]|[0-9])", line):
                digits = int(setting[1])
            else:
                raise InputError("[global] takes only `digits = N`, with N up to 15")
    if not found.space:
        raise InputError(f"{path}: it has no parameters")
    for dimension in found.space.values():
        if dimension.get("integer") is False:
            dimension["decimals"] = digits
    return found


def _add_parameter(found: Parameters, line: str) -> None:
    if (match := _PARAMETER.fullmatch(line)) is None:
        raise InputError(
            'expected a name, a quoted switch, a type and values, as in: ants "--ants " i (5, 50)'
        )
    name, kind = match["name"], "".join(match["type"].lower().split())
    with located(name):
        if name in found.space:
            raise InputError("it appears twice")
        if kind not in _TYPES:
            raise unknown("type", kind, _TYPES)
        items, rest = _up_to_closing(match["rest"])
        dimension = _range(items, kind) if kind[0] in "ir" else _choice(items, kind)
        if rest and not rest.startswith("|"):
            raise InputError(f"expected | before the condition, found {rest[:40]!r}")
        dimension |= {"when": rest[1:].strip()} if rest else {}
        read_dimension(dimension)
        split_arguments(switch := unquoted(match["switch"]))
    found.space[name], found.switches[name] = dimension, switch


def _up_to_closing(text: str) -> tuple[list[str], str]:
    """The items before the parenthesis closes, and what comes after it."""
    items, start, depth = [], 0, 0
    for token in re.finditer(rf"{QUOTED}|[(),]", text):
        depth += (token[0] == "(") - (token[0] == ")")
        if depth < 0 or (token[0] == "," and not depth):
            items.append(text[start : token.start()].strip())
            start = token.end()
        if depth < 0:
            return items, text[start:].strip()
    raise InputError("the parenthesis around its values is not closed")


def _range(items: list[str], kind: str) -> dict[str, Any]:
    if len(items) != 2:
        raise InputError(f"expected two bounds, with a point for decimals; found {len(items)}")
    low, high = map(unquoted, items)
    with suppress(InputError):
        if np.isfinite(value := as_number(low)) and value == as_number(high):
            return {"values": [int(value) if kind[0] == "i" else value]}
    return {"low": low, "high": high, "integer": kind[0] == "i", "log": kind.endswith("log")}


def _choice(items: list[str], kind: str) -> dict[str, Any]:
    if not all(items):
        raise InputError('a value is missing; write "" for an empty one')
    return {"values": [_category(unquoted(item)) for item in items], "ordered": kind == "o"}


def _category(word: str) -> Any:
    """A number, if the target runner would still get the same text."""
    split_arguments(word)
    if re.fullmatch(r"0|-?[1-9][0-9]{0,14}", word):
        return int(word)
    is_decimal = re.fullmatch(r"-?[0-9]+\.[0-9]+", word)
    return (
        float(word)
        if is_decimal and np.format_float_positional(float(word), trim="-") == word
        else word
    )


def read_forbidden(path: Path) -> list[str]:
    rules = []
    for place, line in lines_of(path, may_be_empty=True):
        with located(place):
            rules.append(Expression(line).text)
    return rules


def read_configurations(path: Path, parameters: Parameters) -> list[dict[str, Any]]:
    """A table with a column for each parameter, and NA where one is inactive."""
    space, names, rows = parameters.space, None, list[dict[str, Any]]()
    fixed = {
        key: each["values"][0] for key, each in space.items() if len(each.get("values", ())) == 1
    }
    for place, line in lines_of(path, may_be_empty=True):
        words = [unquoted(word) for word in re.findall(rf"{QUOTED}|\S+", line)]
        with located(place):
            if names is None:
                if strangers := [word for word in words if word not in space]:
                    raise unknown("parameter", strangers[0], space)
                if len(set(names := words)) < len(words):
                    raise InputError("a parameter has two columns")
                continue
            # R writes each row's number before it.
            if len(words) == len(names) + 1 and words[0] == str(len(rows) + 1):
                del words[0]
            if len(words) != len(names):
                raise InputError(f"expected {len(names)} values, found {len(words)}")
            cells = zip(names, words, strict=True)
            row = {
                key: _cell(key, word, space[key])
                for key, word in cells
                if word not in ("NA", "<NA>")
            }
            rows.append({key: value for key, value in fixed.items() if key not in names} | row)
    return rows


def _cell(name: str, word: str, dimension: dict[str, Any]) -> Any:
    if "values" not in dimension:
        with located(name):
            return as_number(word)
    return next((value for value in dimension["values"] if same(value, word)), word)
