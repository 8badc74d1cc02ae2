"""The text that tells an archive's reader what is inside, and which commands to type."""

import os
import shlex
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from skerry.runner.archiving.contents import Contents
from skerry.runner.plugins.unpacked import COPIES, DESCRIPTION
from skerry.runner.store.results import Results

_MOST_LISTED = 20


def readme(results: Results, contents: Contents, described: dict[str, Any]) -> str:
    """The text of `README.txt`. `described` is the content of `archive.json`."""
    parts = [
        *_overview(results, described),
        *_commands(results, contents, described),
        *_limits(results, contents),
        *_origin(described),
    ]
    return "\n\n".join(parts) + "\n"


def _overview(results: Results, described: dict[str, Any]) -> Iterator[str]:
    design, stored = results.manifest.design, len(results.rows(["run_id"]))
    kind = "experiment" if results.planned else "tuning study"
    runs = f"{stored:,} of its {results.planned:,}" if results.planned else f"its {stored:,}"
    names = list(dict.fromkeys(method.name for method in design.methods))
    solvers = ", ".join(names) if len(names) <= _MOST_LISTED else f"{len(names):,} solvers"
    yield _paragraph(
        f'This is an archive of the {kind} "{results.name}", made by skerry on '
        f"{described['made'][:10]}. It holds {runs} runs on {len(design.cases):,} instances"
        + (f", of {solvers}." if results.planned else ".")
    )
    yield _paragraph(
        f"The folder {COPIES} holds the experiment, its instances and its programs, each under the "
        f"full path that it had. Keep that folder and {DESCRIPTION} together, under these names."
    )
    yield _paragraph("The results are Parquet files, which pandas, R and DuckDB read. They are in:")
    yield _listed([described["results"]])


def _commands(results: Results, contents: Contents, described: dict[str, Any]) -> Iterator[str]:
    folder, versions = described["folder"], described["versions"]
    stored = _word(os.path.relpath(described["results"], folder))
    yield _heading("What to type")
    lines = [
        f'export {name}={":".join(map(_in_archive, sorted(folders)))}"${{{name}:+:${name}}}"'
        for name, folders in sorted(contents.variables.items())
    ]
    lines += [f"cd {_word(folder)}", f"skerry status {stored}", f"skerry report {stored}"]
    for run_id in results.rows(["run_id", "node"]).drop_null()["run_id"][:1].to_pylist():
        lines.append(f"skerry rerun {stored} {run_id}")
    ending = ""
    if described["experiment"] is not None:
        verb = "run" if results.planned else "tune"
        verb = "python" if contents.needs_script else f"skerry {verb}"
        lines.append(f"{verb} {_word(os.path.relpath(described['experiment'], folder))}")
        ending = " The last command does only the runs that are missing."
    yield _indented(lines)
    yield _paragraph(
        "`status` shows the results, and `report` writes a page with the statistics. `rerun` "
        f"repeats the run with that id, and stores nothing.{ending} Both run the archive's "
        "programs, so use them only if you trust its author."
    )
    software = ", ".join(f"{name} {version}" for name, version in versions.items())
    yield _paragraph(
        f"The results were made with {software}. Later versions of skerry show and report them "
        "too, but may make the runs again when you continue the experiment."
    )


def _limits(results: Results, contents: Contents) -> Iterator[str]:
    notes: list[str] = []
    if contents.changes:
        notes.append(
            _paragraph(
                "These things had changed between the runs and the making of the archive, so the "
                "runs that rest on them cannot be repeated exactly:"
            )
        )
        notes.append(_listed(contents.changes))
    if contents.needs_script:
        notes.append(
            _paragraph(
                "Some of the code was given as Python objects. Only the script or notebook that "
                "made them can run them, and it may need files that skerry does not know of."
            )
        )
    if not contents.is_whole:
        notes.append(
            _paragraph(
                "The experiment file defines only some of the stored runs, as after a merge. Once "
                "you run it, the others are no longer shown."
            )
        )
    programs = (method.program for method in results.manifest.design.methods)
    if any(each and each.keys.irace for each in programs):
        notes.append(
            _paragraph(
                "The ids of an irace study's runs include full paths. To continue the study, first "
                f"copy the content of {COPIES} back to those paths, and work there."
            )
        )
    if contents.opened:
        notes.append(
            _paragraph(
                "The runs also opened the following files, which are archived too. If a script "
                "names one by its full path, it must be there before you make or repeat runs. "
                "This command puts them back, and replaces no file:"
            )
        )
        notes.append(_putting_back(sorted(contents.opened)))
    if contents.left_out:
        notes.append(_paragraph("The runs read these files, which are not in the archive:"))
        notes.append(_listed(f"{path} ({why})" for path, why in sorted(contents.left_out.items())))
    yield from [_heading("What to know"), *notes] if notes else ()


def _origin(described: dict[str, Any]) -> Iterator[str]:
    yield _heading("Where it comes from")
    if git := described["git"]:
        others = ", apart from these files:" if git["uncommitted"] else "."
        yield _paragraph(f"The experiment's folder was at the git commit {git['commit']}{others}")
        yield from [_listed(git["uncommitted"])] if git["uncommitted"] else ()
    if driver := described["driver"]:
        yield _paragraph(
            f"The last command was given on {driver['node']}, which ran {driver['system']} and had "
            f"{driver['cpus']} logical processors and {driver['memory'] / 2**30:.1f} GiB of memory."
        )
    if described["machines"]:
        yield "The runs were made on these machines:"
        yield _listed(
            f"{each['node']} ({each['cpu_model'] or 'processor unknown'}): {each['runs']:,} runs"
            for each in described["machines"]
        )


def _putting_back(paths: list[str]) -> str:
    """Of many files, the command names only the folders."""
    while len(paths) > _MOST_LISTED:
        depth = max(path.count("/") for path in paths)
        paths = sorted({"/".join(path.split("/")[:depth]) for path in paths})
    names = [f"    {_word(path.lstrip('/') or '.')} \\" for path in paths]
    return _indented([f"(cd {COPIES} && cp -RLn --parents \\", *names, "    /)"])


def _in_archive(folder: str) -> str:
    return '"$PWD"/' + shlex.quote(f"{COPIES}{folder}")


def _word(path: str) -> str:
    """A path as one word of a shell's command, which is not taken for an option."""
    return shlex.quote(f"./{path}" if Path(path).name and path.startswith("-") else path)


def _heading(title: str) -> str:
    return f"{title}\n{'-' * len(title)}"


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 80, break_long_words=False, break_on_hyphens=False)


def _indented(lines: Iterable[str]) -> str:
    return "\n".join(f"    {line}" for line in lines)


def _listed(items: Iterable[str]) -> str:
    lines = list(items)
    more = [f"and {len(lines) - _MOST_LISTED:,} more, which {DESCRIPTION} lists"]
    return _indented(lines[:_MOST_LISTED] + more * (len(lines) > _MOST_LISTED))
