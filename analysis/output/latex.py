"""Tables as LaTeX that fits the page: wide ones are split, and long ones break across pages."""

import math
from collections.abc import Iterable, Iterator
from itertools import takewhile

from skerry.analysis.output.blocks import Table
from skerry.analysis.output.cells import Column, columns_of, in_groups
from skerry.analysis.output.latex_text import BOLD_FACTOR, FONT, escaped, width

# In points. The line is that of the class `article`, and the half that of a two-column page.
_LINE, _HALF_LINE, _GAP = 345, 225, 5
_NARROWEST_TEXT, _WIDEST_HEADING, _CAPTION_WORD = 75, 48, 100
_MOST_LINES_IN_A_FLOAT = 36


def to_latex(table: Table, label: str) -> str:
    """One or more whole table environments. The first has the label `tab:` plus `label`."""
    # Once the table is split, each part's text may have more room.
    parts = [_sized(part) for part in _split(_sized(columns_of(table)))]
    lines = [r"% Needs \usepackage{booktabs,longtable}"]
    for at, part in enumerate(parts, 1):
        title = table.title + f" (part {at} of {len(parts)})" * (len(parts) > 1)
        caption = escaped(f"{title}. {table.caption if at == 1 else ''}".strip(), _CAPTION_WORD)
        name = f"tab:{label}{f':{at}' * (at > 1)}"
        lines += _environment(part, rf"\caption{{{caption}}}\label{{{name}}}", table.footer)
    return "\n".join(lines) + "\n"


def _sized(columns: list[Column]) -> list[Column]:
    """The columns with their widths. Text is wrapped until the table fits, down to a limit."""
    natural = [column._replace(width=_natural_width(column)) for column in columns]
    for limit in range(_LINE, _NARROWEST_TEXT - 1, -5):
        sized = [
            column if column.is_numeric else column._replace(width=min(column.width, limit))
            for column in natural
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


def _total(columns: list[Column]) -> float:
    return sum(each.width + _GAP for each in columns) - _GAP


def _split(columns: list[Column]) -> Iterator[list[Column]]:
    """Parts that fit a line. Each repeats the leading text columns, and keeps groups whole."""
    texts = len(list(takewhile(lambda each: not each.is_numeric, columns)))
    count = max(1, min(texts, 3)) if texts < len(columns) else 1
    keys, part = columns[:count], list[Column]()
    for group in in_groups(columns[count:]):
        is_whole = group[0].group and _total(keys + group) <= _LINE
        for unit in [group] if is_whole else [[each] for each in group]:
            if part and _total(keys + part + unit) > _LINE:
                yield keys + part
                part = []
            part += unit
    yield keys + part


def _environment(part: list[Column], caption: str, footer: int) -> list[str]:
    kinds = "@{}" + "".join("r" if each.is_numeric else "l" for each in part) + "@{}"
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


def _lines(part: list[Column]) -> int:
    heights = ([math.ceil(width(cell) / each.width) for cell in each.cells] for each in part)
    return sum(map(max, zip(*heights, strict=True)))


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _group_headings(part: list[Column]) -> list[str]:
    names, rules, at = [], [], 1
    for group in in_groups(part):
        name = group[0].group
        text = _boxed(name, _total(group), "b", "centering")
        names.append(rf"\multicolumn{{{len(group)}}}{{@{{}}c@{{}}}}{{{text}}}")
        rules += [rf"\cmidrule(l){{{at}-{at + len(group) - 1}}}"] * bool(name)
        at += len(group)
    return [_row(names), " ".join(rules)] if rules else []


def _heading(column: Column) -> str:
    side = "raggedleft" if column.is_numeric else "raggedright"
    return _boxed(column.name, column.width, "b", side)


def _cells(column: Column) -> list[str]:
    if column.is_numeric:
        texts = [f"$-${cell[1:]}" if cell[0] == "-" != cell else cell for cell in column.cells]
        texts = [text.replace("inf", r"$\infty$").replace("$$", "") for text in texts]
    else:
        texts = [_boxed(cell, column.width, "t", "raggedright") for cell in column.cells]
    marked = zip(texts, column.bold, strict=True)
    return [rf"\textbf{{{text}}}" if is_bold else text for text, is_bold in marked]


def _boxed(text: str, room: float, line: str, side: str) -> str:
    if width(text) <= room:
        return escaped(text)
    return rf"\parbox[{line}]{{{room:g}pt}}{{\{side}\strut {escaped(text, room)}\strut}}"
