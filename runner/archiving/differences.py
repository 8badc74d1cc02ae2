"""Compares a stored experiment with the one that its files define now."""

import json
from collections.abc import Iterable
from typing import NamedTuple

from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Method
from skerry.runner.store.manifest import Manifest

_FIELD_NAMES = {
    "instance_id": "content or the problem's code",
    "factors": "list of properties",
    "best_known": "best-known cost",
}


class Differences(NamedTuple):
    #: A sentence for each kind of change in the instances, and for each changed Python solver.
    in_instances: list[str]
    in_code: list[str]
    #: Whether all stored instances and solvers are still defined.
    is_whole: bool
    #: The files of instances that are new, from the experiment's folder.
    new_files: list[str]


def differences(manifest: Manifest, now: Design) -> Differences:
    """How the design differs from the manifest's. Programs are compared elsewhere, by file."""
    stored, cases = manifest.design, {case.name: case for case in now.cases}
    by_field: dict[str, str] = {}
    for case in (case for case in stored.cases if case.name in cases):
        if field := _first_difference(case, cases[case.name]):
            what = _FIELD_NAMES.get(field, field.replace("_", " "))
            by_field.setdefault(field, f"the {what} of {case.name} has changed")
    names, changes = {case.name for case in stored.cases}, list(by_field.values())
    if manifest.kind == "tuning":
        changes += ["the study's files now give other training instances"] * (names != cases.keys())
        # A study's plan has one method, as an example of all its candidates.
        code = _changed_code(zip(stored.methods[:1], now.methods, strict=False))
        return Differences(changes, code, is_whole=True, new_files=[])
    methods = {(each.name, each.problem): each for each in now.methods}
    pairs = [
        (old, methods[key]) for old in stored.methods if (key := (old.name, old.problem)) in methods
    ]
    is_whole = names <= cases.keys() and len(pairs) == len(stored.methods)
    new_files = [case.file.name for case in now.cases if case.file and case.name not in names]
    return Differences(changes, _changed_code(pairs), is_whole, new_files)


def _changed_code(pairs: Iterable[tuple[Method, Method]]) -> list[str]:
    return [
        f"the code of {old.name} has changed"
        for old, new in pairs
        if old.solvers == new.solvers and _python_code(old) != _python_code(new)
    ]


def _python_code(method: Method) -> str | None:
    return method.origin.digest if method.origin and method.runs_users_python else None


def _first_difference(one: Case, other: Case) -> str | None:
    """The first field in which two cases differ. Their files are compared elsewhere.

    The key of their seeds changes only with their id, and folders of version 0.1 have none.
    """
    plain = [
        each._asdict()
        | {"factors": json.loads(each.factors), "checker": each.checker and each.checker.digest}
        for each in (one, other)
    ]
    fields = (each for each in Case._fields if each not in ("file", "seed_key"))
    return next((each for each in fields if plain[0][each] != plain[1][each]), None)
