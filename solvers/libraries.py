"""Tells installed libraries from the user's own code."""

import re
import sys
import sysconfig
from functools import cache
from pathlib import Path

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


def is_library(module: str | None) -> bool:
    """Whether the loaded module of this name is Python's, skerry's or an installed package's."""
    top = (module or "").partition(".")[0]
    if top == "__main__":
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return top == "skerry" or top in sys.stdlib_module_names or is_installed(file)


@cache
def is_installed(file: str) -> bool:
    """Whether the file came with Python, or was put in place by an installer such as pip."""
    path = Path(file)
    if file.startswith(_STANDARD_LIBRARY) or {"site-packages", "dist-packages"} & {*path.parts}:
        return True
    # On clusters, `pip install --target` and environment modules use folders of any name.
    folders = (Path(each) for each in sys.path if Path(each) in path.parents)
    return any(path.relative_to(each).parts[0] in _installed_names(each) for each in folders)


@cache
def _installed_names(folder: Path) -> set[str]:
    """The packages and modules that installers have recorded in this folder."""
    records = (file.read_text("utf-8") for file in folder.glob("*.dist-info/RECORD"))
    return {name for text in records for name in re.findall(r"^[^/,\n]+", text, re.MULTILINE)}
