"""How each run's best cost fell, and the measures of anytime behaviour that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skerry.analysis.sections.frames.runs import Runs, is_within
from skerry.analysis.statistics.estimates import Floats
from skerry.datasets.costs import primal_gap
from skerry.runner.store.results import Results


def rows_of(runs: Runs, results: Results, name: str) -> pd.DataFrame:
    """The `traces` or `migrations` of the solved runs. `run` is the row in `runs.frame`."""
    solved = runs.frame["run_id"].where(runs.frame["solved"])
    table = results.history(name, solved.dropna().tolist())
    places = pc.index_in(table["run_id"], pa.array(solved, pa.string(), from_pandas=True))
    rows = table.drop_columns("run_id").append_column("run", places).filter(places.is_valid())
    frame = rows.to_pandas()
    frame["cost"] *= runs.sign
    return frame


@dataclass(frozen=True)
class Anytime:
    """The anytime measures of one problem's runs."""

    runs: Runs
    # From `rows_of`.
    traces: pd.DataFrame

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The runs made here on the instances that all have run, with their `weight` in a mean."""
        runs, frame = self.runs, self.runs.ran_here
        frame = frame[frame["instance"].isin(runs.ranks.index)]
        frame = frame[frame["solver"].isin(runs.ranks.columns)]
        shares = 1 / frame.groupby(["instance", "solver"])["seed"].transform("size")
        weights = shares / shares.groupby(frame["solver"]).transform("sum")
        # A run that crashed has no time of its own.
        longest = frame.groupby("solver")["seconds"].transform("max")
        spent = frame["seconds"].fillna(runs.budgets[frame.index]).fillna(longest).fillna(0)
        return frame.assign(weight=weights, spent=np.fmin(spent, runs.time_limits[frame.index]))

    @cached_property
    def by_time(self) -> pd.DataFrame:
        """Each improvement of each run, with `at` in seconds."""
        return self._steps("seconds")

    @cached_property
    def by_iteration(self) -> pd.DataFrame:
        """Each improvement of each run, with `at` in iterations."""
        return self._steps("iteration")

    @cached_property
    def iterations(self) -> pd.Series:
        """Each run's iterations per island. For a program, only those in its trace are known."""
        frame = self.runs.ran_here
        islands = {name: len(method.islands) for name, method in self.runs.methods.items()}
        traced = self.traces.groupby("run")["iteration"].max().reindex(frame.index)
        return np.fmax(frame["iterations"] / frame["solver"].map(islands), traced).fillna(1)

    def _steps(self, clock: str) -> pd.DataFrame:
        """A row for each time that a run's best fell, over all its islands: `run`, `at`, `cost`."""
        frame = self.runs.ran_here[self.runs.ran_here["solved"]]
        traced = self.traces[self.traces["run"].isin(frame.index)]
        # A trace may be empty or end above the run's final cost. That cost is then added to it.
        lowest = traced.groupby("run")["cost"].min().reindex(frame.index)
        short = frame[~is_within(lowest, frame["cost"])]
        ends = short["seconds"] if clock == "seconds" else self.iterations[short.index]
        columns = {"run": short.index, "at": ends, "cost": short["cost"]}
        traced = traced.rename(columns={clock: "at"})[list(columns)]
        steps = pd.concat([traced, pd.DataFrame(columns).dropna()]).astype({"at": float})
        steps = steps.iloc[np.lexsort((steps["cost"], steps["at"], steps["run"]))]
        # The checker's cost is the true one, and a solver's own may be slightly below it.
        costs = np.maximum(steps["cost"], self.runs.frame["cost"].to_numpy()[steps["run"]])
        steps = steps.assign(cost=costs).reset_index(drop=True)
        steps["cost"] = steps.groupby("run")["cost"].cummin()
        return steps[(steps["cost"].diff() != 0) | (steps["run"].diff() != 0)]

    def seconds_to(self, costs: pd.Series, per_cent: float = 0) -> pd.Series:
        """When each run came that close to its entry in `costs`. NaN if it never did."""
        steps = self.by_time
        hits = steps[is_within(steps["cost"], costs.to_numpy()[steps["run"]], per_cent)]
        return hits.groupby("run")["at"].first().reindex(self.runs.frame.index)

    @cached_property
    def seconds_to_best(self) -> pd.Series:
        """When each run first had its final cost."""
        return self.seconds_to(self.runs.frame["cost"])

    def seconds_to_target(self, gap: float) -> pd.Series:
        """When each run came within the gap. NaN if it never did, or only after its time limit."""
        seconds = self.seconds_to(self.runs.frame["reference"], gap)
        return seconds.mask(seconds > self.runs.time_limits).loc[self.frame.index]

    def expected_running_time(self, gap: float) -> pd.DataFrame:
        """By solver: the share of runs that `reached` the gap, and the `seconds` a success took."""
        frame, times = self.frame, self.seconds_to_target(gap)
        totals = pd.DataFrame(
            {"runs": 1, "hits": times.notna(), "time": times.fillna(frame["spent"])}
        )
        sums = totals.mul(frame["weight"], axis=0).groupby(frame["solver"]).sum()
        seconds = (sums["time"] / sums["hits"]).where(sums["hits"] > 0, np.inf)
        return pd.DataFrame({"reached": sums["hits"] / sums["runs"], "seconds": seconds})

    def falls(self, steps: pd.DataFrame) -> pd.DataFrame:
        """The steps with their `solver`, and the `fall` that each makes in its mean primal gap."""
        steps = steps[steps["run"].isin(self.frame.index)]
        own = self.frame.loc[steps["run"], ["solver", "reference", "weight"]]
        gaps = pd.Series(primal_gap(steps["cost"].to_numpy(), own["reference"].to_numpy()))
        before = gaps.groupby(own.index.to_numpy()).shift(fill_value=1)
        falls = (before - gaps).to_numpy() * own["weight"].to_numpy()
        return steps.assign(solver=own["solver"].array, fall=falls)

    @cached_property
    def primal_integrals(self) -> pd.Series:
        """Each solver's mean primal integral in seconds. An instance's runs share one horizon."""
        frame, steps = self.frame, self.by_time
        is_late = steps["at"] > self.runs.time_limits.to_numpy()[steps["run"]]
        falls = self.falls(steps[~is_late])
        allowed = self.runs.budgets[frame.index].fillna(frame["spent"])
        horizons = allowed.groupby(frame["instance"]).transform("max")
        left = (horizons.loc[falls["run"]].to_numpy() - falls["at"]).clip(lower=0)
        saved = (falls["fall"] * left).groupby(falls["solver"]).sum()
        return (horizons * frame["weight"]).groupby(frame["solver"]).sum().sub(saved, fill_value=0)


def mean_primal_gap(falls: pd.DataFrame, moments: Floats) -> Floats:
    """One solver's curve. A run counts as 1 until it has a solution, and for ever if it fails."""
    places = np.searchsorted(moments, falls["at"])
    fallen = np.bincount(places, falls["fall"], len(moments) + 1).cumsum()[:-1]
    return np.asarray(np.clip(1 - fallen, 0, 1))
