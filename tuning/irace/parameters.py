"""irace's parameter file, and its files of forbidden and initial configurations."""

import logging
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError, located, unknown
from skerry.runner.plugins.programs.irace import value_text
from skerry.tuning.irace.lines import QUOTED, lines_of, shell_words, unquoted
from skerry.tuning.spaces.dimensions import read_dimension
from skerry.tuning.spaces.expressions import Expression
from skerry.tuning.spaces.operators import as_number, same

_log = logging.getLogger("skerry")
_PARAMETER = re.compile(
    rf"(?P<name>[\w.]+)\s+(?P<switch>{QUOTED})\s*(?P<type>\w+(?:\s*,\s*\w+)?)\s*\((?P<rest>.*)"
)
_TYPES = ("c", "o", "i", "r", "i,log", "r,log")
_MOST_DIGITS = 15
# irace takes a bound to be unchanged by rounding if it moves by less than this.
_TOLERANCE = math.sqrt(math.ulp(1.0))


@dataclass
class Parameters:
    """The content of a parameter file, in the form that a tuning file gives it."""

    space: dict[str, dict[str, Any]] = field(default_factory=dict)
    switches: dict[str, str] = field(default_factory=dict)
    forbidden: list[str] = field(default_factory=list)

    @property
    def categories(self) -> list[str]:
        """The names of the parameters whose values are text to irace."""
        return [name for name, dimension in self.space.items() if "values" in dimension]


def read_parameters(path: Path, digits: int) -> Parameters:
    """Read a parameter file. Reals get `digits` decimals unless the file says otherwise."""
    found, section, places = Parameters(), None, {}
    for place, line in lines_of(path):
        with located(place):
            if heading := re.fullmatch(r"\[\s*(\w+)\s*\]", line):
                if (section := heading[1].lower()) not in ("forbidden", "global"):
                    raise unknown("section", heading[1], ["forbidden", "global"])
            elif section == "forbidden":
                found.forbidden.append(Expression(line).text)
            elif section is None:
                places[_add_parameter(found, line)] = place
            elif setting := re.fullmatch(r"digits\s*=\s*(1[0-5]|[0-9])", line):
                digits = int(setting[1])
            else:
                raise InputError("[global] takes only `digits = N`, with N up to 15")
    if not found.space:
        raise InputError(f"{path}: it has no parameters")
    for name, dimension in found.space.items():
        if dimension.get("integer") is False:
            with located(f"{places[name]}: {name}"):
                _require_digits(dimension, digits)
            dimension["decimals"] = digits
    return found


def _require_digits(dimension: dict[str, Any], digits: int) -> None:
    """Values are rounded to `digits` decimals, so a finer range could not be searched."""
    written = (Expression(dimension[end]) for end in ("low", "high"))
    bounds = [bound.number({}) or 0.0 for bound in written if not bound.names]

    def fits(bound: float, decimals: int) -> bool:
        is_kept = abs(round(bound, decimals) - bound) <= _TOLERANCE * max(1.0, abs(bound))
        return not bound or (is_kept and decimals >= -math.log10(abs(bound)))

    enough = (n for n in range(digits, _MOST_DIGITS) if all(fits(each, n) for each in bounds))
    if (needed := next(enough, _MOST_DIGITS)) > digits:
        raise InputError(
            f"the bounds ({dimension['low']}, {dimension['high']}) have more decimals than "
            f"digits = {digits} allows; end the file with a line `[global]` and a line "
            f"`digits = {needed}`, or round the bounds"
        )


def _add_parameter(found: Parameters, line: str) -> str:
    """Returns the parameter's name."""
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
        shell_words(switch := unquoted(match["switch"]))
    found.space[name], found.switches[name] = dimension, switch
    return name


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
        if math.isfinite(value := as_number(low)) and value == as_number(high):
            return {"values": [int(value) if kind[0] == "i" else value]}
    if kind[0] == "i":
        # irace cuts the decimals off a bound that depends on other parameters.
        low, high = (f"trunc({end})" if Expression(end).names else end for end in (low, high))
    return {"low": low, "high": high, "integer": kind[0] == "i", "log": kind.endswith("log")}


def _choice(items: list[str], kind: str) -> dict[str, Any]:
    if not all(items):
        raise InputError('a value is missing; write "" for an empty one')
    # Single quotes are part of the value in irace. They keep it one argument on the command line.
    words = (unquoted(item) if item.startswith('"') else item for item in items)
    return {"values": list(map(_category, words)), "ordered": kind == "o"}


def _category(word: str) -> Any:
    """The word as a number if that is written the same way, and otherwise as text."""
    shell_words(word)
    if re.fullmatch(r"0|-?[1-9][0-9]{0,14}", word):
        return int(word)
    is_decimal = re.fullmatch(r"-?[0-9]+\.[0-9]+", word)
    return float(word) if is_decimal and value_text(float(word)) == word else word


def read_forbidden(path: Path) -> list[str]:
    """The conditions of a forbidden file, one for each line."""
    rules = []
    for place, line in lines_of(path, may_be_empty=True):
        with located(place):
            rules.append(Expression(line).text)
    return rules


def read_configurations(path: Path, parameters: Parameters) -> list[dict[str, Any]]:
    """Read a table that has a column for each parameter, and NA where one is inactive.

    As in irace, a configuration that is forbidden is left out with a warning.
    """
    lines = [
        (place, [unquoted(word) for word in re.findall(rf"{QUOTED}|\S+", line)])
        for place, line in lines_of(path, may_be_empty=True)
    ]
    if not lines:
        return []
    space, ((place, names), *rows) = parameters.space, lines
    with located(place):
        if unknown_names := [name for name in names if name not in space]:
            raise unknown("parameter", unknown_names[0], space)
        if len(set(names)) < len(names):
            raise InputError("a parameter has two columns")
    fixed = {
        key: each["values"][0]
        for key, each in space.items()
        if len(each.get("values", ())) == 1 and key not in names
    }
    # R takes the first column for row names if the header has no word for it.
    first = int(bool(rows) and len(rows[0][1]) == len(names) + 1)
    rules = [Expression(rule, parameters.categories) for rule in parameters.forbidden]
    configurations = []
    for place, words in rows:
        with located(place):
            if len(words) != first + len(names):
                expected = f"{'a row name and ' * first}{len(names)} values"
                raise InputError(f"expected {expected}, found {len(words)}")
            values = fixed | {
                key: _cell(key, word, space[key])
                for key, word in zip(names, words[first:], strict=True)
                if word not in ("NA", "<NA>")
            }
            if rule := next((rule for rule in rules if rule.holds(values)), None):
                _log.warning(f"{place}: this configuration is left out, since {rule} forbids it.")
            else:
                configurations.append(values)
    return configurations


def _cell(name: str, word: str, dimension: dict[str, Any]) -> Any:
    if "values" not in dimension:
        with located(name):
            number = as_number(word)
        return number if dimension["integer"] else round(number, dimension["decimals"])
    # R may have written the category 0.00001 as 1e-05, but the very same text goes first.
    values = sorted(dimension["values"], key=lambda value: value_text(value) != word)
    return next((value for value in values if same(value, word)), word)
