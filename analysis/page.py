"""Writes the page, and every table and figure beside it."""

import base64
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from skerry.analysis.blocks import Block, Chapter, Note, Picture
from skerry.analysis.cells import is_numeric, readable, tidied
from skerry.analysis.exports import to_csv, to_latex
from skerry.datasets.text import write_text

_MOST_ROWS = 300


class _Exporter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._written: set[Path] = set()

    def view(self, chapter: Chapter, block: Block) -> dict[str, Any]:
        """Export the block, and return what the template needs of it."""
        if isinstance(block, Note):
            return {"kind": "note", "text": block.text}
        stem = re.sub(r"[^a-z0-9]+", "-", f"{chapter.title} {block.title}".lower()).strip("-")[:90]
        view = {"title": block.title, "caption": block.caption}
        if isinstance(block, Picture):
            links = {"SVG": self._write("figures", stem, "svg", block.svg)}
            # As an image, an SVG can run no script and cannot clash with another's ids.
            data = base64.b64encode(block.svg.encode()).decode()
            return view | {"kind": "picture", "data": data, "links": links}
        frame = tidied(block.frame)
        links = {
            "CSV": self._write("tables", stem, "csv", to_csv(frame)),
            "LaTeX": self._write("tables", stem, "tex", to_latex(frame)),
        }
        return view | {
            "kind": "table",
            "links": links,
            "folded": block.folded,
            "columns": [(name, is_numeric(column)) for name, column in frame.items()],
            "rows": list(
                zip(*(readable(each) for _, each in frame.head(_MOST_ROWS).items()), strict=True)
            ),
            "total": len(frame),
        }

    def _write(self, kind: str, stem: str, suffix: str, text: str) -> str:
        path, copy = self._folder / "report" / kind / f"{stem}.{suffix}", 1
        while path in self._written:
            copy += 1
            path = path.with_stem(f"{stem}-{copy}")
        self._written.add(path)
        write_text(path, text)
        return path.relative_to(self._folder).as_posix()

    def remove_outdated(self) -> None:
        """Only what an earlier report listed as its own: users may keep files here too."""
        index = self._folder / "report" / "files.txt"
        names = {path.relative_to(index.parent).as_posix() for path in self._written}
        for name in set(index.read_text().split() if index.exists() else ()) - names:
            if re.fullmatch(r"(tables|figures)/[a-z0-9-]+\.(csv|tex|svg)", name):
                (index.parent / name).unlink(missing_ok=True)
        write_text(index, "".join(f"{name}\n" for name in sorted(names)))


def write_page(
    folder: Path,
    title: str,
    facts: Sequence[str],
    warnings: Sequence[str],
    chapters: Sequence[Chapter],
) -> Path:
    exporter = _Exporter(folder)
    views = [
        [
            [exporter.view(chapter, block) for block in section.blocks]
            for section in chapter.sections
        ]
        for chapter in chapters
    ]
    exporter.remove_outdated()
    source = resources.files("skerry.analysis").joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(source).render(
        title=title, facts=facts, warnings=warnings, chapters=chapters, views=views
    )
    write_text(folder / "report.html", page)
    return folder / "report.html"
