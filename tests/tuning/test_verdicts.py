import json
import random
import shutil

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from skerry.analysis import report
from skerry.runner import load
from skerry.runner.plan.jobs import Case
from skerry.tuning import tune
from skerry.tuning.comparison import compare
from skerry.tuning.effects import anova
from skerry.tuning.objectives import Objective, Result
from skerry.tuning.search.factorial import Table
from skerry.tuning.trials import Trial
from support import FAULTS, ROOT

SPACE = {"x": {"low": 0.0, "high": 1.0}}


def compared(*instances, objective="gap"):
    results = [
        (Case("a", "p", "id"), [[Result(cost) for cost in side] for side in sides])
        for sides in instances
    ]
    return compare(Objective(objective), results, unseen=True)


def test_the_interval_is_students_over_instances():
    # Gaps -20, -40 and 0: mean -20, standard error 20 / sqrt(3), t = 4.3027.
    found = compared([[80, 80], [90, 110]], [[6, 6], [10, 10]], [[7, 7], [7, 7]])
    assert (found.unit, found.count, found.better) == ("instance", 3, False)
    assert (found.low, found.high) == pytest.approx((-69.683, 29.683), abs=1e-3)
    assert (found.cost.best, found.cost.baseline, found.gap.best) == pytest.approx((31, 39, -20))
    assert compared([[9], [11]]).high is None


def test_plain_means_are_over_the_runs_that_both_solved():
    found = compared([[9, None], [10, 50]], [[9, 9], [10, 10]])
    assert (found.cost.best, found.cost.baseline, found.unsolved) == (9, 10, (1, 0))
    assert found.difference > 0


@pytest.mark.parametrize("objective", ["gap", "cost", "rank"])
def test_a_candidate_that_wins_often_but_costs_more_is_not_recommended(objective, write, tmp_path):
    def instances(numbers):
        return {"generate": "puppet:PROBLEM", "factors": {"number": list(numbers)}}

    write("puppet.py", (FAULTS / "puppet.py").read_text())
    study = {"instances": instances(range(20)), "test_instances": instances(range(20, 60))}
    study |= {"solver": "puppet:gamble", "method": "factorial", "space": {"bold": [True]}}
    found = tune(write("t.yaml", study | {"objective": objective}), tmp_path / "out", workers=1)
    assert found.recommends_defaults
    assert "The mean cost is 128 against 100" in found.verdict
    assert "28% against 0%" in found.verdict


def test_a_study_in_which_every_run_fails_stops_early_and_says_why(tuned):
    found = tuned(lambda *_: 1 / 0, space=SPACE, runs=5000)
    assert found.headline == "Every candidate was rejected or failed."
    assert "ZeroDivisionError" in found.verdict
    assert (found.best, found.trials.keys(), found.runs < 100) == ({}, {"failed"}, True)
    assert not (found.folder / "best.yaml").exists()
    assert found.headline in report(found.folder).read_text()


@pytest.mark.parametrize("keys", [{"runs": 100}, {"method": "factorial"}], ids=str)
@pytest.mark.parametrize("noise", [0, 1])
def test_a_study_in_which_nothing_matters_says_so(keys, noise, tuned):
    def cost(number, params, seed):
        return 100 * (number + 1) + noise * random.Random(f"{seed} {params}").random()

    found = tuned(cost, space={"x": {"low": 0.0, "high": 1.0, "levels": 3}}, **keys)
    assert "No parameter had an effect" in found.verdict
    assert (found.recommends_defaults, found.importances) == (True, {})


def test_copies_of_an_instance_stay_on_one_side_and_count_once(write, tuned):
    for number in range(30):
        write(f"instances/copy-{number}.txt", str(number % 10))
    results = load(tuned(lambda _, params, seed: params.get("x", 2), space=SPACE, runs=20).folder)
    training, test = (
        [case.instance_id for case in each.manifest.design.cases]
        for each in (results, results.held_out)
    )
    assert (len(training), len(test), len({*training, *test})) == (28, 3, 10)


def table_of(points, scores):
    return Table([Trial(0, point, None) for point in points], scores)


def test_the_anova_agrees_with_statsmodels_where_a_combination_is_missing():
    points = [{"a": a, "b": b} for a in "xyz" for b in range(3)][1:]
    scores = np.random.default_rng(0).normal(size=(8, 5, 2)) + 10 * np.arange(5)[:, None]
    rows = [points[at[0]] | {"instance": at[1], "y": y} for at, y in np.ndenumerate(scores)]
    fits = {
        terms: ols(f"y ~ C(instance) + {terms}", pd.DataFrame(rows)).fit()
        for terms in ("C(a) + C(b)", "C(a + b.astype('str'))")
    }
    additive, cells = fits.values()
    mains = anova_lm(additive, typ=2)["sum_sq"]
    a, b, both, residual = anova(table_of(points, scores))
    assert (a.sum_of_squares, b.sum_of_squares) == pytest.approx((mains["C(a)"], mains["C(b)"]))
    assert (both.f, both.p, both.df) == pytest.approx(cells.compare_f_test(additive))
    assert (residual.df, residual.sum_of_squares) == pytest.approx((cells.df_resid, cells.ssr))


def test_about_one_idle_term_in_twenty_is_significant():
    points = [{"a": "x", "b": b} for b in range(2)]
    points += [{"a": "y", "b": b, "c": c} for b in range(2) for c in range(3)]
    rng = np.random.default_rng(0)
    tables = (table_of(points, rng.normal(size=(8, 6, 2))) for _ in range(200))
    tests = [line.p < 0.05 for table in tables for line in anova(table)[:-1]]
    assert len(tests) == 5 * 200
    assert np.mean(tests) == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("method", ["bayesian", "factorial"])
def test_a_study_of_the_first_release_opens_and_its_file_runs_on_its_folder(method, tmp_path):
    released = shutil.copytree(ROOT / "tests" / "fixtures" / "studies-1", tmp_path / "released")
    old = load(folder := released / method)
    rows, findings = old.runs, json.loads((folder / "findings.json").read_text())
    assert rows.num_rows == findings["runs"] == sum(old.trials["runs"].to_pylist())
    assert findings["verdict"][:20] in report(folder).read_text()

    found = tune(released / f"{method}.yaml", folder, workers=1)
    assert sum(found.trials.values()) == old.trials.num_rows
    assert set(rows["run_id"].to_pylist()) <= set(pd.read_parquet(folder / "runs")["run_id"])
    assert method == "bayesian" or load(folder).runs.num_rows == rows.num_rows
