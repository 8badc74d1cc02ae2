"""The files beside the page: each table as CSV and LaTeX, and each figure as SVG and PDF."""

import re
from pathlib import Path

import pandas as pd

from skerry.analysis.cells import heading, is_numeric
from skerry.datasets.errors import InputError
from skerry.datasets.text import write_text

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")
_OUR_NAMES = re.compile(r"(tables|figures|traces)/[a-z0-9-]+\.(csv|tex|svg|pdf)")


class Exports:
    def __init__(self, results_folder: Path) -> None:
        self._folder = results_folder / "report"
        self._stems: set[tuple[str, str]] = set()
        self._written: set[str] = set()

    def new_stem(self, kind: str, title: str) -> str:
        stem = first = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:90]
        copy = 1
        while (kind, stem) in self._stems:
            copy += 1
            stem = f"{first}-{copy}"
        self._stems.add((kind, stem))
        return stem

    def write(self, name: str, content: str | bytes) -> str:
        """Returns the link from the page."""
        path = self._folder / name
        self._written.add(name)
        if isinstance(content, str):
            write_text(path, content)
        else:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            except OSError as error:
                raise InputError(f"{path}: cannot write the file: {error.strerror}") from None
        return f"report/{name}"

    def remove_outdated(self) -> None:
        """Only what an earlier report listed as its own: users may keep files here too."""
        index = self._folder / "files.txt"
        for name in set(index.read_text().split() if index.exists() else ()) - self._written:
            if _OUR_NAMES.fullmatch(name):
                (self._folder / name).unlink(missing_ok=True)
        write_text(index, "".join(f"{name}\n" for name in sorted(self._written)))


def defused(column: pd.Series) -> pd.Series:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    texts = [each for each in column.unique() if isinstance(each, str)]
    return column.replace({text: f"'{text}" for text in texts if _FORMULA.match(text)})


def to_csv(frame: pd.DataFrame) -> str:
    names = pd.Series([": ".join(filter(None, heading(key))) for key in frame.columns])
    safe = frame.copy().set_axis(defused(names), axis=1)
    for at, (_, column) in enumerate(frame.items()):
        if not is_numeric(column):
            safe.isetitem(at, defused(column.astype(object)))
    return str(safe.to_csv(index=False, lineterminator="\n"))
