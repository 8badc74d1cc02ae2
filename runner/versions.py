"""Which software and machine produced a result."""

import hashlib
import platform
import socket
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import psutil

_LIBRARIES = ("numba", "numpy", "ray", "pyarrow", "highspy")


@cache
def build_id() -> str:
    """skerry's version with a hash of its source, since different checkouts share a version."""
    hasher = hashlib.sha256()
    for package in ("datasets", "solvers", "runner"):
        folder = Path(str(resources.files(f"skerry.{package}")))
        for source in sorted(folder.rglob("*.py"), key=Path.as_posix):
            hasher.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('skerry')}+{hasher.hexdigest()[:10]}"


def software_versions() -> dict[str, str]:
    """The versions of skerry, Python and the libraries that can affect a result."""
    ours = {"skerry": build_id(), "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _LIBRARIES}


def this_machine() -> dict[str, Any]:
    """A description of this machine, for the manifest."""
    return {
        "node": socket.gethostname(),
        "system": platform.platform(),
        "cpus": psutil.cpu_count(),
        "memory": psutil.virtual_memory().total,
    }
