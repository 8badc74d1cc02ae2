"""An instance that has no file of its own, written out for a program."""

from pathlib import Path

from skerry.datasets.documents import format_document
from skerry.datasets.errors import InputError
from skerry.datasets.problem import Instance
from skerry.datasets.registry import find_problem


def instance_file(instance: Instance, format_name: str) -> tuple[str, bytes]:
    """A file name and the content for the instance in this format."""
    if format_name == "json":
        path = Path("instance.json")
        return path.name, format_document(instance.to_document(), path).encode()
    for foreign in find_problem(instance.problem).instance_formats:
        if foreign.write is not None and foreign.name.lower().startswith(format_name):
            return f"instance{foreign.suffixes[0]}", foreign.write(instance).encode()
    raise InputError(f"instance_format: {instance.problem} cannot be written as {format_name}")
