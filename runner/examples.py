"""The bundled examples and studies."""

import re
from importlib import resources
from pathlib import Path

from skerry.datasets.errors import InputError, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.text import write_text


def _bundled() -> Path:
    return Path(str(resources.files("skerry.examples")))


def examples() -> dict[str, str]:
    """Each example's name, with the first line of its file."""
    return {
        file.stem: file.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        for file in sorted(_bundled().glob("*.yaml"))
    }


def init(name: str = "quickstart", folder: PathLike = ".") -> list[Path]:
    """Copy an example, with the modules that it names, into a folder. Overwrites nothing."""
    if name not in examples():
        raise unknown("example", name, examples())
    main = _bundled() / f"{name}.yaml"
    words = dict.fromkeys(re.findall(r"(\w+):\w", main.read_text(encoding="utf-8")))
    modules = [file for word in words if (file := _bundled() / f"{word}.py").is_file()]
    copies = {Path(folder, file.name): file.read_bytes() for file in (main, *modules)}
    for path, content in copies.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(f"{path} exists already; move it, or use another folder")
    for path, content in copies.items():
        write_text(path, content.decode().replace("\r\n", "\n"))
    return list(copies)
