"""YAML 1.2 as plain data: text, decimal numbers, booleans, null, lists and mappings."""

import io
import re
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode
from ruamel.yaml.reader import Reader
from ruamel.yaml.representer import SafeRepresenter
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.scanner import ScannerError
from ruamel.yaml.tag import Tag

from skerry.datasets.errors import InputError
from skerry.datasets.limits import MOST_ALIASED, MOST_NESTING, require_at_most
from skerry.datasets.spellings import TRUTH_WORDS, Abbreviated, SpeltFloat, SpeltInt, TruthWord
from skerry.datasets.text import plain_signs

__all__ = ["Abbreviated", "format_yaml", "parse_yaml"]

_TAG = "tag:yaml.org,2002:"
_NUMBER = re.compile(r"[-+\u2212]?(\d+([.\u066b]\d*)?|\.\d+)([eE][-+]?\d+)?$")
# What an unquoted word may be besides text. Dates, 0x1F and 1_000 are not among these.
_SCHEMA = {
    "float": _NUMBER,
    "bool": re.compile(f"({'|'.join(TRUTH_WORDS)})$", re.IGNORECASE),
    "null": re.compile("(~|null|Null|NULL|)$"),
    "merge": re.compile("<<$"),
}
_TAGS = {name: Tag(suffix=_TAG + name) for name in _SCHEMA}


class _Reader(Reader):
    # Lets the undecoded bytes of `read_text` through, since they may stand in a comment.
    NON_PRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")  # type: ignore[assignment]


class _Resolver(VersionedResolver):
    # The library would look the version up for each character, which is slow.
    processing_version = (1, 2)

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is ScalarNode and implicit[0]:
            for name, pattern in _SCHEMA.items():
                if pattern.match(value):
                    return _TAGS[name]
        return super().resolve(kind, value, (False, False))


def _number(_: SafeConstructor, node: ScalarNode) -> float:
    word = plain_signs(node.value)
    is_whole = word.lstrip("+-").isdecimal()
    number = int(word) if is_whole else float(word)
    if "." in word or is_whole:
        if repr(number) == word or not node.value.isascii():
            return number
        spelt = SpeltInt(number) if is_whole else SpeltFloat(number)
    else:
        spelt = Abbreviated(number)
    spelt.text = word
    return spelt


def _truth(_: SafeConstructor, node: ScalarNode) -> bool | str:
    meaning = TRUTH_WORDS[node.value.lower()]
    return meaning if node.value in ("true", "false") else TruthWord(node.value)


class _Constructor(SafeConstructor):
    def construct_document(self, node: Node) -> Any:
        sizes: dict[Node, int | None] = {}
        repeated = _expanded_size(node, sizes) - len(sizes)
        require_at_most(MOST_ALIASED, repeated, "values repeated by aliases")
        return super().construct_document(node)


_Constructor.add_constructor(_TAG + "float", _number)
_Constructor.add_constructor(_TAG + "bool", _truth)


def _expanded_size(node: Node, sizes: dict[Node, int | None]) -> int:
    """How many values the node stands for. In `sizes`, None marks a node that is being counted."""
    if node not in sizes:
        sizes[node] = None
        sizes[node] = 1 + sum(_expanded_size(child, sizes) for child in _children(node))
    if (size := sizes[node]) is None:
        line = node.start_mark.line + 1
        raise InputError(f"line {line}: the alias {node.anchor!r} contains itself")
    return size


def _children(node: Node) -> list[Node]:
    if not isinstance(node, MappingNode):
        return [] if isinstance(node, ScalarNode) else node.value
    # The library does not look for repeated keys in a mapping that has a merge key.
    seen = set()
    for key in (key for key, _ in node.value if isinstance(key, ScalarNode)):
        if key.value in seen:
            line = key.start_mark.line + 1
            raise InputError(f"line {line}: the key {key.value!r} appears twice; keep one")
        seen.add(key.value)
    return [child for pair in node.value for child in pair]


def _load(text: str) -> Any:
    yaml = YAML(typ="safe", pure=True)
    yaml.Reader, yaml.Resolver, yaml.Constructor = _Reader, _Resolver, _Constructor
    yaml.max_depth = MOST_NESTING + 1
    try:
        return yaml.load(text)
    except ScannerError:
        if "\t" not in text:
            raise
        return _load(_without_tabs(text))


def _without_tabs(text: str) -> str:
    """YAML forbids indenting with tabs. Their width matters only if spaces indent too."""
    if re.search(r"^ *\t[ \t]*[^\s#]", text, re.M) and re.search(r"^\t* +[^\s#]", text, re.M):
        raise InputError("lines are indented with both tabs and spaces; use spaces")
    return re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.M).replace("\t", " ")


def parse_yaml(text: str) -> Any:
    """The text's one document as plain data. Raises InputError, with the line if it is known."""
    try:
        return _load(text)
    except MaxDepthExceededError as error:
        raise InputError(
            f"line {error.problem_mark.line + 1}: there are {MOST_NESTING + 1} levels of nesting; "
            f"the limit is {MOST_NESTING}"
        ) from None
    except MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{place}not valid YAML: {error.problem}") from None
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError, LookupError, AttributeError, AssertionError) as error:
        # The library lets built-in errors out when an explicit tag does not fit its value.
        raise InputError(f"not valid YAML: {' '.join(str(error).split())}") from None


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _text(representer: SafeRepresenter, text: str) -> ScalarNode:
    """Quote a text that `parse_yaml` or a YAML 1.1 reader might take for a number or boolean."""
    is_doubtful = text.lower() in TRUTH_WORDS or re.match(r"[-+\u2212]?\.?\d", text)
    return representer.represent_scalar(_TAG + "str", text, "'" if is_doubtful else None)


_Representer.add_representer(str, _text)


def format_yaml(document: Any) -> str:
    """Plain data as YAML that `parse_yaml` reads back unchanged, with the keys in their order."""
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.Representer, yaml.sort_base_mapping_type_on_output = _Representer, False  # type: ignore[assignment]
    yaml.dump(document, text)
    return text.getvalue()
