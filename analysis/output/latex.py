"""Tables as LaTeX that fits the page: wide ones are split, and long ones break across pages."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby, takewhile
from typing import NamedTuple

from skerry.analysis.output.blocks import Table
from skerry.analysis.output.cells import Column, columns_of
from skerry.analysis.output.latex_text import BOLD_FACTOR, FONT, escaped, width

# In points. The line is that of the class `article`, and the half that of a two-column page.
_LINE, _HALF_LINE, _GAP = 345, 225, 5
_NARROWEST_TEXT, _WIDEST_HEADING, _CAPTION_WORD = 75, 48, 100
_MOST_LINES_IN_A_FLOAT = 36


class _Sized(NamedTuple):
    column: Column
    width: float


def to_latex(table: Table, label: str) -> str:
    """One or more whole table environments. The first has the label `tab:` plus `label`."""
    # Once the table is split, each part's text may have more room.
    parts = [_sized([each.column for each in part]) for part in _split(_sized(columns_of(table)))]
    lines = [r"% Needs \usepackage{booktabs,longtable}"]
    for at, part in enumerate(parts, 1):
        title = table.title + f" (part {at} of {len(parts)})" * (len(parts) > 1)
        caption = escaped(f"{title}. {table.caption if at == 1 else ''}".strip(), _CAPTION_WORD)
        name = f"tab:{label}{f':{at}' * (at > 1)}"
        lines += _environment(part, rf"\caption{{{caption}}}\label{{{name}}}", table.footer)
    return "\n".join(lines) + "\n"


def _sized(columns: list[Column]) -> list[_Sized]:
    """Text wraps as much as it takes for the table to fit, but no narrower than can be read."""
    natural = [_Sized(column, _natural_width(column)) for column in columns]
    for limit in range(_LINE, _NARROWEST_TEXT - 1, -5):
        sized = [
            each if each.column.is_numeric else each._replace(width=min(each.width, limit))
            for each in natural
        ]
        if _total(sized) <= _LINE:
            break
    return sized


def _natural_width(column: Column) -> float:
    cells = set(column.cells)
    if column.is_numeric:
        longest = max(map(len, cells), default=0)
        cells = {cell.replace("-", "+") for cell in cells if len(cell) >= longest - 2}
    widest = max(map(width, cells), default=0) * (BOLD_FACTOR if any(column.bold) else 1)
    heading = min(_WIDEST_HEADING, max(map(width, column.name.split(" "))))
    return math.ceil(max(widest, heading, 5))


def _total(columns: list[_Sized]) -> float:
    return sum(each.width + _GAP for each in columns) - _GAP


def _split(columns: list[_Sized]) -> Iterator[list[_Sized]]:
    """Each part repeats the leading text columns, and keeps a group's columns together."""
    texts = len(list(takewhile(lambda each: not each.column.is_numeric, columns)))
    count = max(1, min(texts, 3)) if texts < len(columns) else 1
    keys, part = columns[:count], list[_Sized]()
    for name, members in groupby(columns[count:], lambda each: each.column.group):
        group = list(members)
        is_whole = name and _total(keys + group) <= _LINE
        for unit in [group] if is_whole else [[each] for each in group]:
            if part and _total(keys + part + unit) > _LINE:
                yield keys + part
                part = []
            part += unit
    yield keys + part


def _environment(part: list[_Sized], caption: str, footer: int) -> list[str]:
    kinds = "@{}" + "".join("r" if each.column.is_numeric else "l" for each in part) + "@{}"
    head = [r"\toprule", *_group_headings(part), _row(map(_heading, part)), r"\midrule"]
    rows = [_row(cells) for cells in zip(*map(_cells, part), strict=True)]
    is_long = len(rows) > _MOST_LINES_IN_A_FLOAT or _lines(part) > _MOST_LINES_IN_A_FLOAT
    if footer:
        rows.insert(-footer, r"\midrule")
    style = rf"{FONT}\setlength{{\tabcolsep}}{{{_GAP / 2}pt}}"
    if is_long:
        start = [rf"{{{style}", rf"\begin{{longtable}}{{{kinds}}}", rf"{caption}\\"]
        heads = [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
        return [*start, *heads, *rows, r"\end{longtable}}"]
    kind = "table*" if _total(part) > _HALF_LINE else "table"
    start = [rf"\begin{{{kind}}}[tp]", r"\centering", caption, rf"\smallskip{style}"]
    body = [rf"\begin{{tabular}}{{{kinds}}}", *head, *rows, r"\bottomrule", r"\end{tabular}"]
    return [*start, *body, rf"\end{{{kind}}}"]


def _lines(part: list[_Sized]) -> int:
    heights = ([math.ceil(width(cell) / each.width) for cell in each.column.cells] for each in part)
    return sum(map(max, zip(*heights, strict=True)))


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _group_headings(part: list[_Sized]) -> list[str]:
    names, rules, at = [], [], 1
    for name, members in groupby(part, lambda each: each.column.group):
        group = list(members)
        text = _boxed(name, _total(group), "b", "centering")
        names.append(rf"\multicolumn{{{len(group)}}}{{@{{}}c@{{}}}}{{{text}}}")
        rules += [rf"\cmidrule(l){{{at}-{at + len(group) - 1}}}"] * bool(name)
        at += len(group)
    return [_row(names), " ".join(rules)] if rules else []


def _heading(sized: _Sized) -> str:
    side = "raggedleft" if sized.column.is_numeric else "raggedright"
    return _boxed(sized.column.name, sized.width, "b", side)


def _cells(sized: _Sized) -> list[str]:
    column = sized.column
    if column.is_numeric:
        texts = [f"$-${cell[1:]}" if cell[0] == "-" != cell else cell for cell in column.cells]
        texts = [text.replace("inf", r"$\infty$").replace("$$", "") for text in texts]
    else:
        texts = [_boxed(cell, sized.width, "t", "raggedright") for cell in column.cells]
    marked = zip(texts, column.bold, strict=True)
    return [rf"\textbf{{{text}}}" if is_bold else text for text, is_bold in marked]


def _boxed(text: str, room: float, line: str, side: str) -> str:
    if width(text) <= room:
        return escaped(text)
    return rf"\parbox[{line}]{{{room:g}pt}}{{\{side}\strut {escaped(text, room)}\strut}}"
