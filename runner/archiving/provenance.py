"""Where results come from: the machines that made them, and the commit of the experiment."""

import subprocess
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from skerry.runner.store.results import Results


def machines(results: Results) -> list[dict[str, Any]]:
    """For each node: its processor, the build of skerry that it ran, and its number of runs."""
    columns = ["node", "cpu_model", "version"]
    tables = (each.rows(columns) for each in filter(None, [results, results.held_out]))
    counted = pa.concat_tables(tables).group_by(columns).aggregate([([], "count_all")])
    rows = counted.rename_columns([*columns, "runs"]).sort_by("node").to_pylist()
    return [row for row in rows if row["node"]]


def git_state(folder: Path, files: Iterable[Path]) -> dict[str, Any] | None:
    """The folder's commit, and those of the files that are in its repository but not so committed.

    It is None without git or a commit. The remote's address is left out: it may hold a token.
    """
    with suppress(OSError, subprocess.CalledProcessError):
        top, commit = _git(folder, "rev-parse", "--show-toplevel", "HEAD").rsplit("\n", 2)[:2]
        committed = set(_git(Path(top), "ls-tree", "-rz", "--name-only", "HEAD").split("\0"))
        committed -= set(_git(Path(top), "diff", "-z", "--name-only", "HEAD", "--").split("\0"))
        inside = {str(file.relative_to(top)) for file in files if file.is_relative_to(top)}
        return {"commit": commit, "uncommitted": sorted(inside - committed)}
    return None


def _git(folder: Path, *arguments: str) -> str:
    command = ["git", "--no-optional-locks", *arguments]
    return subprocess.run(
        command, cwd=folder, capture_output=True, check=True, errors="surrogateescape"
    ).stdout
