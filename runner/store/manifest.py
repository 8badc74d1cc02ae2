"""`manifest.json`: the resolved experiment, from which the ids of its runs follow."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import ConfigDict, TypeAdapter, ValidationError

from skerry.datasets.documents import read_document
from skerry.datasets.errors import InputError, located
from skerry.runner.plan.design import Design, Published
from skerry.runner.plan.jobs import Case, Method, to_json
from skerry.runner.plugins.checkers import Checker
from skerry.runner.plugins.files import File
from skerry.runner.store.folder import Folder
from skerry.runner.versions import software_versions, this_machine

FORMAT = 1
Kind = Literal["experiment", "tuning"]
_METHOD = TypeAdapter(Method, config=ConfigDict(defer_build=True))
_CHECKER = TypeAdapter(Checker, config=ConfigDict(defer_build=True))


@dataclass(frozen=True)
class Manifest:
    """What a folder's manifest says. `document` is the experiment file as plain data."""

    kind: Kind
    name: str
    design: Design
    document: dict[str, Any]
    versions: dict[str, str]
    # The machine that last ran the command. Some stored folders do not record it.
    driver: dict[str, Any] | None = None
    # A study's identity, which stays the same when only its budget changes.
    study: str | None = None


def write_manifest(
    folder: Folder,
    kind: Kind,
    name: str,
    design: Design,
    document: Any,
    study: str | None = None,
    lines: dict[str, str] | None = None,
) -> None:
    """Write the folder's manifest, with one line for each method.

    `lines` caches those lines by method id. The tuner writes often and has thousands of methods, so
    it passes the same dict each time.
    """
    lines = {} if lines is None else lines
    for method in design.methods:
        if method.method_id not in lines:
            lines[method.method_id] = json.dumps(_method_document(method))
    seeds = design.seeds
    content = {
        "format": FORMAT,
        "kind": kind,
        "name": name,
        "study": study,
        "versions": software_versions(),
        "driver": this_machine(),
        "experiment": document,
        "seeds": len(seeds) if seeds == range(len(seeds)) else list(seeds),
        "instances": list(map(_case_document, design.cases)),
        "published": [figure._asdict() for figure in design.published],
    }
    start = json.dumps(content, indent=1).removesuffix("\n}")
    solvers = ",\n  ".join(lines[method.method_id] for method in design.methods)
    folder.write_bytes(folder.manifest, f'{start},\n "solvers": [\n  {solvers}\n ]\n}}'.encode())


def _case_document(case: Case) -> dict[str, Any]:
    checker = case.checker and case.checker.to_document()
    return case._asdict() | {"factors": json.loads(case.factors), "checker": checker}


def _method_document(method: Method) -> dict[str, Any]:
    stored = {key: value for key, value in method._asdict().items() if key != "start"}
    return stored | {
        "params": json.loads(method.params),
        "islands": [
            each._asdict() | {"params": json.loads(each.params)} for each in method.islands
        ],
        "migration": method.migration.to_document(),
        "budget": method.budget.to_document(),
        "program": method.program and method.program.to_document(),
    }


def read_manifest(folder: Folder) -> Manifest:
    """Read the folder's manifest. Raises InputError if it is missing, damaged or too new."""
    if not folder.manifest.is_file():
        raise InputError(f"{folder.path}: this is not a results folder: it has no manifest.json")
    with located(folder.manifest):
        content = read_document(folder.manifest)
        try:
            if content["format"] != FORMAT:
                raise InputError(
                    f"this skerry reads format {FORMAT}, not {content['format']}; upgrade it"
                )
            seeds = content["seeds"]
            design = Design(
                [_case(case) for case in content["instances"]],
                [_method(method) for method in content["solvers"]],
                range(seeds) if isinstance(seeds, int) else list(seeds),
                [Published(**figure) for figure in content.get("published", ())],
            )
            kind, name = content["kind"], content["name"]
            document, versions = content["experiment"], content["versions"]
            driver, study = content.get("driver"), content.get("study")
            return Manifest(kind, name, design, document, versions, driver, study)
        except (KeyError, TypeError, ValidationError) as error:
            raise InputError(
                f"this is not a manifest of skerry's, or it is damaged ({error})"
            ) from None


def _case(document: dict[str, Any]) -> Case:
    file, stated = document.get("file"), document.get("stated_part")
    # Folders of version 0.1 have only this kind of stated part.
    if vehicles := document.pop("stated_vehicles", None):
        stated = "vehicles", vehicles
    typed: dict[str, Any] = {
        "factors": json.dumps(document["factors"]),
        "file": file and File(*file),
        "stated_part": stated and tuple(stated),
        "checker": document.get("checker") and _CHECKER.validate_python(document["checker"]),
    }
    return Case(**document | typed)


def _method(document: dict[str, Any]) -> Method:
    islands = [each | {"params": to_json(each["params"])} for each in document["islands"]]
    as_text = {"params": to_json(document["params"]), "islands": islands}
    try:
        return _METHOD.validate_python(document | as_text)
    except ValidationError as error:
        fault = error.errors()[0]
        raise TypeError(f"solvers: {fault['loc'][0]}: {fault['msg']}") from None
