"""Runs that are compared by the time that they take to finish."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from skerry.analysis.sections.frames.runs import Runs
from skerry.runner.store.tables import DISK_LIMIT, MEMORY_LIMIT
from skerry.runner.store.times import penalised_seconds, solving_seconds

# Tests, ratios and figures take a shorter time as this one, since a logarithm cannot take 0.
SHORTEST = 1e-4
VIRTUAL_BEST = "virtual best"


@dataclass(frozen=True)
class TimedRuns(Runs):
    """The runs of `objective: time`, whose frame has the columns of `with_times`.

    A solved run's time stands in for its cost, so ranks and tests are those of costs.
    """

    # At 5%, two identical solvers would get a winner in just about 5% of experiments. That is to
    # be the upper limit, also with the slight biases that measured times have and costs do not.
    level = 0.025

    @cached_property
    def par2(self) -> pd.DataFrame:
        """The mean over the seeds of the time, with an unsolved run at twice its limit."""
        return self.by_instance(self.frame["par2"])

    @cached_property
    def common(self) -> pd.DataFrame:
        """The part of `par2` that means are taken over: the instances that all have run."""
        return self.common_part(self.par2)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The PAR2 that means and intervals are taken over, as units by solvers."""
        return self.observations(self.frame["par2"])

    @cached_property
    def solvers(self) -> list[str]:
        """The solvers' names, ordered by PAR2. Those with wrong answers come last."""
        means = self.common.mean().reindex(self.par2.columns)
        order = pd.DataFrame({"is_wrong": means.index.isin(self.wrong), "par2": means})
        return list(order.sort_values(["is_wrong", "par2"], kind="stable").index)

    @cached_property
    def solves(self) -> pd.DataFrame:
        """Whether some seed solved the instance, for the solvers without wrong answers."""
        return (self.failures < 1).drop(columns=list(self.wrong), errors="ignore")

    @cached_property
    def only_solver(self) -> pd.Series:
        """By instance, the one solver that solved it, where all others have run and did not."""
        solves = self.solves[self.solves.index.isin(self.common.index)]
        alone = solves[(solves.sum(axis=1) == 1) & (solves.shape[1] > 1)]
        return alone.idxmax(axis=1) if len(alone) else pd.Series(dtype=str)

    @cached_property
    def virtual_best(self) -> pd.DataFrame:
        """On each common instance, the runs of the solver with the lowest PAR2 there.

        It chooses a solver and not a run, since choosing among seeds would be choosing luck.
        """
        candidates = self.common.drop(columns=list(self.wrong), errors="ignore")
        if candidates.shape[1] < 2:
            return self.frame.iloc[:0]
        # With unequal limits, a short timeout could have a lower PAR2 than a slow success.
        solves = self.solves.loc[candidates.index, candidates.columns]
        solves = solves.where(solves.any(axis=1), True, axis=0)
        chosen = candidates.where(solves).idxmin(axis=1)
        return self.frame[self.frame["solver"] == self.frame["instance"].map(chosen)]

    @cached_property
    def limit(self) -> float | None:
        """The time limit, if all solvers have the same one."""
        limits = {self.methods[name].budget.time_limit for name in self.ran_here["solver"].unique()}
        return limits.pop() if len(limits) == 1 else None

    @cached_property
    def clock(self) -> str:
        """What the times are, as in "CPU seconds"."""
        budgets = [self.methods[name].budget for name in self.ran_here["solver"].unique()]
        kinds = {"CPU" if each.cpu_seconds else "wall-clock" for each in budgets}
        return f"{' or '.join(sorted(kinds))} seconds".strip()


def with_times(rows: pa.Table) -> pd.DataFrame:
    """The rows with their `time` if they are solved, their `par2` and their `outcome`."""
    frame = rows.to_pandas()
    time = np.asarray(solving_seconds(rows), float)
    causes = {
        "solved": ~np.isnan(time),
        "wrong answer": frame["status"] == "invalid",
        "out of memory": frame["error"].fillna("").str.startswith(MEMORY_LIMIT),
        "out of disk space": frame["error"].fillna("").str.startswith(DISK_LIMIT),
        "failed": frame["status"] == "failed",
        "no result": frame["status"] == "infeasible",
    }
    return frame.assign(
        time=time,
        cost=np.maximum(time, SHORTEST),
        par2=np.asarray(penalised_seconds(rows, 2), float),
        solved=causes["solved"],
        outcome=np.select(list(causes.values()), list(causes), "timeout"),
    )
