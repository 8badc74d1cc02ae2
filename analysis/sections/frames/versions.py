"""Earlier versions of an entry's code as solvers of their own, beside the current one."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

# Rows that agree in these columns are runs of one entry.
_ENTRY = ["problem", "solver", "params", "budget"]
_VERSION = re.compile(r"(?:(?P<text>.*) \()?(?P<digest>[^()]*)\)?", re.DOTALL)
_DIGEST_LETTERS = 8


def earlier_rows(current: pd.DataFrame, stored: pd.DataFrame, design: Any) -> pd.DataFrame:
    """The stored runs that other code did for the current entries, instances and seeds.

    Rows that record no version are left out, since they may come from several.
    """
    cases = {(case.name, case.instance_id) for case in design.cases}
    rows = stored[
        stored["solver_version"].notna()
        & stored["seed"].isin(design.seeds)
        & ~stored["run_id"].isin(current["run_id"])
        & pd.MultiIndex.from_frame(stored[["instance", "instance_id"]]).isin(cases)
        & _occurs_in(stored, current, _ENTRY)
        & ~_occurs_in(stored, current, [*_ENTRY, "solver_version"])
    ]
    one_run = ["solver", "solver_version", "instance", "seed"]
    return rows.sort_values("started_at", kind="stable").drop_duplicates(one_run, keep="last")


def _occurs_in(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> Any:
    known = pd.MultiIndex.from_frame(others[columns].drop_duplicates())
    return pd.MultiIndex.from_frame(rows[columns]).isin(known)


def names_of_versions(solver: str, earlier: Sequence[str], current: str | None) -> list[str]:
    """A solver's name for each earlier version, and then one for the current version."""
    parts = [_text_and_digest(version) for version in (*earlier, current or "")]
    texts = [text for text, _ in parts]
    labels = [
        text if text and texts.count(text) == 1 else f"{text} {digest[:_DIGEST_LETTERS]}".strip()
        for text, digest in parts
    ]
    ages = [*["earlier"] * len(earlier), "current"]
    return [
        f"{solver} ({', '.join(filter(None, words))})" for words in zip(labels, ages, strict=True)
    ]


def _text_and_digest(version: str) -> tuple[str, str]:
    found = _VERSION.fullmatch(version)
    return (found["text"] or "", found["digest"]) if found else (version, "")
