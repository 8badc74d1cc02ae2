"""Plain text as LaTeX, and how wide it will be."""

import re
import unicodedata
from functools import lru_cache

FONT = r"\fontsize{8}{10}\selectfont"
_SPECIAL = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": r"\`{}",
    "…": r"\dots{}",
    # After a row's end, these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " pi rho sigma tau upsilon phi chi psi omega"
_SPECIAL |= {
    unicodedata.lookup(f"greek small letter {name.replace('lambda', 'lamda')}"): f"$\\{name}$"
    for name in _GREEK.split()
}
# The letters beyond ASCII that pdflatex sets with no package.
_ACCENTED = set("ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ")
_ACCENTED |= set("ĆćČčĚěĞğİŁłŃńŇňŐőŒœŘřŚśŞşŠšŮůŰűŹźŻżŽž")
# In points: the widest of each kind in Computer Modern at that size.
_WIDTHS = {
    **dict.fromkeys("ABCDEFGHIJKLNOPQRSTUVXYZw+=", 6.7),
    **dict.fromkeys("m%#", 7.1),
    **dict.fromkeys("bdhknpquvxy_", 4.73),
    **dict.fromkeys("0123456789ago/", 4.26),
    **dict.fromkeys("cez", 3.78),
    **dict.fromkeys("rst()", 3.36),
    **dict.fromkeys("fj- ", 2.84),
    **dict.fromkeys("il.,:;'![]", 2.37),
}
_WIDEST_LETTER = 9.0
BOLD_FACTOR = 1.16


def _is_foreign(letter: str) -> bool:
    return not (letter.isascii() or letter in _SPECIAL or letter in _ACCENTED)


def _escaped_letter(letter: str) -> str:
    if not letter.isprintable():
        return " "
    if _is_foreign(letter):
        # XeLaTeX and LuaLaTeX take any letter, and pdflatex would stop at it.
        return rf"{{\ifdefined\Umathchar {letter}\else U+{ord(letter):04X}\fi}}"
    return _SPECIAL.get(letter, letter)


@lru_cache(maxsize=10_000)
def width(text: str) -> float:
    """An estimate, in points, that errs on the wide side."""
    return sum(_WIDTHS.get(each, _WIDEST_LETTER * (4 if _is_foreign(each) else 1)) for each in text)


@lru_cache(maxsize=10_000)
def escaped(text: str, room: float = float("inf")) -> str:
    """The text as LaTeX. A word wider than `room` may break, at punctuation where possible."""
    words = (r"\allowbreak{}".join(map(_escaped, _pieces(each, room))) for each in text.split(" "))
    return " ".join(words)


def _pieces(word: str, room: float) -> list[str]:
    if width(word) <= room:
        return [word]
    parts = re.split(r"(?<=[,:=_/\[-])", word)
    return [piece for part in parts for piece in ([part] if width(part) <= room else part)]


def _escaped(text: str) -> str:
    # Two hyphens would become a dash.
    return re.sub("-(?=-)", "-{}", "".join(map(_escaped_letter, text)))
