"""The measures of `claims`, against figures worked out by hand."""

import pandas as pd
import pytest
from scipy.stats import ttest_rel

from skerry.analysis import report
from skerry.analysis.sections import paper_figures
from skerry.analysis.sections.frames.loading import runs_by_problem
from skerry.analysis.sections.indices import ratio
from skerry.datasets import InputError
from skerry.runner import run

# By the number of jobs and the replicate.
COSTS = {"a": {3: [10, 20, 60], 4: [30, 30, 30]}, "b": {3: [10, 10, 20], 4: [60, 15, 30]}}


@pytest.fixture
def measure(write, tmp_path):
    rows = [
        f'{solver},"batch-delivery:n={n}#{at}",{cost}'
        for solver, sizes in COSTS.items()
        for n, costs in sizes.items()
        for at, cost in enumerate(costs)
    ]
    write("costs.csv", "\n".join(["solver,instance,cost", *rows]))

    def measure_claim(**keys):
        instances = [{"generate": "batch-delivery", "factors": {"n": [3, 4]}, "replicates": 3}]
        experiment = {"instances": instances, "solvers": ["exact"], "published": "costs.csv"}
        file = write("e.yaml", experiment | {"claims": [{"title": "<b>", "solver": "a"} | keys]})
        results = run(file, tmp_path / "out", workers=1)
        return paper_figures.measured(results.manifest, next(runs_by_problem(results)))

    return measure_claim


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({}, [30]),
        ({"summary": "max", "by": "n"}, [60, 30]),
        ({"against": "b", "where": {"n": 3}}, [2]),
        ({"against": "b", "compare": "change", "summary": "min"}, [-50]),
        ({"against": "b", "summary": "pooled"}, [180 / 145]),
        ({"against": "b", "compare": "wins"}, [100 / 6]),
        # The ratios are 1, 2, 3 and 0.5, 2, 1.
        ({"against": "b", "summary": "spread", "by": "n"}, [0.5, (0 + 1 + 1 / 3) / 3]),
        ({"solver": "exact", "measure": "proven"}, [100]),
    ],
)
def test_each_measure(keys, values, measure):
    assert measure(**keys)["here"].tolist() == pytest.approx(values)


def test_an_anova_has_one_observation_a_treatment(write, tmp_path):
    factors = {"n": [3, 4, 5], "weights": ["low", "high"]}
    claim = {"title": "p", "solver": "exact", "summary": "anova", "paper": {"n": "small"}}
    instances = [{"generate": "batch-delivery", "factors": factors, "replicates": 2}]
    results = run(
        {"instances": instances, "solvers": ["exact"], "claims": [claim]}, tmp_path, workers=1
    )
    found = paper_figures.measured(results.manifest, next(runs_by_problem(results)))
    means = results.runs.to_pandas()["cost"].to_numpy().reshape(3, 2, 2).mean(axis=2)
    # With two levels and blocks, the test of `weights` is a paired t-test.
    assert found["level"].tolist() == ["n", "weights"]
    assert found["here"][1] == pytest.approx(ttest_rel(*means.T).pvalue)


def test_the_report_sets_the_papers_figures_beside_ours(measure, tmp_path):
    measure(by="n", paper={3: 12.5})
    assert "&lt;b&gt;" in report(tmp_path / "out").read_text()
    [table] = (tmp_path / "out/report/tables").glob("*paper-s-figures*.csv")
    assert table.read_text().splitlines()[1:] == ["<b>,n = 3,12.5,30,3", "<b>,n = 4,,30,3"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"against": "exakt"}, r"claims\[0\]: unknown entry 'exakt'"),
        ({"by": "size"}, "unknown factor 'size'"),
        ({"compare": "wins"}, "need `against`"),
        ({"paper": {"3": 1}}, "needs `by`"),
    ],
)
def test_faults(keys, message, measure):
    with pytest.raises(InputError, match=message):
        measure(**keys)


def test_a_ratio_of_negative_costs_is_undefined():
    found = ratio(pd.Series([-10, -1, 0, 6]), pd.Series([-5, 2, 0, 3]))
    assert found.dropna().to_dict() == {2: 1, 3: 2}
