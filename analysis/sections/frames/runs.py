"""One problem's runs as data frames, and the instances on which solvers can be compared."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from skerry.analysis.sections.words import listed
from skerry.analysis.statistics.estimates import LEVEL, Floats, bootstrap_interval, mean_of
from skerry.datasets.costs import gap
from skerry.runner.store.results import REACHED_GAP

# Figures with a line for each solver take this many, the best first.
MOST_SHOWN = 8


@dataclass(frozen=True)
class Runs:
    """One problem's runs, and the tables of instances by solvers that follow from them.

    Lower is better everywhere in here, since the costs of a maximised problem are negated. A table
    names its columns of costs, and its chapter gives them the user's sign again.
    """

    # The significance level of the tests between solvers.
    level: ClassVar[float] = LEVEL

    problem: str
    # A row a run, in the experiment's order, with the columns of `with_gaps`.
    frame: pd.DataFrame
    # The factors and properties of each planned instance, and the parameters of each solver: those
    # that vary.
    factors: pd.DataFrame
    parameters: pd.DataFrame
    # The manifest's entries, by name.
    methods: Mapping[str, Any]
    baseline: str | None = None
    # -1 if the problem is maximised.
    sign: int = 1
    # How many wrong answers each solver gave, if it gave any.
    wrong: Mapping[str, int] = field(default_factory=dict)
    # By instance, each answer with the solvers that gave it, where they disagree.
    contradictions: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)

    def on(self, instances: Any) -> Self:
        """The runs on these instances. Wrong answers and contradictions elsewhere still count."""
        frame = self.frame[self.frame["instance"].isin(instances)]
        baseline = self.baseline if (frame["solver"] == self.baseline).any() else None
        factors = self.factors[self.factors.index.isin(instances)]
        return replace(self, frame=frame.reset_index(drop=True), factors=factors, baseline=baseline)

    @cached_property
    def disputed(self) -> list[str]:
        """The solvers with an answer that another run contradicts."""
        sides = (names for answers in self.contradictions.values() for names in answers.values())
        involved = {name for names in sides for name in names}
        return [name for name in self.methods if name in involved]

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """A column for each metric, and a row for each run that has any."""
        texts = self.frame["metrics"].dropna()
        return pd.DataFrame([json.loads(each) for each in texts], texts.index)

    def by_instance(self, values: pd.Series, how: str = "mean") -> pd.DataFrame:
        """Instances by solvers, from a value for each run. NaN where there is none."""
        values = values.astype(float)
        cells = (
            mean_of(values, self._cells) if how == "mean" else values.groupby(self._cells).agg(how)
        )
        return self._unstacked(cells)

    def texts_by_instance(self, texts: pd.Series) -> pd.DataFrame:
        """Instances by solvers, from a text for some runs. Seeds that differ are joined."""
        rows = pd.DataFrame({"cell": self._cells, "text": texts}, self.frame.index)
        rows = rows.dropna().drop_duplicates()
        cells = (rows["text"].astype(object) + ", ").groupby(rows["cell"]).sum()
        return self._unstacked(cells.map(lambda text: text.removesuffix(", ")))

    def _unstacked(self, cells: pd.Series) -> pd.DataFrame:
        shape = (len(self.instances), len(self._names))
        table = cells.reindex(range(shape[0] * shape[1])).to_numpy().reshape(shape)
        return pd.DataFrame(table, self.instances, self._names)

    @cached_property
    def instances(self) -> pd.Index:
        """The names of the instances that have runs, in the experiment's order."""
        return pd.Index(self.frame["instance"].unique())

    @cached_property
    def _names(self) -> pd.Index:
        present = set(self.frame["solver"].unique())
        return pd.Index([name for name in self.methods if name in present])

    @cached_property
    def _cells(self) -> Any:
        rows = self.instances.get_indexer(self.frame["instance"])
        return rows * len(self._names) + self._names.get_indexer(self.frame["solver"])

    @cached_property
    def costs(self) -> pd.DataFrame:
        """The mean over the seeds that found a solution."""
        return self.by_instance(self.frame["cost"])

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """The mean gap over the seeds that found a solution, as instances by solvers."""
        return self.by_instance(self.frame["gap"])

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The share of the seeds that found no solution."""
        return self.by_instance(~self.frame["solved"])

    @cached_property
    def seeds(self) -> dict[str, Floats]:
        """Each solver's costs, as instances by seeds: infinite for a failure, NaN for no run."""
        places = self.frame.groupby(self._cells).cumcount().to_numpy()
        table = np.full((self.costs.size, places.max() + 1), np.nan)
        table[self._cells, places] = without_noise(self.frame["cost"].fillna(np.inf).to_numpy())
        by_solver = table.reshape(*self.costs.shape, -1).swapaxes(0, 1)
        return dict(zip(self._names, by_solver, strict=True))

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Ranks on the instances that all have run: by fewer failures, then by the lower cost."""
        shares = self.common_part(self.failures)
        costs = self.costs.loc[shares.index, shares.columns].fillna(np.inf)
        order = pd.DataFrame(without_noise(costs.to_numpy()), costs.index, costs.columns)
        keys = shares.rank(axis=1, method="dense") * len(self._names) + order.rank(axis=1)
        return keys.rank(axis=1)

    @cached_property
    def common(self) -> pd.DataFrame:
        """The part of `costs` that means are taken over, in which no value is missing."""
        return self.common_part(self.costs)

    def common_part(self, table: pd.DataFrame) -> pd.DataFrame:
        """The instances and solvers between which no value is missing.

        A missing value usually drops its instance. It drops its solver instead if that is a paper's
        figures, or has fewer than half as many values as the solver with the most.
        """
        counts = table.count()
        here = counts.drop(self.published, errors="ignore")
        own = here if here.any() else counts
        rows = table[own.index[own >= max(1, own.max() / 2)]].dropna().index
        return table.loc[rows].dropna(axis=1) if len(rows) else table.iloc[:0, :0]

    @property
    def unit(self) -> str:
        """What tests and intervals take as one observation."""
        return "seed" if len(self.instances) == 1 else "instance"

    def observations(self, values: pd.Series) -> pd.DataFrame:
        """Units by solvers, over the common instances, from a value for each run."""
        if self.unit == "seed":
            table = self.frame.assign(value=values.astype(float)).pivot(
                index="seed", columns="solver", values="value"
            )
        else:
            table = self.by_instance(values).loc[self.common.index]
        return table[[name for name in self.solvers if name in self.common]].dropna(how="all")

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The gaps that means and intervals are taken over, as units by solvers."""
        return self.observations(self.frame["gap"])

    @cached_property
    def means(self) -> pd.Series:
        """Each solver's mean score."""
        return self.scores.mean().dropna().apply(without_noise)

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95% bootstrap interval of each solver's mean score."""
        scores = self.scores.items()
        return {name: bootstrap_interval(each.dropna().to_numpy()) for name, each in scores}

    @cached_property
    def solvers(self) -> list[str]:
        """The solvers' names, ordered by mean rank and then by mean gap."""
        gaps = self.gaps.loc[self.common.index].mean()
        order = pd.DataFrame({"rank": self.ranks.mean(), "gap": gaps}, index=self._names)
        return list(order.sort_values(["rank", "gap"], kind="stable").index)

    @property
    def shown(self) -> list[str]:
        """The solvers that get a line in a figure: the first few, and the baseline."""
        first = self.solvers[:MOST_SHOWN]
        return first if self.baseline in (None, *first) else [*first[:-1], str(self.baseline)]

    @cached_property
    def published(self) -> list[str]:
        """Figures from a paper, which did not run here."""
        return list(self.frame.loc[self.frame["algorithm"] == "published", "solver"].unique())

    @cached_property
    def unchecked(self) -> list[str]:
        """The solvers with a claimed cost."""
        return list(self.frame.loc[self.frame["status"] == "claimed", "solver"].unique())

    @cached_property
    def ran_here(self) -> pd.DataFrame:
        """The part of `frame` that is not a paper's figures."""
        return self.frame[self.frame["algorithm"] != "published"]

    @cached_property
    def references(self) -> pd.DataFrame:
        """Each instance's `reference` and `reference_kind`."""
        firsts = self.frame.drop_duplicates("instance").set_index("instance")
        return firsts[["reference", "reference_kind"]]

    @property
    def reference(self) -> str:
        """What gaps are measured from, in words."""
        kinds = self.references["reference_kind"].value_counts()
        if len(kinds) == 1:
            return f"the {kinds.index[0]}"
        return listed(f"the {kind} ({count})" for kind, count in kinds.items())

    @cached_property
    def budgets(self) -> pd.Series:
        """The seconds that each run was given, or NaN."""
        return self._budget_key("seconds")

    @cached_property
    def time_limits(self) -> pd.Series:
        """Each run's time budget, or else its timeout, or NaN."""
        return self.budgets.fillna(self._budget_key("timeout"))

    def _budget_key(self, key: str) -> pd.Series:
        values = np.array([getattr(self.methods[name].budget, key) for name in self._names], float)
        return pd.Series(values[self._cells % len(self._names)], self.frame.index)


def with_gaps(frame: pd.DataFrame, proven: Sequence[str]) -> pd.DataFrame:
    """Add each run's reference and gap. `proven` names the instances with a proven optimum."""
    found = frame.groupby("instance")["cost"].transform("min")
    reference = frame["best_known"].fillna(found)
    checked = frame["cost"].mask(frame["status"] == "claimed").groupby(frame["instance"])
    is_claimed = found < checked.transform("min").fillna(np.inf)
    kinds = np.select(
        [frame["instance"].isin(proven), frame["best_known"].notna(), is_claimed],
        ["optimum", "best known", "best claimed"],
        "best found here",
    )
    is_equal = without_noise(frame["cost"].to_numpy()) == without_noise(reference.to_numpy())
    difference = (frame["cost"] - reference).mask(is_equal, 0)
    return frame.assign(
        reference=reference,
        reference_kind=kinds,
        difference=difference,
        gap=gap(frame["cost"], reference).mask(is_equal, 0),
        solved=frame["cost"].notna(),
        reached=is_within(frame["cost"], reference),
    )


def is_within(cost: Any, reference: Any, per_cent: float = 0) -> Any:
    """Whether a cost's gap to the reference is at most `per_cent`, but for rounding."""
    return gap(cost, reference) <= per_cent + REACHED_GAP


def without_noise(costs: Floats) -> Floats:
    """The costs rounded to about ten digits, so that rounding errors do not break a tie."""
    fractions, powers = np.frexp(costs)
    digits = np.round(np.ldexp(fractions, 34))
    # The largest double would be rounded up to infinity.
    digits -= np.sign(digits) * ((powers == 1024) & (abs(digits) == 2**34))
    return np.asarray(np.ldexp(digits, powers - 34))
