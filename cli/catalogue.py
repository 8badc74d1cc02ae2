"""Commands about what skerry ships: list and init."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from skerry.cli import options
from skerry.cli.output import say, show, show_table
from skerry.datasets.registry import all_problems, find_problem
from skerry.datasets.schema import Schema


def list_all(
    problem: Annotated[str | None, typer.Argument(help="Show this problem in full.")] = None,
) -> None:
    """List the problems, or one problem's solvers, parameters and generator factors."""
    from skerry.runner import examples
    from skerry.solvers.registry import solvers_for

    if (name := options.use_own_problem(problem)) is None:
        rows = [
            [each.name, each.summary, ", ".join(solvers_for(each.name))] for each in all_problems()
        ]
        show_table("Problems", ["name", "task", "solvers"], rows)
        show_table(
            "Examples, for `skerry init NAME`", ["name", "content"], examples.examples().items()
        )
        return
    found = find_problem(name)
    show(f"{found.name}: {found.summary}")
    show()
    for solver in solvers_for(name).values():
        title, spans = f"{solver.name}: {solver.summary}", solver.parameters.spans()
        rows = [
            [key, default, valid, str(spans.get(key, "")), meaning]
            for key, default, valid, meaning in _fields(solver.parameters, solver.defaults)
        ]
        if rows:
            show_table(title, ["parameter", "default", "valid", "tuning range", "meaning"], rows)
        else:
            show(title)
            show()
    factors = _fields(found.factors_type, {})
    show_table("Generator", ["factor", "default", "valid", "meaning"], factors)


def _fields(schema: type[Schema], defaults: Mapping[str, Any]) -> Iterator[list[str]]:
    """Each field's name, default, valid values and meaning. `defaults` override the schema's."""
    for key, field in schema.model_json_schema().get("properties", {}).items():
        default = json.dumps(defaults.get(key, field.get("default")))
        yield [key, default, _valid_values(field), field.get("description", "")]


def _valid_values(field: dict[str, Any]) -> str:
    if "anyOf" in field:
        return " or ".join(_valid_values(option) for option in field["anyOf"])
    if "enum" in field:
        return ", ".join(map(str, field["enum"]))
    signs = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}
    limits = [f"{sign} {field[key]:g}" for key, sign in signs.items() if key in field]
    return ", ".join(limits) or str(field.get("format") or field.get("type", ""))


def init(name: options.ListedName = "quickstart") -> None:
    """Copy a bundled example or study into this folder."""
    from skerry.runner import examples

    written = examples.init(name, Path())
    # A folder of instances is named once.
    names = dict.fromkeys(f"{path.parts[0]}/" if path.parts[1:] else path.name for path in written)
    say(f"Wrote {', '.join(names)}. Each YAML file's top says how to run it.")
