import csv
import html
import re
from xml.etree import ElementTree

import pandas as pd
import pytest

from skerry.analysis import report
from skerry.analysis.exports import to_csv, to_latex
from skerry.runner import run
from skerry.runner.store.folder import Folder
from skerry.tuning import tune
from support import CASES

BATCHES = """
def solve(instance, params, seed, budget):
    if params.get("fail") == len(instance.jobs):
        raise ValueError("<b>no</b>")
    jobs, count = range(len(instance.jobs)), params["batches"]
    return {"batches": [list(jobs[start::count]) for start in range(count)]}
"""


@pytest.fixture
def results(write, tmp_path):
    """No job is late, so a solver's cost is its number of batches times the delivery cost."""
    write("batches.py", BATCHES)

    def of(solvers, instances=8, delivery_cost=10):
        for size in range(5, 5 + instances):
            jobs = [{"processing_time": 1, "weight": 1, "due_date": 99}] * size
            write(
                f"i{size}.json",
                {
                    "problem": "batch-delivery",
                    "setup_time": 0,
                    "delivery_cost": delivery_cost,
                    "jobs": jobs,
                },
            )
        entries = [
            {"name": name, "solver": "batches:solve", "params": each}
            for name, each in solvers.items()
        ]
        experiment = {"instances": ["i*.json"], "solvers": entries, "seeds": 3}
        return run(write("e.yaml", experiment), tmp_path / "out", workers=1).folder

    return of


def words(folder):
    page = report(folder).read_text()
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_the_page_opens_with_the_answer(results):
    text = words(results({"two": {"batches": 2}, "one": {"batches": 1}, "three": {"batches": 3}}))
    assert (
        "one is best, by rank on 8 instances. Its mean gap to the best found here is 0.00%." in text
    )
    assert "Next is two with 100.00%: worse on 8 instances" in text
    # Eight instances, not 24 runs: 2 / 256, times 3 for Holm.
    assert "The difference is significant (Wilcoxon with Holm's correction, p = 0.023)" in text


@pytest.mark.parametrize(
    ("solvers", "options", "expected"),
    [
        ({"a": {"batches": 1}}, {}, "a is the only solver"),
        (
            {"a": {"batches": 1}, "b": {"batches": 2}},
            {"instances": 1},
            "too little data for a test",
        ),
        ({"a": {"batches": 1}, "b": {"batches": 2}}, {"delivery_cost": 0}, "a and b tie for best"),
        ({"a": {"batches": 1, "fail": 5}}, {"instances": 1}, "No run found a solution"),
        ({"a": {"batches": 1, "fail": 5}, "b": {"batches": 2}}, {"instances": 1}, "b is best"),
    ],
)
def test_thin_or_odd_data_is_called_what_it_is(solvers, options, expected, results):
    assert expected in words(results(solvers, **options))


def test_a_winner_that_had_more_cores_is_said_to(results):
    folder = Folder(results({"a": {"batches": 1}, "b": {"batches": 2}}))
    [part] = folder.parts("runs")
    rows = folder.read(part)
    cores = [[2 if solver == "a" else 1 for solver in rows["solver"].to_pylist()]]
    folder.write(part, rows.set_column(rows.schema.get_field_index("cores"), "cores", cores))
    assert "a had 2 cores a run, and others 1." in words(folder.path)


def test_failed_runs_are_counted_and_rank_last(results):
    text = words(results({"flaky": {"batches": 1, "fail": 7}, "steady": {"batches": 2}}))
    assert "worse on 7 instances, level on 0 and better on 1" in text
    assert "not significant" in text
    assert "3 runs found no valid solution" in text
    assert "ValueError: <b>no</b>" in text


@pytest.mark.parametrize(
    ("kept", "expected"),
    [
        (43, "has not run on them: 1 instance"),
        (1, "a is the only solver"),
        (0, "No run has finished"),
    ],
)
def test_an_unfinished_experiment(kept, expected, results):
    folder = Folder(results({"a": {"batches": 1}, "b": {"batches": 2}}))
    [part] = folder.parts("runs")
    folder.write(part, folder.read(part).slice(0, kept))
    text = words(folder.path)
    assert f"Unfinished: {kept} of 48 runs" in text
    assert expected in text


def test_names_stay_text_everywhere(results):
    name = '=cmd|<script>x</script> $\\frac{1}$ & 100% "{{7*7}}" \x07'
    folder = results({name: {"batches": 1}, "_hidden": {"batches": 2}})
    page = report(folder).read_text()
    assert "<script" not in page
    assert f"{name} is best" in html.unescape(page)
    table = folder / "report" / "tables" / "batch-delivery-by-solver"
    assert (
        next(csv.DictReader(table.with_suffix(".csv").read_text().splitlines()))["solver"]
        == f"'{name}"
    )
    assert r"\$\textbackslash{}frac\{1\}\$ \& 100\%" in table.with_suffix(".tex").read_text()
    profile = ElementTree.parse(
        folder / "report" / "figures" / "batch-delivery-performance-profile.svg"
    )
    assert "_hidden" in "".join(profile.getroot().itertext())


def test_exports_keep_numbers_as_numbers():
    frame = pd.DataFrame({"@name": ["-a", "[b]"], "gap": [-1.5, None]})
    assert to_csv(frame) == "'@name,gap\n'-a,-1.5\n[b],\n"
    assert to_latex(frame).splitlines()[4:6] == [r"-a & -1.50 \\", r"{[}b{]} & - \\"]


def test_every_problem_gets_its_tables_and_figures_and_the_page_stands_alone(tmp_path):
    islands = {"islands": ["colony", "annealing"], "migration": {"every": 1}}
    experiment = {
        "instances": [str(CASES / "*-1.json")],
        "solvers": ["mip", "genetic", islands],
        "budget": {"iterations": 3},
    }
    page = report(run(experiment, tmp_path, workers=1)).read_text()
    links = [link for link in re.findall(r'href="([^"]*)"', page) if not link.startswith("#")]
    assert all((tmp_path / link).is_file() for link in links)
    assert len(links) == 2 * page.count("<table") + page.count("<img")
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)"', page))
    for title in ("Convergence", "Islands of archipelago", "Against the bounds", "Best on"):
        assert page.count(f">{title}") >= 5, title
    assert "gap to the optimum" in page
    columns = (
        (tmp_path / "report" / "tables" / "milk-run-by-instance.csv").read_text().split("\n")[0]
    )
    assert "vehicles,containers,average inventory" in columns


@pytest.mark.parametrize(
    ("keys", "titles"),
    [
        ({"trials": 25}, ["Tuning history", "Importances", "Main effects of the parameters"]),
        (
            {
                "method": "factorial",
                "space": {"beta": [1, 3, 5], "q0": [0.2, 0.5, 0.9], "ants": [2, 20]},
            },
            ["ANOVA of the parameters", "beta by q0", "Main effects of the factors"],
        ),
    ],
)
def test_a_tuning_study(keys, titles, tmp_path):
    factors = {"n": [8, 12], "due_dates": ["tight", "medium"]}
    instances = [{"generate": "batch-delivery", "factors": factors, "replicates": 4}]
    found = tune({"instances": instances, "solver": "acs"} | keys, tmp_path, workers=1)
    text = words(tmp_path)
    assert [
        title for title in [found.verdict, "Held-out instances", *titles] if title not in text
    ] == []
    (tmp_path / "findings.json").unlink()
    assert "The study is unfinished" in words(tmp_path)
