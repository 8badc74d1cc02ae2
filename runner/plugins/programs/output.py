"""What a program prints, in bounded memory: its trace, its cost, and the end of it all."""

import math
import re
import sys
from collections import deque
from contextlib import suppress

from skerry.datasets.errors import InputError
from skerry.runner.plugins.programs.printed_costs import matched_cost
from skerry.runner.plugins.programs.process import STDERR, STDOUT
from skerry.runner.plugins.programs.program import Program

_TAIL_BYTES = 2**16
_SOLUTION_BYTES = 2**22
# Beyond this many points, a trace keeps one for each further per cent of time.
_MOST_POINTS = 10_000
# The escape sequences that set a terminal's colours, cursor, title or character set.
_ESCAPES = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\a\x1b\n]*(?:\a|\x1b\\)|[ -/]*[0-~])")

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
        return _plain_text(b"".join(self._chunks)[-self._most_bytes :])

    def last_line(self) -> str:
        return str(self).strip().rpartition("\n")[2].strip()[-200:]


class Output:
    """Takes a program's output piece by piece, and applies the entry's patterns to each line."""

    def __init__(self, program: Program, holds_solution: bool) -> None:
        self.trace: list[Point] = []
        #: The end of both streams as they came, and of each alone.
        self.tail = _Tail(_TAIL_BYTES)
        self.printed = _Tail(_SOLUTION_BYTES if holds_solution else _TAIL_BYTES)
        self.errors = _Tail(_TAIL_BYTES)
        self._is_shown, keys = program.is_shown, program.keys
        self._trace_pattern = re.compile(keys.trace, re.MULTILINE) if keys.trace else None
        self._cost_pattern = re.compile(keys.cost, re.MULTILINE) if keys.cost else None
        # By stream: the last match of the `cost` pattern, and the line that has not ended yet.
        self._stated: dict[int, re.Match[str]] = {}
        self._unfinished = {STDOUT: b"", STDERR: b""}

    def take(self, stream: int, chunk: bytes, seconds: float) -> None:
        self.tail.add(chunk)
        (self.printed if stream == STDOUT else self.errors).add(chunk)
        if self._is_shown:
            print(_plain_text(chunk), end="", file=sys.stdout if stream == STDOUT else sys.stderr)
        if self._trace_pattern or self._cost_pattern:
            text = self._unfinished[stream] + chunk
            end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
            self._unfinished[stream] = text[end:][-_TAIL_BYTES:]
            self._scan(stream, _plain_text(text[:end]), seconds)

    def take_last_lines(self, seconds: float) -> None:
        """Read lines that lack a line break. Those of a killed program may end within a number."""
        for stream, line in self._unfinished.items():
            self._scan(stream, _plain_text(line), seconds)

    def _scan(self, stream: int, lines: str, seconds: float) -> None:
        for match in self._cost_pattern.finditer(lines) if self._cost_pattern and lines else ():
            self._stated[stream] = match
        for match in self._trace_pattern.finditer(lines) if self._trace_pattern else ():
            with suppress(InputError):
                if -math.inf < (cost := matched_cost(match)) < self.best:
                    count = match.groupdict().get("iteration") or ""
                    if len(self.trace) > _MOST_POINTS and seconds < 1.01 * self.trace[-2][1]:
                        self.trace.pop()
                    self.trace.append((int(count[:18]) if count.isdecimal() else 0, seconds, cost))

    @property
    def best(self) -> float:
        return self.trace[-1][2] if self.trace else math.inf

    def stated_cost(self) -> float | None:
        """The last match of the `cost` pattern."""
        costs = {matched_cost(match) for match in self._stated.values()}
        if len(costs) > 1:
            # The two streams are buffered apart, so nothing tells which line was printed last.
            raise InputError(
                f"the `cost` pattern matches {self._stated[STDOUT][0][-40:]!r} on standard output "
                f"and {self._stated[STDERR][0][-40:]!r} on standard error; make it match only one"
            )
        return costs.pop() if costs else None


def _plain_text(content: bytes) -> str:
    text = content.decode(errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    return _ESCAPES.sub("", text).replace("\N{MINUS SIGN}", "-")
