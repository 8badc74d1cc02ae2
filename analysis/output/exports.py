"""The files beside the page: each table as CSV and LaTeX, and each figure as SVG and PDF."""

import re
from pathlib import Path

import pandas as pd

from skerry.analysis.output.cells import heading, is_numeric
from skerry.datasets.errors import InputError
from skerry.datasets.text import write_text

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")
_OUR_NAMES = re.compile(r"(tables|figures|traces)/[a-z0-9-]+\.(csv|tex|svg|pdf)")


class Exports:
    """Writes the files under `report/`, and remembers which are the report's own."""

    def __init__(self, results_folder: Path) -> None:
        self._folder = results_folder / "report"
        self._stems: set[tuple[str, str]] = set()
        self._written: set[str] = set()

    def new_stem(self, kind: str, title: str) -> str:
        """A file's stem made from a title, which no other file of this kind has."""
        stem = first = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:90]
        copy = 1
        while (kind, stem) in self._stems:
            copy += 1
            stem = f"{first}-{copy}"
        self._stems.add((kind, stem))
        return stem

    def write(self, name: str, content: str | bytes) -> str:
        """Write a file under `report/`, and return the page's link to it."""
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
        """Delete the files that only an earlier report wrote. Users may keep their own here."""
        index = self._folder / "files.txt"
        for name in set(index.read_text().split() if index.exists() else ()) - self._written:
            if _OUR_NAMES.fullmatch(name):
                (self._folder / name).unlink(missing_ok=True)
        write_text(index, "".join(f"{name}\n" for name in sorted(self._written)))


def escape_formulas(column: pd.Series) -> pd.Series:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    texts = [each for each in column.unique() if isinstance(each, str)]
    return column.replace({text: f"'{text}" for text in texts if _FORMULA.match(text)})


def to_csv(frame: pd.DataFrame) -> str:
    """The table as CSV, in which no text starts like a formula."""
    names = pd.Series([": ".join(filter(None, heading(key))) for key in frame.columns])
    safe = frame.copy().set_axis(escape_formulas(names), axis=1)
    for at, (_, column) in enumerate(frame.items()):
        if not is_numeric(column):
            safe.isetitem(at, escape_formulas(column.astype(object)))
    return str(safe.to_csv(index=False, lineterminator="\n"))
