"""Reports on a part of the results, and on two versions of one entry."""

import json
import re
from pathlib import Path

import pytest

from simulated import WRONG, simulate, table, verdicts, words
from skerry.analysis import report
from skerry.analysis.sections.frames.anytime import rows_of
from skerry.analysis.sections.frames.loading import runs_by_problem
from skerry.analysis.sections.frames.selection import Selection
from skerry.analysis.sections.frames.versions import names_of_versions
from skerry.runner import run


@pytest.fixture
def folder(tmp_path):
    """a is faster on the crafted instances and b on the others. c is wrong on a random one."""
    levels = [{"family": "crafted", "n": 1.0}] * 7 + [{"family": "random", "n": 2}] * 7
    cases = [{"factors": json.dumps(each)} for each in levels]
    times = {"a": [1] * 7 + [5] * 7, "b": [3] * 14, "c": [0.1] * 13 + [WRONG]}
    return simulate(tmp_path / "out", times, cases=cases, time_limit=10).folder


def contents(folder):
    files = (each for each in folder.rglob("*") if each.is_file() and "reports" not in each.parts)
    return {file: file.read_bytes() for file in files}


def test_a_part_has_its_own_verdict_and_changes_nothing_else(skerry, folder):
    report(folder)
    before = contents(folder)
    status, out, messages = skerry("report", "out", "--solvers", "a,b", "--where", "family=crafted")
    headline, page = out.splitlines()
    assert (status, messages) == (0, "")
    assert headline == "toy: a is best: significantly ahead of every other solver, on 7 instances."
    assert contents(folder) == before
    part = Path(page).parent
    assert table(part, "by-solver")["PAR2"].to_dict() == {"a": 1, "b": 3, "virtual best": 1}
    assert "with family = crafted" in (part / "report/tables/toy-by-solver.tex").read_text()
    assert report(folder, solvers=["a", "b"], where={"family": "crafted"}) == part.resolve() / (
        "report.html"
    )
    text = words(folder, solvers=["a", "b"], where={"n": 2})
    assert ("b is best" in text, "Runs: 14 (14 solved). Instances: 7. Solvers: 2" in text) == (1, 1)


def test_a_wrong_answer_outside_the_part_still_counts(folder):
    [verdict] = verdicts(report(folder, where={"n": 1}).parent)
    assert "c gave 1 wrong answer" in verdict["headline"]
    assert "c" not in verdict["leaders"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--solvers a,d", "unknown solver 'd'; choose from a, b, c"),
        ("--where famly=crafted", "unknown property 'famly'; did you mean 'family'?"),
        ("--where family=Crafted", "family: unknown value 'Crafted'; did you mean 'crafted'?"),
        ("--where family", "--where family: expected PROPERTY=VALUE"),
        ("--where family=crafted --where n=2", "no instance has family = crafted and n = 2"),
        ("--versions", "there are no runs of an earlier version"),
    ],
)
def test_what_is_not_there_is_named(arguments, message, skerry, folder):
    status, _, said = skerry("report", "out", *arguments.split())
    assert (status, message in said, (folder / "reports").exists()) == (2, True, False)


def test_names_may_hold_commas_and_a_grid_stands_for_its_settings():
    names = ["g[x=1,y=1]", "g[x=1,y=2]", "one, two", "one"]
    assert Selection("one, g[x=1,y=2]").solvers_among(names) == ["g[x=1,y=2]", "one"]
    assert Selection("one, two,g").solvers_among(names) == names[:3]
    properties = {"p": {"n": 1}, "q": {"n": 2}, "r": {"n": 3.0}, "s": {}}
    assert Selection(where={"n": "1,3"}).instances_among(properties) == ["p", "r"]
    assert Selection(where={"n": [2, None]}).instances_among(properties) == ["q", "s"]
    assert Selection("A").folder_name != Selection("a").folder_name


def test_versions_are_named_by_their_text_where_that_tells_them_apart():
    versions = ["1.0 (beta) (aaaaaaaaaaaa)", "2.0 (bbbbbbbbbbbb)", "dddddddddddd"]
    assert names_of_versions("x", versions, "2.0 (cccccccccccc)") == [
        "x (1.0 (beta), earlier)",
        "x (2.0 bbbbbbbb, earlier)",
        "x (dddddddd, earlier)",
        "x (2.0 cccccccc, current)",
    ]


def test_two_versions_of_a_program_side_by_side(write, tmp_path):
    for at in range(6):
        write(f"i{at}.txt", str(at))
    solver = {"name": "mine", "command": "./mine.sh {instance}", "trace": r"best (\d+)"}
    experiment = {"instances": {"files": "i*.txt", "problem": "opaque"}, "solvers": [solver]}
    for cost, seconds in ((30, 50), (20, 60), (10, 60)):
        write("mine.sh", f"#!/bin/sh\necho best 99\necho best {cost}\n").chmod(0o755)
        file = write("e.yaml", experiment | {"budget": {"seconds": seconds}})
        results = run(file, tmp_path / "out", workers=1)
    part = report(results, versions=True).parent
    costs = table(part, "mean-cost-and-its-parts")["cost"]
    # The first version had another budget.
    assert {re.sub(r"\w{8},", "", name): cost for name, cost in costs.items()} == {
        "mine ( current)": 10,
        "mine ( earlier)": 20,
    }
    [verdict] = verdicts(part)
    assert "current) is best" in verdict["headline"]
    assert not [each for each in verdict["warnings"] if "Unfinished" in each]
    [runs] = runs_by_problem(results, Selection(versions=True))
    assert set(rows_of(runs, results, "traces")["cost"]) == {99, 20, 10}
