import csv
import html
import re
import shutil
import sys
from xml.etree import ElementTree

import pytest

from simulated import FAILED, NOT_RUN, simulate, table, verdicts, words
from skerry.analysis import report
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner import run
from skerry.tuning import tune
from support import CASES, FAULTS, ROOT


@pytest.fixture
def fault(skerry, tmp_path):
    """Runs and reports an experiment of solvers that simply state their cost."""

    def reported(name):
        assert skerry("run", FAULTS / f"{name}.yaml", "--out", "out", "--workers", 1)[0] in (0, 1)
        status, out, messages = skerry("report", "out")
        [verdict] = verdicts(tmp_path / "out")
        assert list(verdict) == ["problem", "headline", "leaders", "warnings"]
        assert (status, out) == (0, f"puppet: {verdict['headline']}\nout/report.html\n")
        assert messages.splitlines() == verdict["warnings"]
        page = html.unescape((tmp_path / "out" / "report.html").read_text())
        top = page.partition("<h2")[0]
        assert all(each in top for each in (verdict["headline"], *verdict["warnings"]))
        assert "ANOVA" not in page
        return verdict, table(tmp_path / "out", "by-solver"), page

    return reported


def test_the_solver_that_wins_often_by_a_hair_is_not_crowned(fault):
    verdict, solvers, page = fault("crowned-loser")
    assert (verdict["leaders"], verdict["headline"][:14]) == (["steady"], "steady is best")
    assert solvers["mean gap %"].to_dict() == pytest.approx({"steady": 0.055, "often": 22.5})
    assert "often has the lowest mean rank, and steady the lowest mean" in verdict["warnings"][0]
    assert "not significant" not in page


def test_none_of_three_twins_is_best(fault):
    verdict, _, _ = fault("twins")
    assert len(verdict["leaders"]) > 1
    assert "best" not in verdict["headline"]
    assert re.search(r"allow a mean difference of up to [01]\.\d\d%", verdict["headline"])


def test_failures_stand_beside_means_over_the_same_instances(fault):
    verdict, solvers, page = fault("failures")
    assert set(verdict["leaders"]) == {"fails-twice", "sound"}
    assert solvers[["mean gap %", "failed"]].to_dict("index") == {
        "fails-twice": {"mean gap %": 0, "failed": 2},
        "sound": {"mean gap %": pytest.approx(3), "failed": 0},
    }
    assert "2 runs of fails-twice found no valid solution" in verdict["warnings"][0]
    assert "10 of the 12 instances" in verdict["warnings"][1]
    assert "RuntimeError: told to fail" in page


def test_a_gap_to_zero_divides_as_one_and_the_difference_is_shown(fault, tmp_path):
    _, solvers, page = fault("zero-optimum")
    assert solvers.loc["b", ["mean gap %", "mean difference"]].tolist() == [100, 1]
    first = table(tmp_path / "out", "instances-by-solvers").iloc[0]
    assert (first["b: gap %"], first["b: difference"]) == (200, 2)
    assert "The reference is 0 on 4 instances. It divides as 1" in page


def falling(row):
    return [(0, 1, 1.0, row["cost"] + 5), (0, 9, 2.0, row["cost"])]


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ({"a": [1, 2]}, "a is the only solver"),
        ({"a": [1], "b": [2]}, "it takes 4 seeds"),
        ({"a": [0] * 6, "b": [0] * 6}, "They tie on every instance"),
        ({"a": [[0] * 5], "b": [[1, 2, 3, 4, 5]]}, "a is best on this one instance"),
        ({"a": [-9, -5, 0] * 2, "b": [-8, 5, 1] * 2, "c": [FAILED] * 6}, "The means leave out c"),
        ({"a": [0, 0], "b": [3e-14, 5e-14]}, "b 2 0 2 0.00 0.00 1.41421e-12 4e-14"),
        ({"a": [FAILED], "b": [FAILED]}, "No run found a solution"),
        ({"a": [1, FAILED], "b": [FAILED, 1]}, "Means are over 0 of the 2 instances"),
        ({"a": [1, NOT_RUN], "b": [NOT_RUN, 1]}, "No two solvers have run on the same instance"),
        ({"a": [1, 1], "b": [2, NOT_RUN]}, "Unfinished: 3 of 4 runs"),
        ({"a": [NOT_RUN]}, "No run has finished"),
    ],
)
def test_thin_or_odd_data_is_called_what_it_is(costs, expected, tmp_path):
    text = words(simulate(tmp_path, costs, traces={"a": falling}))
    assert expected in text
    assert not re.search(r"\bnan\b", text, re.IGNORECASE)


def test_names_stay_text_everywhere(tmp_path):
    name = '=cmd|<script>x</script> $\\frac{1}$ & 100% "{{7*7}}" \x07'
    page = report(simulate(tmp_path, {name: [1] * 20, "_hidden": [2] * 20})).read_text()
    assert page.count("<script") == 1
    assert f"{name} is best" in html.unescape(page)
    file = tmp_path / "report" / "tables" / "toy-by-solver.csv"
    assert next(csv.DictReader(file.read_text().splitlines()))["solver"] == f"'{name}"
    assert r"\$\textbackslash{}frac\{1\}\$ \& 100\%" in file.with_suffix(".tex").read_text()
    profile = ElementTree.parse(tmp_path / "report" / "figures" / "toy-performance-profile.svg")
    assert "_hidden" in "".join(profile.getroot().itertext())


def test_a_new_report_removes_only_its_own_outdated_files(tmp_path):
    report(simulate(tmp_path, {"a": [1, 2], "b": [2, 1]}))
    tables = tmp_path / "report" / "tables"
    (tables / "mine.csv").touch()
    assert (tables / "toy-pairwise-tests.tex").exists()
    report(simulate(tmp_path, {"a": [1, 2]}))
    assert [(tables / name).exists() for name in ("mine.csv", "toy-pairwise-tests.tex")] == [1, 0]


def test_a_program_on_opaque_files_against_a_papers_figures(write, tmp_path):
    for at in range(8):
        write(f"f{at}.txt", str(at))
    write("mine.py", "print('best 9'); print('best 7'); print(-5)")
    write("paper.csv", "solver,instance,cost\n" + "".join(f"old,f{at},-4\n" for at in range(6)))
    program = {"command": [sys.executable, "-S", "mine.py", "{instance}"], "trace": r"best (\d+)"}
    experiment = {
        "instances": {"files": "f*.txt", "problem": "opaque"},
        "solvers": [{"name": "mine", "cost": r"^(-\d+)"} | program],
        "published": "paper.csv",
        "baseline": "old",
    }
    folder = run(write("e.yaml", experiment), tmp_path / "out", workers=1).folder
    text = words(folder)
    assert "mine.py '{instance}'" in text
    assert "Gaps are to the best claimed." in text
    [verdict] = verdicts(folder)
    assert (
        "on 6 instances. Against the baseline (old), mine is significantly" in verdict["headline"]
    )
    assert not [each for each in verdict["warnings"] if "unequal" in each or "different" in each]
    assert table(folder, "by-solver")["unchecked"].to_dict() == {"mine": 8, "old": 6}
    assert table(folder, "on-the-instances-of-old").loc["old", "mean gap %"] == pytest.approx(20)
    for file in (folder / "report" / "tables").glob("*.tex"):
        assert "Nobody checked the costs claimed for mine and old" in file.read_text()


def test_a_baseline_must_be_one_of_the_solvers(skerry, write):
    experiment = {"instances": str(CASES / "milk-run-1.json"), "solvers": ["exact"]}
    status, _, message = skerry("run", write("e.yaml", experiment | {"baseline": "exakt"}))
    assert (status, "unknown baseline 'exakt'; did you mean 'exact'?" in message) == (2, True)


def test_a_released_folder_has_a_set_up_too(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "format-1", tmp_path / "old")
    shutil.rmtree(folder / "traces")
    assert "CPU not recorded" in words(folder)
    assert len(verdicts(folder)) == 5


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
    assert len(links) == 2 * (page.count("<table") + page.count("<img")) + page.count(
        ">IOHanalyzer"
    )
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)"', page))
    for title in ("Convergence", "Islands of archipelago", "Against the bounds", "Best on"):
        assert page.count(f">{title}") >= 5, title
    assert "gap to the optimum" in page
    assert all(b"/Type3" not in pdf.read_bytes() for pdf in tmp_path.glob("report/figures/*.pdf"))
    assert [each["problem"] for each in verdicts(tmp_path)] == sorted(PROBLEM_NAMES)
    columns = (
        (tmp_path / "report" / "tables" / "milk-run-by-instance.csv").read_text().split("\n")[0]
    )
    assert "vehicles,containers,average inventory" in columns


@pytest.mark.parametrize(
    ("keys", "titles"),
    [
        # After a single iteration, the parameters still make a difference on these small instances.
        (
            {"trials": 60, "budget": {"iterations": 1}},
            ["Tuning history", "Importances", "Scores by parameter"],
        ),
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
    [verdict] = verdicts(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert (page.count('class="answer"'), verdict["problem"]) == (1, "batch-delivery")
    assert verdict["headline"] in text
    (tmp_path / "findings.json").unlink()
    assert "The study is unfinished" in words(tmp_path)
