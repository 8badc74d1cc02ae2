"""What a program prints, in bounded memory: its trace, its cost, and the end of it all."""

import math
import re
import sys
from collections import deque
from contextlib import suppress

from skerry.datasets.errors import InputError
from skerry.runner.plugins.programs.process import STDERR, STDOUT
from skerry.runner.plugins.programs.program import Program

_TAIL_BYTES = 2**16
_SOLUTION_BYTES = 2**22
# Beyond this many points, a trace keeps one for each further per cent of time.
_MOST_POINTS = 10_000
_NUMBER = re.compile(
    r"(?<![\w.])[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|(?:inf|infinity|nan)\b)", re.IGNORECASE
)
# Iteration, seconds and cost.
Point = tuple[int, float, float]


class _Tail:
    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._bytes, self._chunks = most_bytes, 0, deque[bytes]()

    def add(self, chunk: bytes) -> None:
        self._chunks.append(chunk)
        self._bytes += len(chunk)
        while self._bytes - len(self._chunks[0]) >= self._most_bytes:
            self._bytes -= len(self._chunks.popleft())

    def __str__(self) -> str:
        return _decoded(b"".join(self._chunks)[-self._most_bytes :])


class Output:
    def __init__(self, program: Program, holds_solution: bool) -> None:
        self.trace: list[Point] = []
        #: Both streams as they came, and each alone.
        self.tail = _Tail(_TAIL_BYTES)
        self.printed = _Tail(_SOLUTION_BYTES if holds_solution else _TAIL_BYTES)
        self.errors = _Tail(_TAIL_BYTES)
        self._is_shown, keys = program.is_shown, program.keys
        self._trace_pattern = re.compile(keys.trace, re.MULTILINE) if keys.trace else None
        self._cost_pattern = re.compile(keys.cost, re.MULTILINE) if keys.cost else None
        self._stated: str | None = None
        self._unfinished = {STDOUT: b"", STDERR: b""}

    def take(self, stream: int, chunk: bytes, seconds: float) -> None:
        """An empty chunk ends the stream."""
        self.tail.add(chunk)
        (self.printed if stream == STDOUT else self.errors).add(chunk)
        if self._is_shown:
            print(_decoded(chunk), end="", file=sys.stdout if stream == STDOUT else sys.stderr)
        if self._trace_pattern or self._cost_pattern:
            text = self._unfinished[stream] + chunk
            end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1 if chunk else len(text)
            self._unfinished[stream] = text[end:][-_TAIL_BYTES:]
            self._scan(_decoded(text[:end]), seconds)

    def _scan(self, lines: str, seconds: float) -> None:
        for match in self._cost_pattern.finditer(lines) if self._cost_pattern else ():
            self._stated = _cost_group(match)
        for match in self._trace_pattern.finditer(lines) if self._trace_pattern else ():
            with suppress(InputError):
                if -math.inf < (cost := _number(_cost_group(match))) < self.best:
                    count = match.groupdict().get("iteration") or ""
                    if len(self.trace) > _MOST_POINTS and seconds < 1.01 * self.trace[-2][1]:
                        self.trace.pop()
                    self.trace.append((int(count[:18]) if count.isdecimal() else 0, seconds, cost))

    @property
    def best(self) -> float:
        return self.trace[-1][2] if self.trace else math.inf

    def stated_cost(self) -> float | None:
        """The last match of the `cost` pattern."""
        return None if self._stated is None else _number(self._stated)

    def last_number(self, only_alone: bool) -> float | None:
        """On standard output. With `only_alone`, it must be all of the last line."""
        text = str(self.printed).rstrip()
        if only_alone:
            alone = _NUMBER.fullmatch(text.rpartition("\n")[2].strip())
            return float(alone[0]) if alone else None
        for match in deque(_NUMBER.finditer(text), maxlen=1):
            if re.search(r"\d,$", text[max(0, match.start() - 2) : match.start()]):
                raise InputError(
                    f"the output ends in {text[: match.end()].split()[-1][-40:]!r}, which could be "
                    "one number or several; print it without commas, or give a `cost` pattern"
                )
            return float(match[0])
        return None

    def last_error(self) -> str:
        return str(self.errors).strip().rpartition("\n")[2].strip()[-200:]


def _decoded(content: bytes) -> str:
    return content.decode(errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def _cost_group(match: re.Match[str]) -> str:
    return match["cost" if "cost" in match.re.groupindex else min(1, match.re.groups)] or ""


def _number(text: str) -> float:
    try:
        return float(text.strip().rstrip(",;.)"))
    except ValueError:
        raise InputError(f"the `cost` pattern gave {text[:40]!r}, which is not a number") from None
