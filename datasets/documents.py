"""Reading and writing JSON and YAML as plain data. A repeated key is an error in both."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from skerry.datasets.errors import InputError
from skerry.datasets.limits import MOST_NESTING, require_at_most
from skerry.datasets.plain_yaml import format_yaml, parse_yaml
from skerry.datasets.text import plain_digits, plain_signs, read_text, require_decoded

YAML_SUFFIXES = (".yaml", ".yml")
_STRING = r'"(?:[^"\\]++|\\.)*+"?'


def read_document(path: Path) -> Any:
    text = read_text(path)
    document = parse_document(text, path)
    require_decoded(document, text)
    return document


def is_document(text: str, path: Path) -> bool:
    return path.suffix.lower() in (".json", *YAML_SUFFIXES) or _opens_with_brace(text)


def parse_document(text: str, path: Path) -> Any:
    suffix = path.suffix.lower()
    if suffix == ".json" or (suffix not in YAML_SUFFIXES and _opens_with_brace(text)):
        return _parse_json(text)
    return parse_yaml(text)


def _opens_with_brace(text: str) -> bool:
    return re.match(r"\s*\{", text) is not None


def _parse_json(text: str) -> Any:
    _require_shallow(text)
    if not text.isascii():
        text = re.sub(rf"({_STRING})|[^\x00-\x7f]", _in_ascii, text)
    try:
        return json.loads(text, object_pairs_hook=_unique_keys, strict=False)
    except json.JSONDecodeError as error:
        require_decoded(text[max(0, error.pos - 2) : error.pos + 2], text)
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _require_shallow(text: str) -> None:
    depth = 0
    for token in re.finditer(rf"{_STRING}|[][{{}}]", text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        require_at_most(MOST_NESTING, depth, "levels of nesting")


def _in_ascii(match: re.Match[str]) -> str:
    """Leave a string as it is. Outside strings, replace other scripts' digits and signs."""
    return match[1] or (plain_digits(match[0]) if match[0].isdecimal() else plain_signs(match[0]))


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError(f"the key {key!r} appears twice in one object; keep one")
        mapping[key] = value
    return mapping


def format_document(document: Mapping[str, Any], path: Path) -> str:
    """YAML where the path asks for it, otherwise JSON with a line for each record or row."""
    if path.suffix.lower() in YAML_SUFFIXES:
        return format_yaml(dict(document))
    fields = (f"  {_inline(key)}: {_block(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _block(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[\n" + ",\n".join(f"    {_inline(item)}" for item in value) + "\n  ]"
    return _inline(value)


def _inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
