"""What a program prints, in bounded memory: its trace, its patterns' matches, and its end."""

import math
import re
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from skerry.datasets.errors import InputError
from skerry.runner.plugins.programs.printed_costs import matched_number
from skerry.runner.plugins.programs.process import STDERR, STDOUT
from skerry.runner.plugins.programs.program import Program
from skerry.runner.plugins.programs.recording import Recorder

_TAIL_BYTES = 2**16
_SOLUTION_BYTES = 2**26
# Beyond this many points, a trace keeps one for each further per cent of time.
_MOST_POINTS = 10_000
# The escape sequences that set a terminal's colours, cursor, title or character set.
_ESCAPES = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\a\x1b\n]*(?:\a|\x1b\\)|[ -/]*[0-~])")

# Iteration, seconds and cost.
Point = tuple[int, float, float]
_Value = TypeVar("_Value", float, str)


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

    @property
    def is_whole(self) -> bool:
        return self._bytes < self._most_bytes

    def last_line(self) -> str:
        return str(self).strip().rpartition("\n")[2].strip()[-200:]


class Output:
    """Takes a program's output piece by piece, and applies the entry's patterns to each line.

    `sign` is -1 if the program maximises. The trace is then negated, so that it still falls.
    """

    def __init__(
        self, program: Program, holds_solution: bool, sign: int = 1, is_kept: bool = False
    ) -> None:
        self.recorder, self._sign = Recorder() if is_kept else None, sign
        self.trace: list[Point] = []
        #: The end of both streams as they came, and of each alone.
        self.tail = _Tail(_TAIL_BYTES)
        self.printed = _Tail(_SOLUTION_BYTES if holds_solution else _TAIL_BYTES)
        self.errors = _Tail(_TAIL_BYTES)
        self._is_shown, keys = program.is_shown, program.keys
        self._trace_pattern = re.compile(keys.trace, re.MULTILINE) if keys.trace else None
        self._patterns = {
            key: re.compile(pattern, re.MULTILINE) for key, pattern in keys.patterns().items()
        }
        # For each pattern, its last match in each stream.
        self._matches: dict[str, dict[int, re.Match[str]]] = {key: {} for key in self._patterns}
        # By stream, the line that has not ended yet.
        self._unfinished = {STDOUT: b"", STDERR: b""}

    def take(self, stream: int, chunk: bytes, seconds: float) -> None:
        self.tail.add(chunk)
        if self.recorder is not None:
            self.recorder.take(stream, chunk, seconds)
        (self.printed if stream == STDOUT else self.errors).add(chunk)
        if self._is_shown:
            print(_plain_text(chunk), end="", file=sys.stdout if stream == STDOUT else sys.stderr)
        if self._trace_pattern or self._patterns:
            text = self._unfinished[stream] + chunk
            end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
            self._unfinished[stream] = text[end:][-_TAIL_BYTES:]
            self._scan(stream, _plain_text(text[:end]), seconds)

    def take_last_lines(self, seconds: float) -> None:
        """Read lines that lack a line break. Those of a killed program may end within a number."""
        for stream, line in self._unfinished.items():
            self._scan(stream, _plain_text(line), seconds)

    def _scan(self, stream: int, lines: str, seconds: float) -> None:
        for key, pattern in self._patterns.items() if lines else ():
            for match in pattern.finditer(lines):
                self._matches[key][stream] = match
        for match in self._trace_pattern.finditer(lines) if self._trace_pattern else ():
            with suppress(InputError):
                if -math.inf < (cost := self._sign * matched_number(match)) < self.best:
                    count = match.groupdict().get("iteration") or ""
                    if len(self.trace) > _MOST_POINTS and seconds < 1.01 * self.trace[-2][1]:
                        self.trace.pop()
                    self.trace.append((int(count[:18]) if count.isdecimal() else 0, seconds, cost))

    @property
    def best(self) -> float:
        return self.trace[-1][2] if self.trace else math.inf

    def number(self, key: str) -> float | None:
        """The last match of the pattern under this key, as a number. None if there is none."""
        return self._last(key, lambda match: matched_number(match, key))

    def text(self, key: str) -> str | None:
        """The last match of the pattern under this key. None if there is none."""
        return self._last(key, lambda match: (match[1] or "").strip())

    def unmatched(self) -> tuple[str, ...]:
        """The keys of the patterns that have matched nothing."""
        keys = [key for key, matches in self._matches.items() if not matches]
        return (*keys, "trace") if self._trace_pattern and not self.trace else tuple(keys)

    def _last(self, key: str, read: Callable[[re.Match[str]], _Value]) -> _Value | None:
        values = set(map(read, (matches := self._matches.get(key, {})).values()))
        if len(values) > 1:
            # The two streams are buffered apart, so nothing tells which line was printed last.
            raise InputError(
                f"the `{key}` pattern matches {matches[STDOUT][0][-40:]!r} on standard output "
                f"and {matches[STDERR][0][-40:]!r} on standard error; make it match only one"
            )
        return values.pop() if values else None


def _plain_text(content: bytes) -> str:
    text = content.decode(errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    return _ESCAPES.sub("", text).replace("\N{MINUS SIGN}", "-")
