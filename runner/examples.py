"""The bundled examples and studies."""

import re
import runpy
from importlib import resources
from pathlib import Path

from skerry.datasets.errors import InputError, unknown
from skerry.datasets.files import PathLike
from skerry.datasets.text import write_text


def _bundled() -> Path:
    return Path(str(resources.files("skerry.examples")))


def _files() -> dict[str, list[Path]]:
    """The files of each example. A paper's study has several, called `NAME-PART.yaml`."""
    files = {file.stem: [file] for file in sorted(_bundled().glob("*.yaml"))}
    for file in sorted((_bundled() / "studies").glob("*.yaml")):
        files.setdefault(file.stem.rpartition("-")[0], []).append(file)
    return files


def examples() -> dict[str, str]:
    """Each example's name and what it holds, from the first line of its file."""
    described = {}
    for name, (first, *others) in _files().items():
        line = first.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        described[name] = f"The experiments of {line.partition(':')[0]}." if others else line
    return described


def init(name: str = "quickstart", folder: PathLike = ".") -> list[Path]:
    """Copy a bundled example into a folder, with the modules and data files that it needs.

    Args:
        name: The example's name.
        folder: Where to put the files.

    Returns:
        The paths of the copies.

    Raises:
        InputError: There is no such example, or a file of the same name has other content. Nothing
            is written then.
    """
    if name not in (files := _files()):
        raise unknown("example", name, files)
    text = "".join(file.read_text(encoding="utf-8") for file in files[name])
    words = dict.fromkeys(re.findall(r"(\w+):\w", text))
    modules = [file for word in words if (file := _bundled() / f"{word}.py").is_file()]
    copies = {Path(folder, file.name): file.read_bytes() for file in (*files[name], *modules)}
    for pattern in re.findall(r"(?:[\w-]+/\*|[\w-]+)\.(?!yaml)\w+", text):
        for file in sorted(_bundled().glob(pattern)):
            copies[Path(folder, file.relative_to(_bundled()))] = file.read_bytes()
    if (generator := _bundled() / f"{name.replace('-', '_')}_files.py").is_file():
        generated = runpy.run_path(str(generator))["files"]()
        copies |= {Path(folder, path): text.encode() for path, text in generated.items()}
    for path, content in copies.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(f"{path} exists already; move it, or use another folder")
    for path, content in copies.items():
        write_text(path, content.decode().replace("\r\n", "\n"))
        if content.startswith(b"#!"):
            path.chmod(path.stat().st_mode | 0o111)
    return list(copies)
