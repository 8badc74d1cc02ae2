"""One problem's runs as data frames."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skerry.runner.store.results import REACHED_GAP, Results

_COLUMNS = (
    *("run_id", "problem", "instance", "instance_id", "solver", "algorithm", "seed", "status"),
    *("error", "cost", "lower_bound", "best_known", "parts", "seconds", "cores"),
)
# Figures and pairwise tables take this many solvers, the best first.
MOST_SHOWN = 8


@dataclass(frozen=True)
class Runs:
    problem: str
    # A row a run, with `reference`, `reference_kind`, `gap`, `solved` and `reached` added.
    frame: pd.DataFrame
    # The generator's factors by instance, and the parameters by solver: those that vary.
    factors: pd.DataFrame
    parameters: pd.DataFrame

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """The mean gap of each solver, in columns, on each instance. Empty where nothing has run.

        A run without a solution counts as worse than any run that has one.
        """
        frame = self.frame
        worst = np.nan_to_num(frame["gap"].abs().max())
        scored = frame.assign(gap=frame["gap"].fillna(2 * worst + 100))
        table = scored.pivot_table(index="instance", columns="solver", values="gap", sort=False)
        return table.rename_axis(columns=None)

    @cached_property
    def complete(self) -> pd.DataFrame:
        """The instances on which every solver has run, with rounding noise taken off."""
        return self.gaps.dropna().round(7)

    @cached_property
    def solvers(self) -> list[str]:
        """Best first: by mean rank on the complete instances, and then by mean gap."""
        order = pd.DataFrame({"rank": self.complete.rank(axis=1).mean(), "gap": self.gaps.mean()})
        return list(order.sort_values(["rank", "gap"], kind="stable").index)

    @property
    def shown(self) -> list[str]:
        return self.solvers[:MOST_SHOWN]

    @property
    def reference(self) -> str:
        """What gaps are measured from, in words."""
        kinds = self.frame.drop_duplicates("instance")["reference_kind"].value_counts()
        if len(kinds) == 1:
            return f"the {kinds.index[0]}"
        return " or ".join(f"the {kind} ({count})" for kind, count in kinds.items())


def runs_by_problem(results: Results) -> Iterator[Runs]:
    design, everything = results.manifest.design, results.select(_COLUMNS).to_pandas()
    for problem, frame in everything.groupby("problem", sort=True):
        places = {case.name: at for at, case in enumerate(design.cases) if case.problem == problem}
        methods = [method for method in design.methods if method.problem == problem]
        ranks = {method.name: at for at, method in enumerate(methods)}
        order = np.lexsort(
            (frame["seed"], frame["solver"].map(ranks), frame["instance"].map(places))
        )
        factors = {
            case.name: json.loads(case.factors) for case in design.cases if case.name in places
        }
        # Parameters can be compared only between settings of one solver.
        algorithms = pd.Series([method.algorithm for method in methods])
        commonest = algorithms[algorithms != "islands"].mode().head(1).tolist()
        parameters = {
            each.name: json.loads(each.params) for each in methods if each.algorithm in commonest
        }
        proven = [case.name for case in design.cases if results.references.is_optimum(case)]
        scored = _with_gaps(frame.iloc[order].reset_index(drop=True), proven)
        yield Runs(str(problem), scored, varying(factors), varying(parameters))


def _with_gaps(frame: pd.DataFrame, proven: list[str]) -> pd.DataFrame:
    found = frame.groupby("instance")["cost"].transform("min")
    reference = frame["best_known"].fillna(found)
    kinds = np.select(
        [frame["instance"].isin(proven), frame["best_known"].notna()],
        ["optimum", "best known"],
        "best found here",
    )
    gap = 100 * (frame["cost"] - reference) / reference.abs().replace(0, 1)
    return frame.assign(
        reference=reference,
        reference_kind=kinds,
        gap=gap,
        solved=frame["cost"].notna(),
        reached=gap <= REACHED_GAP,
    )


def varying(records: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each record, and a column for each key whose value is not always the same."""
    plain = {
        name: {key: _level(value) for key, value in record.items()}
        for name, record in records.items()
    }
    frame = pd.DataFrame(list(plain.values()), index=list(plain), dtype=object).fillna("none")
    return frame.loc[:, frame.nunique() > 1]


def _level(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict | bool) else value
