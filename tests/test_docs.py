"""The manual's examples work, and its links lead somewhere."""

import json
import re

import pytest
import yaml

from skerry.datasets import check
from skerry.datasets.registry import PROBLEM_NAMES, find_problem
from skerry.runner.experiment import Experiment
from skerry.solvers import solvers_for
from skerry.tuning.candidates import plan_study
from support import ROOT

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_a_problems_page_has_a_true_example_and_every_published_parameter(problem):
    page = DOCS / "problems" / f"{problem}.md"
    instance, solution = map(json.loads, blocks(page, "json"))
    verdict = check(find_problem(problem).instance_type.parse(instance), solution)
    assert verdict.feasible
    assert f"costs {verdict.cost:g}:" in page.read_text()
    names = set(find_problem(problem).factors_type.model_fields)
    for name, solver in solvers_for(problem).items():
        if name not in ("colony", "genetic", "annealing"):
            names |= {name, *solver.parameters.model_fields}
    assert [name for name in names if f"`{name}`" not in page.read_text()] == []


def test_the_example_files_are_valid():
    for page in (ROOT / "README.md", DOCS / "experiments.md"):
        assert Experiment.parse(yaml.safe_load(blocks(page, "yaml")[0])).solvers
    assert plan_study(yaml.safe_load(blocks(DOCS / "tuning.md", "yaml")[0])).held_out


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks(DOCS / "experiments.md", "python")[0], {})
    assert (tmp_path / "results" / "small" / "report.html").exists()


def test_links_lead_to_files():
    for page in (ROOT / "README.md", *DOCS.rglob("*.md")):
        for link in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
