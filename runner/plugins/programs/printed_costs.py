"""Finds the cost in what a program has printed. Output that has two readings is refused."""

import math
import re
from itertools import takewhile
from typing import NamedTuple

from skerry.datasets.errors import InputError

# Fortran writes its exponent with a D, and Python and Rust group digits with underscores.
_NUMBER = r"[-+]?(?:(?:\d+(?:_\d+)*(?:\.\d+)?|\.\d+)(?:\.?[ed][-+]?\d+)?|inf(?:inity)?\b|nan\b)"
_WHOLE_NUMBER = re.compile(rf"(?<![\w.]){_NUMBER}|\d+(?:\.\d+)?(?:[ed][-+]?\d+)?", re.IGNORECASE)
# Digits that are part of a name, as in x86 or p-01, are no number.
_LONE_NUMBER = re.compile(rf"(?<![\w.])(?<![^\W\d]-){_NUMBER}", re.IGNORECASE)
_COST_WORDS = re.compile(
    r"(?<![a-z])(costs?|obj|objective|best|result|value|optimum|fitness|score|makespan|length|"
    r"distance|minimum|maximum|profit|cut)(?![a-z])"
)
_OTHER_WORDS = re.compile(
    r"time|elapsed|took|duration|\b(cpu|wall|real|user|sys|sec\w*|ms|in|at|after)\b|iter|step|"
    r"generation|eval|node|seed|gap|bound|memory|status|code|error|exit|version|\b(run|trial)s?\b|"
    r"average|mean|avg|worst|initial|thread"
)


class _Line(NamedTuple):
    text: str
    numbers: list[float]
    # The words before the number, if the line has only one number and ends with it.
    label: str | None

    @property
    def names_a_cost(self) -> bool:
        return bool(_COST_WORDS.search(self.text.lower()))


def matched_number(match: re.Match[str], key: str = "cost") -> float:
    """The number that the user's pattern under `key` has found.

    A pattern that takes only a part of a number, as `\\d+` does of 12.5, stands for all of it.
    """
    group = "cost" if "cost" in match.re.groupindex else min(1, match.re.groups)
    text, (start, end) = match.string, match.span(group)
    taken = (match[group] or "").strip().rstrip(",;.)")
    if not re.fullmatch(_NUMBER, taken, re.IGNORECASE):
        raise InputError(f"the `{key}` pattern gave {taken[:40]!r}, which is not a number")
    start = text.index(taken, start)
    nearby = _WHOLE_NUMBER.finditer(text, max(0, start - 100), end + 100)
    whole = next((each for each in nearby if each.start() <= start < each.end()), None)
    if whole is None:
        return _value(taken)
    if whole.end() >= match.end() and re.match(
        r"[,'\u00a0\u202f]\d", text[whole.end() : whole.end() + 2]
    ):
        raise InputError(
            f"the `{key}` pattern found {text[whole.start() :].split()[0][:40]!r}, which could be "
            "one number or several; print it without commas, or put the comma into the pattern"
        )
    drops_the_sign = match.start() <= whole.start() < start and "-(" in match.re.pattern
    return _value(whole[0].removeprefix("-") if drops_the_sign else whole[0])


def evident_cost(printed: str, must_stand_alone: bool = False, sign: int = 1) -> float | None:
    """The cost in output for which there is no pattern, or None if it holds no number.

    The last line with a number must either be only that number, or end in it after words that
    can only mean the cost. With `must_stand_alone`, only the first kind counts. `sign` is -1
    if the program maximises.
    """
    # A number under a heading such as `Time:` belongs to that heading.
    texts = re.sub(r"([:=])[ \t]*\n", r"\1 ", printed).strip().splitlines()
    lines = [line for text in texts if (line := _parsed(text.strip())).numbers]
    is_final = bool(lines) and lines[-1].text == texts[-1].strip()
    if not lines or (must_stand_alone and not (is_final and lines[-1].label == "")):
        return None
    *earlier, last = lines
    if last.label is None or _OTHER_WORDS.search(last.label):
        raise _unclear(last)
    if last.label and not last.names_a_cost and not is_final:
        raise _unclear(last)
    if rival := _rival(earlier, last, sign):
        raise _unclear(rival, last)
    return last.numbers[0]


def _rival(earlier: list[_Line], last: _Line, sign: int) -> _Line | None:
    """An earlier line that could hold the cost just as well as the last one."""
    cost = last.numbers[0]
    worded_otherwise = [line for line in earlier if line.label != last.label]
    costs = [line for line in worded_otherwise if line.names_a_cost]
    if costs and cost not in costs[-1].numbers:
        return costs[-1]
    if last.label:
        return worded_otherwise[-1] if worded_otherwise and not last.names_a_cost else None
    if not earlier or cost in earlier[-1].numbers or not math.isfinite(cost):
        return None
    # Many programs follow their cost with a running time or a solution, in bare numbers too.
    bare = [line.numbers[0] for line in takewhile(lambda line: line.label == "", earlier[::-1])]
    if len(bare) > 1:
        is_trace = sorted([cost, *bare], reverse=sign < 0) == [cost, *bare]
        return None if is_trace else earlier[-1]
    may_be_a_cost = earlier[-1].label is not None and not _OTHER_WORDS.search(earlier[-1].label)
    may_be_a_time = "." in last.text or cost < earlier[-1].numbers[0]
    return earlier[-1] if may_be_a_cost and may_be_a_time else None


def _parsed(text: str) -> _Line:
    found = list(_LONE_NUMBER.finditer(text))
    ends_in_one = len(found) == 1 and text[found[0].end() :] in ("", ".", ";")
    label = " ".join(text[: found[0].start()].lower().split()) if ends_in_one else None
    return _Line(text, [_value(each[0]) for each in found], label)


def _value(number: str) -> float:
    return float(number.lower().replace("d", "e"))


def _unclear(*lines: _Line) -> InputError:
    shown = " and ".join(repr(line.text[-60:]) for line in lines)
    return InputError(
        f"the cost is not clear from {shown}; give the entry a `cost` pattern, such as "
        r"cost: 'best cost (\S+)'"
    )
