"""The problem of files that skerry hands on unread. Nobody checks its costs."""

from typing import NoReturn

from skerry.datasets.errors import InputError
from skerry.datasets.problem import AnyProblem, Instance, Problem, Solution


class OpaqueInstance(Instance):
    problem: str = "opaque"
    content_hash: str
    # For one from a list of irace's, which need not be a file: its place there, and its words.
    number: int = 1
    arguments: tuple[str, ...] = ()


def _refuse(*_: object) -> NoReturn:
    raise InputError("skerry neither reads nor checks an opaque file; use it in `run` or `tune`")


OPAQUE: AnyProblem = Problem(
    name="opaque",
    summary="Files that go to your program or function unread",
    instance_type=OpaqueInstance,
    solution_type=Solution,
    check=_refuse,
    read=_refuse,
    solvers=list,
)
