"""Finds the cost in what a program has printed. Output that has two readings is refused."""

import re
from typing import NamedTuple

from skerry.datasets.errors import InputError

# Fortran writes its exponent with a D, and Python and Rust group digits with underscores.
_NUMBER = r"[-+]?(?:(?:\d+(?:_\d+)*(?:\.\d+)?|\.\d+)(?:\.?[ed][-+]?\d+)?|inf(?:inity)?\b|nan\b)"
_WHOLE_NUMBER = re.compile(rf"(?<![\w.]){_NUMBER}|\d+(?:\.\d+)?(?:[ed][-+]?\d+)?", re.IGNORECASE)
# Digits that are part of a name, as in x86 or p-01, are no number.
_LONE_NUMBER = re.compile(rf"(?<![\w.])(?<![^\W\d]-){_NUMBER}", re.IGNORECASE)
_COST_WORDS = re.compile(
    r"(?<![a-z])(costs?|obj|objective|best|result|value|optimum|fitness|score|makespan|length|"
    r"distance)(?![a-z])"
)
_OTHER_WORDS = re.compile(
    r"time|elapsed|took|duration|\b(cpu|wall|real|user|sys|sec\w*|ms|in|at|after)\b|iter|step|"
    r"generation|eval|node|seed|gap|bound|memory|status|code|error|exit|version|\b(run|trial)s?\b"
)


class _Line(NamedTuple):
    text: str
    numbers: list[float]
    # The words before the number, if the line has only one number and ends with it.
    label: str | None

    @property
    def names_a_cost(self) -> bool:
        return bool(_COST_WORDS.search(self.text.lower()))


def matched_cost(match: re.Match[str]) -> float:
    """The cost that a user's pattern has found.

    A pattern that takes only a part of a number, as `\\d+` does of 12.5, stands for all of it.
    """
    group = "cost" if "cost" in match.re.groupindex else min(1, match.re.groups)
    text, (start, end) = match.string, match.span(group)
    taken = (match[group] or "").strip().rstrip(",;.)")
    if not re.fullmatch(_NUMBER, taken, re.IGNORECASE):
        raise InputError(f"the `cost` pattern gave {taken[:40]!r}, which is not a number")
    start = text.index(taken, start)
    nearby = _WHOLE_NUMBER.finditer(text, max(0, start - 100), end + 100)
    whole = next((each for each in nearby if each.start() <= start < each.end()), None)
    if whole is None:
        return _value(taken)
    if whole.end() >= match.end() and re.match(r"[,']\d", text[whole.end() : whole.end() + 2]):
        raise InputError(
            f"the `cost` pattern found {text[whole.start() :].split()[0][:40]!r}, which could be "
            "one number or several; print it without commas, or put the comma into the pattern"
        )
    drops_the_sign = match.start() <= whole.start() < start and "-(" in match.re.pattern
    return _value(whole[0].removeprefix("-") if drops_the_sign else whole[0])


def evident_cost(printed: str, must_stand_alone: bool = False) -> float | None:
    """The cost in output for which there is no pattern, or None if it holds no number.

    The last line with a number must either be only that number, or end in it after words that
    can only mean the cost. With `must_stand_alone`, only the first kind counts.
    """
    lines = [line for text in printed.splitlines() if (line := _parsed(text.strip())).numbers]
    if not lines or (must_stand_alone and (lines[-1].label != "" or _ends_in_words(printed))):
        return None
    *earlier, last = lines
    cost = last.numbers[0]
    rivals = [line for line in earlier if line.names_a_cost and line.label != last.label]
    if last.label is None or _OTHER_WORDS.search(last.label or _heading(printed, last)):
        raise _unclear(last)
    if rivals and cost not in rivals[-1].numbers:
        raise _unclear(rivals[-1], last)
    if last.label and not last.names_a_cost and any(each.label != last.label for each in earlier):
        raise _unclear(earlier[-1], last)
    # Many programs print their cost, and then their running time on a line of its own.
    follows_a_number = earlier and earlier[-1].label == "" and earlier[-1].numbers != [cost]
    if follows_a_number and last.label == "" and "." in last.text:
        raise _unclear(earlier[-1], last)
    return cost


def _parsed(text: str) -> _Line:
    found = list(_LONE_NUMBER.finditer(text))
    ends_in_one = len(found) == 1 and text[found[0].end() :] in ("", ".", ";")
    label = " ".join(text[: found[0].start()].lower().split()) if ends_in_one else None
    return _Line(text, [_value(each[0]) for each in found], label)


def _ends_in_words(printed: str) -> bool:
    return not _parsed(printed.rstrip().rpartition("\n")[2].strip()).numbers


def _heading(printed: str, line: _Line) -> str:
    """The words of a line such as `Time:` that stands right above this one."""
    above = printed[: printed.rindex(line.text)].rstrip().rpartition("\n")[2]
    return above.lower() if above.endswith((":", "=")) else ""


def _value(number: str) -> float:
    return float(number.lower().replace("d", "e"))


def _unclear(*lines: _Line) -> InputError:
    shown = " and ".join(repr(line.text[-60:]) for line in lines)
    return InputError(
        f"the cost is not clear from {shown}; give the entry a `cost` pattern, such as "
        r"cost: 'best cost (\S+)'"
    )
