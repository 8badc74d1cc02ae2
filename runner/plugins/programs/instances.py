"""An instance that has no file of its own, written out for a program."""

from pathlib import Path

from skerry.datasets.documents import format_document
from skerry.datasets.errors import InputError
from skerry.datasets.problem import Instance
from skerry.datasets.registry import find_problem


def instance_file(instance: Instance, format_name: str) -> tuple[str, bytes]:
    """Its name and its content."""
    suffix, text = _written(instance, format_name)
    return f"instance{suffix}", text.encode()


def _written(instance: Instance, format_name: str) -> tuple[str, str]:
    if format_name == "json":
        return ".json", format_document(instance.to_document(), Path("instance.json"))
    for foreign in find_problem(instance.problem).instance_formats:
        if foreign.write is not None and foreign.name.lower().startswith(format_name):
            return foreign.suffixes[0], foreign.write(instance)
    raise InputError(f"instance_format: {instance.problem} cannot be written as {format_name}")
