"""The user's own checker for the solutions of opaque files: a command or a Python function."""

import json
import os
import re
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError, unknown
from skerry.runner.plugins import snapshot
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.plugins.programs.command import filled, placeholders
from skerry.runner.plugins.programs.keys import ProgramKeys
from skerry.runner.plugins.programs.probing import probe
from skerry.runner.plugins.programs.program import Program

_PLACEHOLDERS = ("instance", "solution")
_TRIAL_SECONDS = 2.0
# What shells and interpreters print when a script, or something that it needs, cannot be loaded.
_NO_START = re.compile(
    r"can't open file|cannot open file|No module named|^(Import|Syntax|Indentation|Tab)Error|"
    r"Unable to access jarfile|Could not find or load main class|Cannot find module",
    re.MULTILINE,
)
# A shell ends with these when it cannot find or execute a command.
_NO_COMMAND = (126, 127)


class Checker(NamedTuple):
    """A checker: the reference of a function, or a program. `digest` is the hash of its code."""

    digest: str
    function: str | None = None
    program: Program | None = None

    def to_document(self) -> dict[str, Any]:
        return self._asdict() | {"program": self.program and self.program.to_document()}


def function_reference(checker: tuple[str, ...] | None) -> str | None:
    """The checker's `module:name`, or None if it is a command."""
    is_function = checker and len(checker) == 1 and re.fullmatch(r"[\w.]+:\w+", checker[0])
    return checker[0] if checker and is_function else None


def find_checker(words: tuple[str, ...], bundle: Bundle) -> Checker:
    """The checker that the key `checker` names. Raises InputError if it cannot start."""
    if reference := function_reference(words):
        if not callable(bundle.load(reference)):
            raise InputError(f"{reference} must be a function of (instance, solution)")
        return Checker(_hash([bundle.digests[reference], bundle.libraries[reference]]), reference)
    if strange := sorted((used := placeholders(words)).difference(_PLACEHOLDERS)):
        raise unknown("placeholder", strange[0], _PLACEHOLDERS)
    if not used:
        words = (*words, "{instance}", "{solution}")
    elif "solution" not in used:
        raise InputError("the command would never see the solution; add {solution}")
    program = bundle.programs.find(ProgramKeys(command=words), {}, 1)
    # Empty files are no valid input, so only a failure to load counts here.
    empty = dict.fromkeys(_PLACEHOLDERS, os.devnull)
    tried = probe(filled(words, {}, empty), bundle.folder, _TRIAL_SECONDS)
    if tried.status in _NO_COMMAND or (tried.status and _NO_START.search(tried.output)):
        raise InputError(f"it cannot start: {tried.last_line}")
    return Checker(_hash(program.identity), program=program)


def _hash(identity: list[Any]) -> str:
    return snapshot.digest({"checker": json.dumps(identity).encode()})
