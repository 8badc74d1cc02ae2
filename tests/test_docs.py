"""The manual's examples work, and its links lead somewhere."""

import json
import re
import shlex

import pytest
import yaml
from rich_routing import optimum_by_enumeration

from samples import CVRP
from skerry.datasets import check
from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.registry import PROBLEM_NAMES, find_problem
from skerry.runner import run
from skerry.runner.plan.experiment import Experiment
from skerry.solvers import solvers_for
from skerry.tuning import tune
from support import ROOT, case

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


def test_the_example_with_time_windows_is_true(skerry, write):
    write("a.yaml", blocks(DOCS / "problems" / "fleet-routing.md", "yaml")[0])
    rows = [line.split() for line in skerry("solve", "a.yaml", "--solver=exact")[1].splitlines()]
    assert ["0", "depot", "0", "100", "57"] in rows
    assert ["0", "2", "bakery", "70", "80", "66", "4", "70", "71"] in rows


def test_the_examples_with_depots_and_shipments_are_true():
    page = DOCS / "problems" / "fleet-routing.md"
    for block, cost in zip(blocks(page, "yaml")[1:], (15, 16), strict=True):
        assert optimum_by_enumeration(FleetInstance.parse(yaml.safe_load(block))) == cost
        assert f"the best plan costs {cost}" in page.read_text()


def first_yaml(page):
    return yaml.safe_load(blocks(page, "yaml")[0])


@pytest.mark.parametrize("page", ["experiments.md", "islands.md", "report.md"])
def test_an_example_experiment_runs_on_a_small_budget(page, write, tmp_path):
    write("cvrp/X-tiny.vrp", CVRP)
    write("optima.csv", "instance,cost\nX-tiny,26\n")
    experiment = first_yaml(DOCS / page)
    assert Experiment.parse(experiment).budget.limited
    file = write("e.yaml", experiment | {"seeds": 1, "budget": {"iterations": 1}})
    results = run(file, tmp_path / "out", workers=1)
    assert results.counts() == {"ok": results.planned}


def test_the_example_study_runs_with_few_trials(tmp_path):
    assert tune(first_yaml(DOCS / "tuning.md") | {"trials": 3}, tmp_path, workers=1).runs > 0


def test_the_spreadsheet_examples_run(skerry, write):
    page = DOCS / "files.md"
    for table, command in zip(blocks(page, "csv"), blocks(page, "sh"), strict=True):
        _, *arguments = shlex.split(command)
        write(arguments[1], table)
        status, output, _ = skerry(*arguments)
        assert (status, "optimal" in output) == (0, True)


def test_the_plug_in_and_the_query_examples_run(skerry, write, capsys):
    notebook, function = blocks(DOCS / "plugins.md", "python")
    exec(notebook, {})
    assert "in_batches[size=3]" in capsys.readouterr().out
    write("from_the_manual.py", function)
    solvers = [{"name": "one batch", "solver": "from_the_manual:one_batch"}]
    write("e.yaml", {"instances": str(case("batch-delivery-1")), "solvers": solvers})
    assert skerry("run", "e.yaml", "--out", "results/demo", "--workers", 1)[0] == 0
    exec(blocks(DOCS / "results.md", "python")[0], {})
    assert "one batch" in capsys.readouterr().out


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks(DOCS / "experiments.md", "python")[0], {})
    assert (tmp_path / "results" / "small" / "report.html").exists()


def test_the_cost_function_page_is_true(skerry, write):
    page = DOCS / "own-problems.md"
    shop, problem, faster = blocks(page, "python")
    exec(shop.replace("seconds=1", "iterations=50"), scope := {})
    assert (scope["answer"].cost, len(scope["answer"].table())) == (31, 5)
    assert (ROOT / "examples" / "qap.py").read_text().endswith(problem)
    for command in blocks(page, "sh")[0].splitlines():
        assert skerry(*shlex.split(command)[1:])[0] == 0
    write("qap.py", f"{problem}\n{faster}")
    write("qap-files/uneven.dat", "5 " + " ".join(str(at**3 % 23) for at in range(50)))
    write("e.yaml", first_yaml(page) | {"budget": {"iterations": 2}})
    status, _, messages = skerry("run", "e.yaml", "--workers", 1)
    assert (status, "plain Python" in messages) == (0, False)


def test_links_lead_to_files():
    for page in (ROOT / "README.md", *DOCS.rglob("*.md")):
        for link in re.findall(r"\]\((?!https://)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_the_readme_links_to_every_page():
    linked = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text().partition("## Manual")[2])
    pages = {str(page.relative_to(ROOT)) for page in (*DOCS.rglob("*.md"), *ROOT.glob("*.md"))}
    assert pages - set(linked) == {"README.md"}
