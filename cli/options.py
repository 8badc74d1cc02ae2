"""Options that several commands share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from skerry.datasets.errors import InputError, located
from skerry.datasets.plain_yaml import parse_yaml
from skerry.datasets.problem import ReadOptions
from skerry.datasets.read_options import parse_options

Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting; may repeat.")
]
Seed = Annotated[int, typer.Option(help="Seed of all random choices.")]
Workers = Annotated[
    int | None, typer.Option(help="Cores to use; 1 runs in this process.", show_default="all")
]
Address = Annotated[
    str | None,
    typer.Option(help="HOST:PORT of a Ray cluster, or auto. Also read from RAY_ADDRESS."),
]
OutFolder = Annotated[
    Path | None, typer.Option("--out", help="The results folder.", show_default="results/NAME")
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Check, and count the missing runs; run nothing.")
]
ResultsFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]
ListedName = Annotated[str, typer.Argument(help="See `skerry list`.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
OwnProblem = Annotated[
    str | None,
    typer.Option("--problem", metavar="MODULE:NAME", help="The problem, if it is your own."),
]
Rounding = Annotated[
    str | None, typer.Option(metavar="exact|nearest|dimacs", help="How to round distances.")
]
IgnoreTimeWindows = Annotated[
    bool, typer.Option("--ignore-time-windows", help="Drop the file's time windows.")
]
Jobs = Annotated[int | None, typer.Option(help="Jobs an instance, in an OR-Library file.")]
Vehicles = Annotated[
    str | None,
    typer.Option(metavar="N|stated", help="At most N routes, or as many as the file states."),
]
Given = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="What a table leaves out, such as capacity=100."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="HEADING=COLUMN", help="What a table's heading means: Crates=demand."),
]


def read_options(
    rounding: str | None,
    ignore_time_windows: bool,
    jobs: int | None,
    vehicles: str | None,
    given: list[str] | None,
    columns: list[str] | None,
) -> ReadOptions:
    reader = {
        "rounding": rounding,
        "ignore_time_windows": ignore_time_windows or None,
        "jobs": jobs,
        "columns": parse_settings(columns, "--columns", str),
    }
    return parse_options(**reader, vehicles=vehicles, given=parse_settings(given, "--given"))


def parse_settings(
    pairs: list[str] | None, flag: str = "--set", parse: Callable[[str], Any] = parse_yaml
) -> dict[str, Any]:
    settings = {}
    for pair in pairs or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        with located(f"{flag} {pair}"):
            if not equals or not key or not value:
                raise InputError("expected KEY=VALUE")
            if key in settings:
                raise InputError(f"{key} is set twice")
            settings[key] = parse(value)
    return settings


def use_own_problem(reference: str | None) -> str | None:
    """The problem's name, after loading it if it is given as `module:NAME`."""
    if reference is None or ":" not in reference:
        return reference
    from skerry.runner.plugins.bundle import use_problem

    return use_problem(reference)


def require_writable(path: Path | None, *inputs: Path) -> None:
    """Refuse an output path that cannot be written or is one of `inputs`, before work starts."""
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file")
    if any(path.resolve() == source.resolve() for source in inputs):
        raise InputError(f"{path}: this would overwrite the instance; name another file")
    nearest = next(each for each in (path, *path.absolute().parents) if each.exists())
    if not os.access(nearest, os.W_OK) or (nearest != path and not nearest.is_dir()):
        raise InputError(f"{path}: cannot write there")
