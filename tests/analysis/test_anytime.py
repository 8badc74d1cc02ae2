"""Measures of progress, against their definitions."""

import io

import numpy as np
import pandas as pd
import pytest

from simulated import FAILED, anytime_of, comparisons_of, entry, simulate, tables_of
from skerry.analysis.output.drawing import style
from skerry.analysis.sections import iohanalyzer, islands
from skerry.analysis.sections.frames.anytime import mean_primal_gap
from skerry.datasets.costs import primal_gap


@pytest.fixture
def anytime(tmp_path):
    """Of three seeds, one reaches the best known at 4 s, one stays at 125, and one fails."""

    def trace(row):
        first = [(0, 1, 1.0, 200.0), (1, 1, 1.5, 300.0)]
        return [*first, (1, 7, 4.0, 100.0) if row["seed"] == 0 else (0, 3, 2.0, 125.0)]

    costs, cases = {"a": [[100, 125, FAILED]]}, [{"best_known": 100.0}]
    return anytime_of(simulate(tmp_path, costs, cases=cases, traces={"a": trace}))


def test_the_primal_gap():
    costs, references = np.array([[125, 100], [-80, -100], [5, -5], [0, 0], [0, -3.0]]).T
    assert primal_gap(costs, references) == pytest.approx([0.2, 0.2, 1, 0, 1])


def test_convergence_counts_the_failed_run(anytime):
    by_time = mean_primal_gap(anytime.falls(anytime.by_time), np.array([0.5, 1.7, 2, 9]))
    assert 3 * by_time == pytest.approx([3, 0.5 + 0.5 + 1, 0.5 + 0.2 + 1, 0 + 0.2 + 1])
    by_iteration = mean_primal_gap(anytime.falls(anytime.by_iteration), np.array([1.0, 6, 7]))
    assert 3 * by_iteration == pytest.approx([2, 1.7, 1.2])


def test_the_primal_integral_and_the_expected_running_time(anytime):
    areas = [1 + 3 * 0.5, 1 + 1 * 0.5 + 8 * 0.2, 10]
    assert anytime.primal_integrals["a"] == pytest.approx(np.mean(areas))
    assert anytime.seconds_to_best.tolist() == pytest.approx([4, 2, np.nan], nan_ok=True)
    times = [anytime.expected_running_time(gap).loc["a"].tolist() for gap in (0, 25)]
    assert np.ravel(times) == pytest.approx([1 / 3, 4 + 10 + 10, 2 / 3, (4 + 2 + 10) / 2])


def test_the_primal_integral_is_the_sum_over_small_steps_of_time(tmp_path):
    rng, histories = np.random.default_rng(0), {}
    costs = {name: rng.uniform(-20, 100, (4, 3)) for name in "ab"}

    def trace(row):
        times, above = np.sort(rng.uniform(0, 11, 4)), [*np.sort(rng.uniform(0, 50, 3))[::-1], 0]
        steps = list(zip(times, row["cost"] + np.array(above), strict=True))
        histories[row["solver"], int(row["instance"][1:]), row["seed"]] = steps
        return [(0, at, *step) for at, step in enumerate(steps)]

    found = anytime_of(simulate(tmp_path, costs, traces=dict.fromkeys("ab", trace)))
    moments, areas = np.arange(0.0005, 10, 0.001), {"a": 0, "b": 0}
    for (solver, instance, _), steps in histories.items():
        best, gaps = min(each[instance].min() for each in costs.values()), np.ones_like(moments)
        for moment, cost in steps:
            gaps[moments >= moment] = min(1, (cost - best) / max(abs(cost), abs(best)))
        areas[solver] += gaps.sum() * 0.001 / 12
    assert found.primal_integrals.to_dict() == pytest.approx(areas, abs=0.002)


def test_a_run_without_a_trace_has_its_result_at_its_end(tmp_path):
    found = anytime_of(simulate(tmp_path, {"a": [5]}, changes={"a": {"seconds": 3.0}}))
    assert (found.seconds_to_best[0], found.primal_integrals["a"]) == (3, 3)


def test_iohanalyzer_gets_every_seed_at_every_count(anytime):
    by_time, by_iteration = (
        pd.read_csv(io.StringIO(each.text)) for each in iohanalyzer.downloads(anytime)
    )
    assert list(by_iteration) == ["iterations", "cost", "instance", "solver", "dimension", "seed"]
    assert by_iteration.pivot(index="iterations", columns="seed", values="cost").T.to_dict(
        "list"
    ) == {
        1: [200, 200, np.inf],
        3: [200, 125, np.inf],
        7: [100, 125, np.inf],
        100: [100, 125, np.inf],
    }
    assert by_time["milliseconds"].unique().tolist() == [1000, 2000, 4000, 10_000]


def test_long_traces_are_coarsened_but_never_made_earlier(anytime, monkeypatch):
    monkeypatch.setattr(iohanalyzer, "_MOST_ROWS", 9)
    monkeypatch.setattr(iohanalyzer, "_COARSER", (1,))
    download = list(iohanalyzer.downloads(anytime))[1]
    first = pd.read_csv(io.StringIO(download.text)).query("seed == 0")
    assert first[["iterations", "cost"]].to_numpy().tolist() == [[1, 200], [10, 100], [100, 100]]
    assert "rounded up to 1 a decade" in download.caption


def test_traces_that_are_still_too_long_lose_whole_instances(tmp_path, monkeypatch):
    monkeypatch.setattr(iohanalyzer, "_MOST_ROWS", 13)
    costs = {"=a": [1, 2, 3], "b": [1, 2, 3]}
    traces = dict.fromkeys(costs, lambda row: [(0, 1, 0.01, 9.0), (0, 2, 1.0, row["cost"])])
    download = next(iohanalyzer.downloads(anytime_of(simulate(tmp_path, costs, traces=traces))))
    rows = pd.read_csv(io.StringIO(download.text)).query("milliseconds == 10_000")
    assert rows[["instance", "solver", "cost"]].to_numpy().tolist() == [
        [f"i{at}", solver, at + 1] for at in (0, 1) for solver in ("'=a", "b")
    ]
    assert "only the first 2 instances" in download.caption


def test_the_finder_is_not_the_island_that_was_sent_the_best(tmp_path):
    # The clocks of two workers differ, so the migrant seems to arrive before it was found.
    rows = [(0, 1, 0.1, 200.0), (0, 2, 0.2, 160.0), (0, 5, 0.9, 100.0)]
    rows += [(1, 1, 0.1, 150.0), (1, 5, 1.0, 100.0)]
    migrants = [(1, 0, 1, 160.0, False), (1, 1, 0, 100.0, True)]
    results = simulate(
        tmp_path,
        {"ring": [100, 100], "apart": [110, 110]},
        entries=[entry("ring", "xy", topology="ring"), entry("apart", "xy")],
        traces={"ring": lambda row: rows},
        migrations={"ring": lambda row: migrants},
    )
    with style():
        blocks = list(
            islands.histories(results, comparisons_of(results), anytime_of(results).traces)
        )
    table = tables_of(blocks)["Islands of ring"].set_index("island")
    assert table.loc["0: x"].tolist() == pytest.approx([0, 6, 2, 2, 2, 60])
    assert table.loc["1: y"].tolist() == pytest.approx([2, 4, 2, 0, 0, 0])
    assert "Migration changes the mean by -10.00%" in blocks[1].text
