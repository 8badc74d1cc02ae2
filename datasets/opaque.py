"""The problem for files that skerry passes to a user's solver unread. Costs are not checked."""

from typing import NoReturn

from skerry.datasets.errors import InputError
from skerry.datasets.problem import AnyProblem, Instance, Problem, Solution


class OpaqueInstance(Instance):
    problem: str = "opaque"
    content_hash: str
    # For an instance from irace's list, which need not be a file: its position in the list, and
    # the words on its line.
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
    likely_misreadings=["a wrong or missing `direction` beside `files`"],
)
