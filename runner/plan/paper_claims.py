"""The `claims` key: a paper's figures, which the report compares with the measured ones."""

import json
from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.schema import Schema, Text
from skerry.runner.plan.jobs import Case


def _as_written(figures: Any) -> Any:
    if isinstance(figures, dict):
        return {str(level): str(figure) for level, figure in figures.items()}
    return figures


class Claim(Schema):
    """One figure of a paper, and how to compute the same figure from the runs."""

    title: Text
    solver: Text
    # A column such as `cost`, a share such as `reached`, an index, or a part of the cost.
    measure: Text = "cost"
    seeds: Literal["mean", "min"] = "mean"
    against: Text | None = None
    compare: Literal["ratio", "change", "wins"] = "ratio"
    summary: Literal["mean", "min", "max", "pooled", "spread", "anova"] = "mean"
    where: dict[str, Any] = Field(default_factory=dict)
    by: Text | None = None
    # One figure, or one for each level of `by` or each term of the ANOVA.
    paper: Annotated[Text | dict[str, str] | None, BeforeValidator(_as_written)] = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        compares = "compare" in self.model_fields_set or self.summary == "pooled"
        if compares and self.against is None:
            raise InputError("`compare` and `summary: pooled` need `against`")
        if self.by is not None and self.summary == "anova":
            raise InputError("an ANOVA takes all factors, so leave out `by`")
        if isinstance(self.paper, dict) and self.by is None and self.summary != "anova":
            raise InputError("paper: a figure for each level needs `by`")
        return self


def require_known(claims: Sequence[Claim], solvers: Collection[str], cases: Sequence[Case]) -> None:
    """Raise InputError if a claim names an entry or a factor that the experiment lacks."""
    texts = {case.factors for case in cases} if claims else ()
    factors = sorted({name for text in texts for name in json.loads(text)})
    for index, claim in enumerate(claims):
        with located(f"claims[{index}]"):
            for name in filter(None, (claim.solver, claim.against)):
                if name not in solvers:
                    raise unknown("entry", name, solvers)
            for name in filter(None, (claim.by, *claim.where)):
                if name not in factors:
                    raise unknown("factor", name, factors)
