"""Tables as CSV and LaTeX."""

import re

import pandas as pd

from skerry.analysis.cells import is_numeric, readable

_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's end, these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_LATEX_TABLE = str.maketrans(_LATEX | dict.fromkeys(map(chr, range(32)), " "))


def _defused(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    return (
        f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r\n]", value) else value
    )


def to_csv(frame: pd.DataFrame) -> str:
    safe = frame.copy().set_axis([_defused(name) for name in frame.columns], axis=1)
    for at, (_, column) in enumerate(frame.items()):
        if not is_numeric(column):
            safe.isetitem(at, column.astype(object).map(_defused))
    return str(safe.to_csv(index=False, lineterminator="\n"))


def to_latex(frame: pd.DataFrame) -> str:
    """A `tabular` for the booktabs package."""
    columns = [column for _, column in frame.items()]
    cells = [[text.translate(_LATEX_TABLE) for text in readable(column)] for column in columns]
    lines = [
        f"\\begin{{tabular}}{{{''.join('r' if is_numeric(each) else 'l' for each in columns)}}}",
        r"\toprule",
        " & ".join(str(name).translate(_LATEX_TABLE) for name in frame.columns) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in zip(*cells, strict=True)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
