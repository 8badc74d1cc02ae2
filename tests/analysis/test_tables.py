"""The tables that papers print, and their exports."""

import json
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from simulated import FAILED, anytime_of, entry, simulate, tables_of
from skerry.analysis import report
from skerry.analysis.output.blocks import Table
from skerry.analysis.output.drawing import line_style, marked_line
from skerry.analysis.output.exports import to_csv
from skerry.analysis.output.latex import to_latex
from skerry.analysis.sections import effects, instances, metrics, properties
from skerry.analysis.sections.frames.runs import MOST_SHOWN

DOCUMENT = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}%s\end{document}"


def test_instances_by_solvers(tmp_path):
    costs = {
        "a": [[10, 14], [20, 20], [5, 5], [7, 7]],
        "b": [[11, 11], [20, 30], [FAILED] * 2, [9, 9]],
    }
    cases = [{"name": name} for name in ("A-n1", "A-n2", "B1", "B2")]
    anytime = anytime_of(simulate(tmp_path, costs, cases=cases))
    table = next(instances.tables(anytime.runs, anytime.seconds_to_best))
    rows = table.frame.set_index(("", "instance"))
    assert list(rows.index[-table.footer :]) == ["mean of A", "mean of B", "mean of all instances"]
    assert rows.loc["A-n1", "a"].to_dict() == {
        "best": 10,
        "mean": 12,
        "gap %": 20,
        "time to best": 10,
    }
    # B1 is left out of a's mean too.
    assert rows.loc["mean of B", [("a", "mean"), ("b", "mean"), ("b", "failed")]].tolist() == [
        7,
        9,
        2,
    ]
    assert list(table.frame.columns[table.bold[0]]) == [
        ("a", "best"),
        ("b", "mean"),
        ("b", "gap %"),
    ]


def test_effects_on_gap_time_and_optima_find_what_was_planted(tmp_path):
    rng = np.random.default_rng(0)
    levels = [{"n": n, "kind": kind} for n in (1, 2) for kind in "xy"] * 6
    hard = np.array([each == {"n": 2, "kind": "y"} for each in levels])
    settings = {f"s{p}{q}": {"p": p, "q": q} for p in (0, 1) for q in (0, 1)}
    costs = {
        name: 100 + hard * (5 + 3 * each["p"] + rng.random(24)) for name, each in settings.items()
    }
    changes = {name: {"seconds": 1.0 + each["q"]} for name, each in settings.items()}
    results = simulate(
        tmp_path,
        costs | {"proof": [100] * 24},
        cases=[{"factors": json.dumps(each)} for each in levels],
        entries=[
            *(entry(name, params=each) for name, each in settings.items()),
            entry("proof")._replace(algorithm="exact"),
        ],
        changes=changes | {"proof": {"status": "optimal"}},
    )
    runs = anytime_of(results).runs
    measured = effects.responses(runs)
    assert measured["optimum"].mean().to_dict() == {"proof": 100} | dict.fromkeys(settings, 75)
    blocks = [*effects.of_factors(runs, measured), *effects.of_settings(runs, measured)]
    titles, tables = {block.title for block in blocks}, tables_of(blocks)
    assert "Main effects of the parameters on time" in titles
    assert "Interactions of the factors on reaching the optimum" in titles
    assert tables["ANOVA of the parameters"].query("p < 0.05")["term"].tolist() == ["p"]
    assert (tables["ANOVA of the factors"].query("term == 'n by kind'")["p"] < 1e-6).all()


def test_lines_differ_without_colour():
    assert len({line_style(at)["dashes"] for at in range(MOST_SHOWN)}) == MOST_SHOWN
    assert len({marked_line(at)["marker"] for at in range(MOST_SHOWN)}) == MOST_SHOWN


def test_exports_keep_numbers_as_numbers():
    frame = pd.DataFrame({"@name": ["-a", "[b]"], "gap": [-1.5, None]})
    assert to_csv(frame) == "'@name,gap\n'-a,-1.5\n[b],\n"
    lines = to_latex(Table("Gaps", frame, "In %."), "gaps").splitlines()
    assert {r"-a & $-$1.50 \\", r"{[}b{]} & - \\"} <= set(lines)
    assert r"\caption{Gaps. In \%.}\label{tab:gaps}" in lines


def test_a_wide_table_is_split_with_no_cell_lost():
    frame = pd.DataFrame(np.arange(1000, 1120).reshape(3, 40) + 0.5).rename(columns=str)
    text = to_latex(Table("Wide", frame.rename(index=str).reset_index()), "wide")
    assert sorted(re.findall(r"1,\d{3}\.50", text)) == [
        f"{each:,}.50" for each in range(1000, 1120)
    ]
    assert len(set(re.findall(r"\\label\{(.*?)\}", text))) == text.count(r"\begin{tabular}") > 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("time_limit", [None, 1100])
def test_every_table_of_8_solvers_on_100_instances_fits_the_page(time_limit, tmp_path):
    rng = np.random.default_rng(0)
    names = [
        "a",
        "acs[ants=20,beta=5,q0=0.98,rho=0.1]",
        "W" * 40,
        "μ+λ سلام é 中",
        "--x & `y` ~^_#",
    ]
    names += ["a long name of many words, as people give them", "[*]", "MMAS"]
    costs = {
        name: rng.normal(1, 0.05, (100, 5)) * rng.choice([-1e7, 1e3], (100, 1)) for name in names
    }
    costs["a"][:3] = FAILED
    cases = [
        {
            "name": f"n={at % 4},layout=clustered,due_dates=tight#{at}",
            "factors": f'{{"n": {at % 4}}}',
        }
        for at in range(100)
    ]
    entries = [entry("MMAS", params={f"parameter_{at}": 0.123456 for at in range(30)})]
    if time_limit:
        costs = {name: abs(each) for name, each in costs.items()}
    said = {"answer": "SAT", "lower_bound": -1e9, "metrics": '{"nodes_%": 1234567, "mode": "a_b"}'}
    changes = dict.fromkeys(names, said) | {"MMAS": {"answer": "UNSAT"}}
    more = {"entries": entries, "changes": changes, "time_limit": time_limit}
    report(simulate(tmp_path, costs, cases=cases, **more))
    files = sorted((tmp_path / "report" / "tables").glob("*.tex"))
    inputs = "".join(rf"\input{{{file.relative_to(tmp_path)}}}\clearpage " for file in files)
    (tmp_path / "paper.tex").write_text(DOCUMENT % inputs)
    for _ in range(2):
        command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=batchmode", "paper"]
        status = subprocess.run(command, cwd=tmp_path, capture_output=True).returncode
        log = (tmp_path / "paper.log").read_text(errors="replace")
        assert status == 0, log[-1500:]
    assert len(files) > 10
    assert re.findall(r"Overfull.*|Float too large.*|.*multiply defined", log) == []


def test_metrics_of_any_kind_are_tabulated_in_a_report_on_costs(tmp_path):
    def reported(row):
        odd = {"list": [1, 2], "huge": 1e308, "none": None, "solver": "text"}
        return {"metrics": json.dumps(odd | {"nodes": 10 * row["cost"]})}

    cases = [{"factors": json.dumps({"family": f"f{at // 2}"})} for at in range(24)]
    costs = {"a": range(24), "b": [FAILED] + [1] * 23}
    runs = anytime_of(simulate(tmp_path, costs, cases=cases, changes={"a": reported})).runs
    tables = tables_of([*metrics.tables(runs), *properties.split(runs, [metrics.summary])])
    assert tables["Metrics"].iloc[0].tolist() == ["a", 24, 1e308, 1e308, 24, 115, 115]
    assert tables["list by instance"].iloc[0].tolist() == ["i0", "[1, 2]"]
    assert tables["Metrics by family"]["nodes", "mean"].tolist() == list(range(5, 240, 20))
