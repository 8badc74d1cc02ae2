"""YAML without its surprises: numbers as people mean them, no repeated key, no alias bomb."""

import re
from typing import Any

import yaml

from skerry.datasets.errors import InputError, located
from skerry.datasets.limits import MOST_ALIASED, MOST_NESTING, require_at_most
from skerry.datasets.text import plain_signs

_NUMBER_TAGS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float")
_WHOLE = r"[-+\u2212]?\d+$"
_DECIMAL = r"[-+\u2212]?(\d+([.\u066b]\d*)?|\.\d+)([eE][-+]?\d+)?$"
_SURPRISING_TAGS = (*_NUMBER_TAGS, "tag:yaml.org,2002:timestamp")


class Abbreviated(float):
    """A number like 1e4. It has no decimal point, so it may be meant as a whole one."""


def _real(word: str) -> float:
    return float(word) if "." in word else Abbreviated(word)


class _Loader(yaml.SafeLoader):
    """Reads numbers as YAML 1.2 does: 1e-3 is a number, 010 is ten, and 1:30 is text."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._values = self._aliased = 0
        # How many values each finished anchor stands for.
        self._sizes: dict[str, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before = self.peek_event(), self._values  # type: ignore[no-untyped-call]
        with located(f"line {event.start_mark.line + 1}"):
            self._count(event)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if event.anchor is not None and not isinstance(event, yaml.AliasEvent):
            self._sizes[event.anchor] = self._values - before
        return node

    def _count(self, event: yaml.NodeEvent) -> None:
        require_at_most(MOST_NESTING, self._depth, "levels of nesting")
        if not isinstance(event, yaml.AliasEvent):
            self._values += 1
        elif event.anchor in self._sizes:
            self._values += self._sizes[event.anchor]
            self._aliased += self._sizes[event.anchor]
            require_at_most(MOST_ALIASED, self._aliased, "values repeated by aliases")
        elif event.anchor in self.anchors:
            raise InputError(f"the alias {event.anchor!r} contains itself")

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    line = key.start_mark.line + 1
                    raise InputError(f"line {line}: the key {key.value!r} appears twice; keep one")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    """It also quotes text such as 1e3, which only `_Loader` would take for a number."""


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in _SURPRISING_TAGS]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _tag, _pattern in zip(_NUMBER_TAGS, (_WHOLE, _DECIMAL), strict=True):
    _Loader.add_implicit_resolver(_tag, re.compile(_pattern), None)
    _Dumper.add_implicit_resolver(_tag, re.compile(_pattern), None)
_Loader.add_constructor(_NUMBER_TAGS[0], lambda _, node: int(plain_signs(node.value)))
_Loader.add_constructor(_NUMBER_TAGS[1], lambda _, node: _real(plain_signs(node.value)))


def _load(text: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.scanner.ScannerError:
        if "\t" not in text:
            raise
        return yaml.load(_without_tabs(text), _Loader)


def _without_tabs(text: str) -> str:
    """PyYAML takes no tab. Its width matters only where lines are indented with spaces too."""
    if re.search(r"^ *\t[ \t]*[^\s#]", text, re.M) and re.search(r"^\t* +[^\s#]", text, re.M):
        raise InputError("lines are indented with both tabs and spaces; use spaces")
    return re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.M).replace("\t", " ")


def format_yaml(document: Any) -> str:
    return yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )


def parse_yaml(text: str) -> Any:
    try:
        return _load(text)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{place}not valid YAML: {error.problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError) as error:
        # PyYAML lets built-in errors out when an explicit tag does not fit its value.
        raise InputError(f"not valid YAML: {' '.join(str(error).split())}") from None
