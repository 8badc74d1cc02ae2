"""Follows a page of the manual as a reader would, in an empty folder.

Every fenced block of such a page is one of three things:

- a file, if the paragraph before it says "Save this as `NAME`";
- commands, if its language is `sh`;
- what those commands print, if it comes next and its language is `text`. Three dots stand for any
  text within a line, or alone on a line for any number of lines.
"""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_FILE_NAME = re.compile(r"Save\s+this\s+as\s+`([^`]+)`")


@dataclass
class File:
    name: str
    text: str


@dataclass
class Commands:
    script: str
    shown: str = ""


def steps(page):
    """The files to save and the commands to run, in order. No block is passed over."""
    found, parts = [], _BLOCK.split(page)
    for prose, language, text in zip(parts[:-1:3], parts[1::3], parts[2::3], strict=True):
        if named := _FILE_NAME.search(prose.strip().rpartition("\n\n")[2]):
            found.append(File(named[1], text))
        elif language == "sh":
            found.append(Commands(text))
        elif language == "text" and found and isinstance(found[-1], Commands):
            assert not found[-1].shown, f"a second output for one command:\n{text}"
            found[-1].shown = text
        else:
            raise AssertionError(f"neither a file, commands nor their output:\n{text}")
    return found


def follow(page, folder):
    """Do each step, and yield each block of commands with its finished process."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for step in steps(page):
        if isinstance(step, File):
            (folder / step.name).write_text(step.text)
            continue
        process = subprocess.run(
            ["bash", "-e", "-c", step.script],
            cwd=folder,
            env=os.environ | {"PATH": path, "COLUMNS": "100"},
            capture_output=True,
            text=True,
        )
        yield step, process


def _without_times(output):
    """The lines with single spaces, less blank lines, rules and a last column of `seconds`."""
    lines, in_timed_table = [], False
    for line in re.sub(r"[\d.]+ s\b", "TIME", output).splitlines():
        words = line.split()
        if words and set(line.strip()) != {"─"}:
            is_timed_row = in_timed_table and words != ["..."]
            lines.append(" ".join(words[:-1] if is_timed_row else words))
        in_timed_table = bool(words) and (in_timed_table or words[-1] == "seconds")
    return lines


def agrees(shown, printed):
    """Whether the output on the page is what was printed, apart from times and spacing."""
    pattern = "".join(
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in _without_times(shown)
    )
    return bool(re.fullmatch(pattern, "".join(f"{line}\n" for line in _without_times(printed))))
