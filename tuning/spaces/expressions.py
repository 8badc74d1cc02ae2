"""Conditions and bounds, in Python's spelling or R's. They are parsed, and never run as code."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, located, unknown
from skerry.runner.plugins.programs.irace import value_text
from skerry.tuning.spaces import operators, r_operators
from skerry.tuning.spaces.operators import BINARY, COMPARISON, FUNCTIONS, POWER, PREFIX

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?L?)
    | "(?P<text>[^"\\]*)" | '(?P<other_text>[^'\\]*)' | `(?P<quoted_name>[^`]+)`
    | (?P<sign>(?:not\s+in|not|in|and|or)(?![\w.])|%in%|%/%|%%|[=!<>]=|&&|\|\||\*\*|//
        |[-+*/%^<>!&|:,()\[\]])
    | (?P<name>[^\W\d][\w.]*)
    )""",
    re.VERBOSE,
)
_TRUTHS = {"true": True, "false": False}
_HINTS = {"=": "; write == to compare"}
_HINTS |= dict.fromkeys("\"'", "; close the quote, and use no backslash")
_DEEPEST = 100
_END = ("end", "")
_CLOSING = {"(": ")", "[": "]"}


class _Node(NamedTuple):
    """A parameter's name, a constant, or an operation on other nodes."""

    value: Callable[[Mapping[str, Any]], Any]
    name: str | None = None
    depth: int = 0
    is_constant: bool = False


class Expression:
    """A parsed condition or bound. Raises InputError if the text is not one.

    With `r_categories` it has R's meaning, and the values of those parameters count as text.
    """

    def __init__(self, text: str, r_categories: Collection[str] | None = None) -> None:
        self.text, self._is_r = text, r_categories is not None
        with located(self):
            parser = _Parser(text, r_categories)
            self._root = parser.whole()
        self.names = parser.names
        #: Each name that is tested for being equal to a constant, with that constant.
        self.tested = parser.tested

    def __str__(self) -> str:
        return repr(self.text if len(self.text) <= 80 else f"{self.text[:77]}...")

    def holds(self, values: Mapping[str, Any]) -> bool:
        """Whether it is true. It is not if the answer depends on an inactive parameter."""
        return bool(self._evaluate(values, operators.as_truth))

    def number(self, values: Mapping[str, Any]) -> float | None:
        """Its value, or None if that is not finite or depends on an inactive parameter."""
        number: float | None = self._evaluate(values, FUNCTIONS["as.numeric"][2])
        return number

    def matches(self, constant: Any, category: Any) -> bool:
        """Whether this expression takes a constant to be equal to a value of a choice."""
        if self._is_r and not isinstance(constant, list):
            return bool(r_operators.same(constant, value_text(category)))
        return operators.same(constant, category)

    def _evaluate(self, values: Mapping[str, Any], convert: operators.Operation) -> Any:
        try:
            return convert(self._root.value(values))
        except InputError as error:
            raise InputError(f"{self}: {error}") from None


def _tokens(text: str) -> Iterator[tuple[str, str]]:
    """Each token's kind, which is the name of its group in `_TOKEN`, and its text."""
    at, end = 0, len(text.rstrip())
    while at < end:
        if (match := _TOKEN.match(text, at)) is None:
            stray = text[at:].lstrip()[0]
            raise InputError(f"{stray!r} is not understood here{_HINTS.get(stray, '')}")
        kind, at = str(match.lastgroup), match.end()
        yield kind, " ".join(match[kind].split()) if kind == "sign" else match[kind]
    yield _END


def _constant(value: Any) -> _Node:
    return _Node(lambda _: value, is_constant=True)


def _applied(operation: operators.Operation, *operands: _Node) -> _Node:
    parts = [each.value for each in operands]
    if all(each.is_constant for each in operands):
        return _constant(operation(*(part({}) for part in parts)))
    depth = 1 + max(each.depth for each in operands)
    _require_shallow(depth)
    return _Node(lambda values: operation(*[part(values) for part in parts]), depth=depth)


def _require_shallow(depth: int) -> None:
    if depth > _DEEPEST:
        raise InputError(f"it is nested more than {_DEEPEST} deep")


class _Parser:
    """Parses by precedence climbing, and computes constant parts at once."""

    def __init__(self, text: str, r_categories: Collection[str] | None) -> None:
        self._binary = BINARY if r_categories is None else r_operators.BINARY
        self._r_categories = r_categories or ()
        self._tokens = list(_tokens(text))[::-1]
        self._depth = 0
        self.names: list[str] = []
        self.tested: list[tuple[str, Any]] = []

    def whole(self) -> _Node:
        node = self._expression(0)
        if self._tokens[-1] != _END:
            raise self._unexpected("an operator")
        return node

    def _expression(self, looser: int) -> _Node:
        """Parse up to the first operator whose precedence is `looser` or lower."""
        self._depth += 1
        _require_shallow(self._depth)
        left, compared = self._operand(), None
        while (sign := self._sign()) in BINARY and BINARY[sign][0] > looser:
            self._tokens.pop()
            strength, operation = self._binary[sign]
            right = self._expression(strength - (strength == POWER))
            self._note_test(sign, left, right)
            if compared and strength == COMPARISON:
                left = _applied(BINARY["and"][1], left, _applied(operation, compared, right))
            else:
                left = _applied(operation, left, right)
            compared = right if strength == COMPARISON else None
        self._depth -= 1
        return left

    def _note_test(self, sign: str, left: _Node, right: _Node) -> None:
        if left.name and right.is_constant and sign in ("==", "!=", "in", "not in", "%in%"):
            value = right.value({})
            values = value if "in" in sign and isinstance(value, list) else [value]
            self.tested += [(left.name, each) for each in values]

    def _operand(self) -> _Node:
        sign = self._sign()
        if self._tokens[-1] == _END or (sign and sign not in (*PREFIX, *_CLOSING)):
            raise self._unexpected("a value")
        kind, text = self._tokens.pop()
        if sign in PREFIX:
            return _applied(PREFIX[sign][1], self._expression(PREFIX[sign][0]))
        if sign:
            items = self._items(_CLOSING[sign])
            if sign == "(" and len(items) == 1:
                return items[0]
            return _applied(lambda *values: list(values), *items)
        if kind == "number":
            number = float(text.removesuffix("L"))
            return _constant(int(number) if text[-1] == "L" and number.is_integer() else number)
        if kind.endswith("text"):
            return _constant(text)
        if kind == "name" and self._sign() == "(":
            return self._call(text)
        if kind == "name" and text.lower() in _TRUTHS:
            return _constant(_TRUTHS[text.lower()])
        self.names.append(text)
        if text in self._r_categories:
            return _Node(lambda values: value_text(values[text]) if text in values else None, text)
        return _Node(lambda values: values.get(text), text)

    def _call(self, name: str) -> _Node:
        if name not in FUNCTIONS:
            raise unknown("function", name, FUNCTIONS)
        self._tokens.pop()
        fewest, most, function = FUNCTIONS[name]
        if not fewest <= len(arguments := self._items(")")) <= most:
            raise InputError(f"{name} cannot take {len(arguments)} arguments")
        return _applied(function, *arguments)

    def _items(self, closing: str) -> list[_Node]:
        items = []
        while self._sign() != closing:
            items.append(self._expression(0))
            if self._sign() == ",":
                self._tokens.pop()
            elif self._sign() != closing:
                raise self._unexpected(repr(closing))
        self._tokens.pop()
        return items

    def _sign(self) -> str:
        kind, text = self._tokens[-1]
        return text if kind == "sign" else ""

    def _unexpected(self, expected: str) -> InputError:
        kind, text = self._tokens[-1]
        return InputError(
            f"expected {expected}, found {'the end' if kind == 'end' else repr(text)}"
        )
