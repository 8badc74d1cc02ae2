"""Commands about one instance: solve, check and generate."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skerry.cli import options
from skerry.cli.output import named_numbers, number, per_cent, say, show, show_json, show_table
from skerry.datasets import files, outputs, pictures, verbs
from skerry.datasets.costs import gap
from skerry.datasets.partial import accepting_unsolvable
from skerry.datasets.problem import Instance, Reading, ReadOptions, Solution, sign_of
from skerry.datasets.registry import find_problem

if TYPE_CHECKING:
    from skerry.runner.answer import Answer

InstanceFile = Annotated[
    Path, typer.Argument(help="An instance file; FILE#17 picks one of several.")
]
Plot = Annotated[Path | None, typer.Option(help="Draw the solution as .png, .svg or .pdf.")]


def solve(
    instance: InstanceFile,
    solver: Annotated[str, typer.Option(help="A solver, or several with commas.")] = "auto",
    settings: options.Settings = None,
    seconds: Annotated[float | None, typer.Option(help="Search time.", show_default="10")] = None,
    iterations: Annotated[int | None, typer.Option(help="Iterations of each island.")] = None,
    islands: Annotated[int | None, typer.Option(help="Searches that trade solutions.")] = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    start: Annotated[
        Path | None, typer.Option(metavar="SOLUTION", help="Begin from this solution's file.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the solution here; .csv gives its table.")
    ] = None,
    plot: Plot = None,
    as_json: options.AsJson = False,
    rounding: options.Rounding = None,
    ignore_time_windows: options.IgnoreTimeWindows = False,
    jobs: options.Jobs = None,
    vehicles: options.Vehicles = None,
    given: options.Given = None,
    columns: options.Columns = None,
    problem: options.OwnProblem = None,
) -> None:
    """Solve one instance, and print the verified solution."""
    from skerry.cli.progress_bar import showing_progress
    from skerry.runner import solving
    from skerry.runner.answer import Interrupted

    reader = options.read_options(rounding, ignore_time_windows, jobs, vehicles, given, columns)
    with accepting_unsolvable():
        reading = _read(instance, problem, reader)
    # A setting may name a further table of the instance.
    further = [instance.parent / each for each in reader.given.values() if isinstance(each, str)]
    options.require_writable(out, files.split_pick(instance)[0], *further)
    if out is not None:
        outputs.require_place_for_solution(reading, out)
    _require_drawable(reading.instance, plot)
    interrupted = False
    try:
        # Whatever a user's solver prints must not end up in the JSON.
        with redirect_stdout(sys.stderr), showing_progress() as progress:
            answer = solving.solve(
                reading,
                [name.strip() for name in solver.split(",")],
                start=start,
                params=options.parse_settings(settings),
                seconds=seconds,
                iterations=iterations,
                islands=islands,
                workers=workers,
                seed=seed,
                progress=progress,
            )
    except Interrupted as stop:
        answer, interrupted = stop.answer, True
    try:
        if answer.solution is not None and out is not None:
            outputs.save_solution(reading, answer.solution, out)
        elif answer.partial is not None and out is not None:
            outputs.save_partial(reading, answer.partial, out)
    finally:
        # The answer is shown even if it could not be saved.
        (_show_answer_json if as_json else _show_answer)(answer)
    if (shown := answer.solution or answer.partial) is not None and plot is not None:
        pictures.plot(answer.instance, shown, plot, partial=not answer.feasible)
    if interrupted:
        raise KeyboardInterrupt
    raise typer.Exit(0 if answer.feasible else 1)


def _read(path: Path, problem: str | None, reader: ReadOptions) -> Reading:
    named = reader.model_copy(update={"problem": options.use_own_problem(problem)})
    try:
        return files.read_one(path, named)
    except files.OtherProblemError as error:
        # A script may give the same flags for files of several problems.
        say(f"{error}.")
        return files.read_one(path, reader)


def _require_drawable(instance: Instance, plot: Path | None) -> None:
    if plot is not None:
        options.require_writable(plot)
        pictures.require_drawable(instance, plot)
        pictures.require_place_for_picture(plot)


def _show_answer_json(answer: "Answer") -> None:
    keys = ("status", "feasible", "cost", "lower_bound", "best_known", "parts", "seconds")
    solution = answer.solution and answer.solution.to_document()
    rest = {"iterations": answer.iterations, "cores": answer.cores, "error": answer.error}
    document = {key: getattr(answer, key) for key in keys} | {"solution": solution}
    if answer.nearest is not None:
        document |= {"nearest": answer.nearest.to_document(), "violations": answer.violations}
    if answer.partial is not None:
        document |= {"partial": answer.partial.to_document(), "violations": answer.violations}
    show_json(document | rest | answer.instance.conventions())


def _show_answer(answer: "Answer") -> None:
    if answer.partial is not None:
        _show_solution(answer.instance, answer.partial)
        show(f"{answer.instance.name}: infeasible; the plan above is PARTIAL")
        for sentence in answer.violations:
            show(f"  {sentence}")
        show(named_numbers(answer.parts))
        _show_effort(answer)
        return
    if answer.nearest is not None:
        _show_solution(answer.instance, answer.nearest)
        show(f"{answer.instance.name}: infeasible; no solution was found that keeps every rule")
        show("The nearest one is shown above. It breaks these:")
        for violation in answer.violations:
            show(f"  {violation}")
        return
    if answer.solution is None or answer.cost is None:
        say(f"{answer.status}: {answer.error}")
        return
    _show_solution(answer.instance, answer.solution)
    verdict = "optimal" if answer.status == "optimal" else "feasible"
    _show_cost(answer.instance, verdict, answer.cost, dict(answer.parts))
    problem = find_problem(answer.instance.problem)
    sign = sign_of(problem.direction)
    if answer.best_known is not None:
        worse = per_cent(gap(sign * answer.cost, sign * answer.best_known))
        show(f"gap {worse} to the best known, {number(answer.best_known)}")
    if answer.lower_bound is not None and answer.status != "optimal":
        in_parts, side = problem.bound_parts, "lower" if sign > 0 else "upper"
        bound = in_parts(answer.instance, answer.lower_bound) if in_parts else None
        show(f"{side} bound: {named_numbers(bound or {'cost': answer.lower_bound})}")
    _show_effort(answer)


def _show_effort(answer: "Answer") -> None:
    cores = f"{answer.cores} core{'s' * (answer.cores != 1)}"
    show(f"{answer.iterations:,} iterations in {answer.seconds:.2f} s on {cores}")


def _show_solution(instance: Instance, solution: Solution) -> None:
    describe, listings = find_problem(instance.problem).describe, []
    try:
        listings = describe(instance, solution) if describe else []
    finally:
        # A fault in a user's `table` must not lose the result of the search.
        if not listings:
            show(solution.model_dump_json())
    for listing in listings:
        show_table(*listing)


def _show_cost(instance: Instance, verdict: str, cost: float, parts: dict[str, float]) -> None:
    headline = {name: parts.pop(name) for name in find_problem(instance.problem).headline_parts}
    show(f"{instance.name}: {verdict}, {named_numbers(headline or {'cost': cost})}")
    if parts:
        show(named_numbers(parts))
    for name, choice in instance.conventions().items():
        show(f"{name}: {choice}")


def check(
    instance: InstanceFile,
    solution: Annotated[Path, typer.Argument(help="A solution file.")],
    plot: Plot = None,
    as_json: options.AsJson = False,
    rounding: options.Rounding = None,
    ignore_time_windows: options.IgnoreTimeWindows = False,
    jobs: options.Jobs = None,
    vehicles: options.Vehicles = None,
    given: options.Given = None,
    columns: options.Columns = None,
    problem: options.OwnProblem = None,
) -> None:
    """Cost a solution, and name each constraint that it breaks."""
    reader = options.read_options(rounding, ignore_time_windows, jobs, vehicles, given, columns)
    data = _read(instance, problem, reader).instance
    _require_drawable(data, plot)
    plan = files.read_solution(data, solution)
    verdict = verbs.check(data, plan)
    if as_json:
        keys = ("feasible", "cost", "parts", "violations")
        show_json({key: getattr(verdict, key) for key in keys} | data.conventions())
    elif verdict.cost is None:
        show(f"{data.name}: infeasible")
    else:
        word = "feasible" if verdict.feasible else "infeasible"
        _show_cost(data, word, verdict.cost, dict(verdict.parts))
    for violation in () if as_json else verdict.violations:
        show(f"  {violation}")
    if plot is not None and verdict.feasible:
        pictures.plot(data, plan, plot)
    raise typer.Exit(0 if verdict.feasible else 1)


def generate(
    problem: options.ListedName,
    out: Annotated[Path, typer.Option(help="The file to write.")],
    settings: options.Settings = None,
    seed: options.Seed = 0,
) -> None:
    """Write a random instance."""
    options.require_writable(out)
    name = str(options.use_own_problem(problem))
    instance = verbs.generate_from(name, options.parse_settings(settings), seed)
    outputs.save_generated(instance, out)
    say(f"Wrote {instance.name} to {out}.")
