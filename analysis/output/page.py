"""Writes the page, and exports every table and figure beside it."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from skerry.analysis.output.blocks import Block, Chapter, Download, Note, Picture, Table
from skerry.analysis.output.cells import columns_of, in_groups, without_tiny_per_cents
from skerry.analysis.output.drawing import rendered
from skerry.analysis.output.exports import Exports, to_csv
from skerry.analysis.output.latex import to_latex
from skerry.datasets.text import write_text

# The page shows this many cells of a table. Its exports have them all.
_MOST_CELLS, _MOST_FOLDED_CELLS = 20_000, 4_000
# Larger tables get no LaTeX file: no paper prints them, and it is ten times the size of the CSV.
_MOST_CELLS_FOR_LATEX = 100_000
_MOST_ROWS_WITHOUT_FILTER = 12
_FORMATS = {"csv": "CSV", "tex": "LaTeX", "svg": "SVG", "pdf": "PDF"}


def write_page(
    folder: Path, title: str, facts: str, warnings: Sequence[str], chapters: Sequence[Chapter]
) -> Path:
    """Write `report.html` and its exports into a results folder, and return the page's path."""
    exports = Exports(folder)
    views = [
        [[_view(exports, chapter, block) for block in each.blocks] for each in chapter.sections]
        for chapter in chapters
    ]
    exports.remove_outdated()
    has_long = any(view.get("is_long") for each in views for section in each for view in section)
    script = _resource("tables.js") if has_long else ""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(_resource("page.html")).render(
        title=title,
        facts=facts,
        warnings=warnings,
        chapters=chapters,
        views=views,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(folder / "report.html", page)
    return folder / "report.html"


def _resource(name: str) -> str:
    return resources.files("skerry.analysis.output").joinpath(name).read_text(encoding="utf-8")


def _view(exports: Exports, chapter: Chapter, block: Block) -> dict[str, Any]:
    """Export the block, and return what the template needs of it."""
    if isinstance(block, Note):
        return {"kind": "note", "text": block.text}
    kind = {Table: "tables", Picture: "figures", Download: "traces"}[type(block)]
    stem = exports.new_stem(kind, f"{chapter.title} {block.title}")
    view: dict[str, Any] = {"kind": kind, "title": block.title, "caption": block.caption}
    files: dict[str, str | bytes]
    if isinstance(block, Picture):
        svg, pdf = rendered(block.figure)
        files = {"svg": svg, "pdf": pdf}
        # As an image, an SVG can run no script and cannot clash with another's ids.
        view["data"] = base64.b64encode(svg.encode()).decode()
    elif isinstance(block, Table):
        caption = view["caption"] = block.caption + chapter.table_note
        table = replace(block, frame=without_tiny_per_cents(block.frame), caption=caption)
        files = {"csv": to_csv(table.frame)}
        if table.frame.size <= _MOST_CELLS_FOR_LATEX:
            files["tex"] = to_latex(table, stem)
        view |= _table_view(table)
    else:
        files = {"csv": block.text}
    view["links"] = {
        _FORMATS[suffix]: exports.write(f"{kind}/{stem}.{suffix}", content)
        for suffix, content in files.items()
    }
    return view


def _table_view(table: Table) -> dict[str, Any]:
    total, width = table.frame.shape
    cells = _MOST_FOLDED_CELLS if table.folded else _MOST_CELLS
    most, end = max(1, cells // width), total - table.footer
    body, footer = list(range(end)[:most]), list(range(end, total)[-most // 4 :])
    bold = None if table.bold is None else table.bold[body + footer]
    columns = columns_of(replace(table, frame=table.frame.iloc[body + footer], bold=bold))
    return {
        "folded": table.folded,
        "is_long": len(body) > _MOST_ROWS_WITHOUT_FILTER,
        "columns": columns,
        "groups": in_groups(columns) if any(column.group for column in columns) else [],
        "body": range(len(body)),
        "footer": range(len(body), len(body) + len(footer)),
        "total": end,
    }
