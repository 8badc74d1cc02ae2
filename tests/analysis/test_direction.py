"""A maximised problem's report is that of its mirror image, in the user's own sign."""

import json

import numpy as np
import pandas as pd
import pytest

from simulated import FAILED, entry, simulate, table, verdicts, words

# The columns in which a mirror image has the other sign. All others must be the same in both.
SIGNED = {"cost", "best", "mean", "mean cost", "reference", "difference", "mean difference"}
SIGNED |= {"bound", "mean bound", "incumbent", "difference %"}


def reported(folder, sign):
    rng = np.random.default_rng(0)
    profits = {
        name: rng.integers(0, 5, (9, 4)) + level for name, level in {"low": 80, "high": 95}.items()
    }
    profits["mip"] = np.full((9, 4), 90)
    costs = {name: -sign * each.astype(float) for name, each in profits.items()}
    costs["low"][0, 0] = FAILED
    direction = "maximize" if sign < 0 else "minimize"
    cases = [
        {"direction": direction, "factors": json.dumps({"n": at % 2}), "best_known": -sign * known}
        for at, known in enumerate([100.0] * 8 + [0.0])
    ]

    def trace(row):
        return [(0, 1, 1.0, row["cost"] + sign * 30), (1, 5, 2.0, row["cost"])]

    results = simulate(
        folder,
        costs,
        cases=cases,
        entries=[
            entry("high", ["x", "y"], topology="ring"),
            entry("mip")._replace(algorithm="mip"),
        ],
        changes={"mip": {"lower_bound": -sign * 120.0}},
        traces=dict.fromkeys(costs, trace),
        migrations={"high": lambda row: [(5, 0, 1, row["cost"], True)]},
        claims=[{"title": "wins", "solver": "high", "against": "low", "compare": "wins"}],
    )
    return words(results)


def test_tables_and_figures_mirror_those_of_the_minimised_problem(tmp_path):
    most, least = tmp_path / "most", tmp_path / "least"
    text, _ = reported(most, -1), reported(least, 1)
    assert verdicts(most)[0]["headline"].startswith("high is best")
    assert "Its mean differs by +7" in text
    first = table(most, "instances-by-solvers").loc["i1"]
    assert 100 == first["reference"] > first["high: best"] >= first["high: mean"] >= 95
    assert table(most, "ratio-of-two-solvers").at["high", "low"] > 1
    files = [file.relative_to(most) for file in most.glob("report/t*/*.csv")]
    assert len(files) > 20
    for file in files:
        if not file.stem.endswith(("set-up", "ratio-of-two-solvers")):
            ours, theirs = pd.read_csv(most / file), pd.read_csv(least / file)
            signed = [name for name in ours if name.rpartition(": ")[2] in SIGNED]
            if "difference %" in ours:
                theirs[["95% from", "95% to"]] = -theirs[["95% to", "95% from"]].to_numpy()
            theirs[signed] *= -1
            pd.testing.assert_frame_equal(ours, theirs, obj=file.name)
    for file in most.glob("report/figures/*.svg"):
        assert file.read_text() == (least / file.relative_to(most)).read_text(), file.name
    assert "$-$" not in (most / "report/tables/toy-mean-cost-and-its-parts.tex").read_text()


def test_instances_of_both_directions_get_a_chapter_each(tmp_path):
    cases = [{"direction": "minimize"}] * 6 + [{"direction": "maximize"}] * 6
    words(simulate(tmp_path, {"small": [1] * 12, "large": [2] * 12}, cases=cases))
    assert {each["problem"]: each["leaders"] for each in verdicts(tmp_path)} == {
        "toy": ["small"],
        "toy (maximised)": ["large"],
    }
    gaps = table(tmp_path, "by-solver", "toy-maximised")["mean gap %"]
    assert gaps.to_dict() == pytest.approx({"large": 0, "small": 50})
