"""JSON and YAML as plain data, without the silent surprises of either."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from skerry.datasets.errors import InputError
from skerry.datasets.text import read_text, require_decoded

YAML_SUFFIXES = (".yaml", ".yml")


def read_document(path: Path) -> Any:
    return parse_document(read_text(path), path)


def is_document(text: str, path: Path) -> bool:
    return path.suffix.lower() in (".json", *YAML_SUFFIXES) or _opens_with_brace(text)


def parse_document(text: str, path: Path) -> Any:
    require_decoded(text)
    suffix = path.suffix.lower()
    if suffix == ".json" or (suffix not in YAML_SUFFIXES and _opens_with_brace(text)):
        return _parse_json(text)
    return parse_yaml(text)


def _opens_with_brace(text: str) -> bool:
    return re.match(r"\s*\{", text) is not None


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("lists or mappings are nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError(f"the key {key!r} appears twice in one object; keep one")
        mapping[key] = value
    return mapping


_NUMBER_TAGS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float")
_SURPRISING_TAGS = (*_NUMBER_TAGS, "tag:yaml.org,2002:timestamp")


class _Loader(yaml.SafeLoader):
    """Reads numbers as YAML 1.2 does: 1e-3 is a number, 010 is ten, and 1:30 is text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    line = key.start_mark.line + 1
                    raise InputError(f"line {line}: the key {key.value!r} appears twice; keep one")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in _SURPRISING_TAGS]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _tag, _pattern in zip(
    _NUMBER_TAGS, (r"[-+]?\d+$", r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"), strict=True
):
    _Loader.add_implicit_resolver(_tag, re.compile(_pattern), None)
_Loader.add_constructor(_NUMBER_TAGS[0], lambda _, node: int(node.value))


def parse_yaml(text: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{place}not valid YAML: {error.problem}") from None
    except RecursionError:
        raise InputError("lists or mappings are nested too deeply") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError) as error:
        # PyYAML lets built-in errors out when an explicit tag does not fit its value.
        raise InputError(f"not valid YAML: {' '.join(str(error).split())}") from None


def format_document(document: Mapping[str, Any], path: Path) -> str:
    """YAML where the path asks for it, otherwise JSON with a line for each record or row."""
    if path.suffix.lower() in YAML_SUFFIXES:
        return yaml.safe_dump(
            dict(document), sort_keys=False, allow_unicode=True, default_flow_style=None
        )
    fields = (f"  {_inline(key)}: {_block(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _block(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[\n" + ",\n".join(f"    {_inline(item)}" for item in value) + "\n  ]"
    return _inline(value)


def _inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
