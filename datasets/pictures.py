"""A solution as a picture."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skerry.datasets.errors import InputError, occupied, writing
from skerry.datasets.files import PathLike
from skerry.datasets.problem import Instance, Solution
from skerry.datasets.registry import find_problem
from skerry.datasets.text import has_content

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_log = logging.getLogger("skerry")
_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_SIGNATURE = "Drawn by skerry"
_MISSING_LETTER = "Glyph .* missing|Matplotlib currently does not support"
# Names come from users' files, where a dollar sign is not the start of a formula.
PLAIN_TEXT = {"text.parse_math": False, "axes.formatter.use_mathtext": False}


def require_place_for_picture(path: Path) -> None:
    """Refuse a path at which there is a file that skerry did not draw."""
    if has_content(path) and _SIGNATURE.encode() not in path.read_bytes():
        raise occupied(path, "skerry did not draw it")


def _signed(path: Path) -> dict[str, Any]:
    """The arguments of `savefig` that put the signature into the file's metadata."""
    if path.suffix.lower() in (".jpg", ".jpeg"):
        return {"pil_kwargs": {"comment": _SIGNATURE}}
    return {"metadata": {"Creator": _SIGNATURE}}


@contextmanager
def _noting_missing_letters() -> Iterator[None]:
    """One message in place of Matplotlib's warnings, of which there are several for each letter."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_LETTER)
        yield
    others = [each for each in caught if not re.match(_MISSING_LETTER, str(each.message))]
    for each in others:
        warnings.showwarning(each.message, each.category, each.filename, each.lineno)
    if len(others) < len(caught):
        _log.warning(
            "The picture's font lacks some letters, which are drawn as boxes. To use another "
            "font, set font.family in a file called matplotlibrc in this folder."
        )


def require_drawable(instance: Instance, path: Path | None) -> None:
    if find_problem(instance.problem).draw is None:
        raise InputError(f"{instance.problem} has no picture")
    if path is not None and path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a picture's name must end in {', '.join(_SUFFIXES)}")


def plot(
    instance: Instance, solution: Solution, path: PathLike | None = None, *, partial: bool = False
) -> "Figure":
    """Draw a solution.

    Args:
        instance: The instance that was solved.
        solution: A feasible solution of it.
        path: Where to save the picture, as .png, .svg, .pdf or .jpg. A file there is replaced.
        partial: Whether the solution is an answer's `partial` one. The title then says so.

    Returns:
        The Matplotlib figure.

    Raises:
        InputError: The solution is infeasible, the problem has no picture, or the file cannot
            be written.
    """
    import matplotlib
    from matplotlib.figure import Figure

    file = None if path is None else Path(path)
    require_drawable(instance, file)
    problem = find_problem(instance.problem)
    verdict = judged = problem.check(instance, solution)
    if partial and problem.relaxation:
        judged = problem.check(problem.relaxation.relax(instance), solution)
    if problem.draw is None or verdict.cost is None or not judged.feasible:
        raise InputError(f"only a feasible solution can be drawn: {judged.violations[0]}")
    parts = {name: verdict.parts[name] for name in problem.headline_parts}
    figures = parts or {"cost": verdict.cost}
    headline = ", ".join(
        f"{key.replace('_', ' ')} {round(value, 2):.12g}" for key, value in figures.items()
    )
    with matplotlib.rc_context(PLAIN_TEXT), _noting_missing_letters():  # type: ignore[arg-type]
        figure = Figure(figsize=(9, 7), dpi=110, layout="constrained")
        title = (instance.name or problem.name) + ": PARTIAL PLAN" * (not verdict.feasible)
        figure.suptitle(f"{title}\n{headline}", fontsize=11)
        problem.draw(instance, solution, figure)
        if file is not None:
            with writing(file):
                file.parent.mkdir(parents=True, exist_ok=True)
                figure.savefig(file, **_signed(file))
    return figure
