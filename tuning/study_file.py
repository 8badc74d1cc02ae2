"""The tuning file."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from skerry.datasets.errors import InputError
from skerry.runner.plan.experiment import CommonKeys, SolverKeys, Sources
from skerry.runner.plan.planning import MOST_RUNS
from skerry.tuning.samplers import read_sampler, sampler_name
from skerry.tuning.spaces.dimensions import Condition, read_dimension

_USUAL_TRIALS = 100
_MOST_PARALLEL = 10_000
_ONLY_FOR_SAMPLING = {"trials", "runs", "hours", "cpu_hours", "parallel", "racing", "sampler"}


def _parallel(value: Any) -> int | str:
    if str(value).lower() == "auto":
        return "auto"
    if not str(value).removesuffix(".0").isdecimal() or not 1 <= float(value) <= _MOST_PARALLEL:
        raise InputError(f"expected auto, or a number from 1 to {_MOST_PARALLEL:,}")
    return int(float(value))


_Dimension = Annotated[
    Any, PlainValidator(read_dimension), PlainSerializer(lambda dimension: dimension.written())
]
_OR_JUST_ONE = BeforeValidator(lambda given: [given] if isinstance(given, str | dict) else given)


class Tuning(CommonKeys, SolverKeys):
    """The keys of a tuning file, which docs/tuning.md explains."""

    method: Literal["bayesian", "factorial", "random"] = "bayesian"
    objective: Literal["gap", "cost", "rank", "time", "time_to_target", "anytime"] = "gap"
    sampler: Annotated[Any, PlainValidator(read_sampler), PlainSerializer(sampler_name)] = "auto"
    space: dict[str, _Dimension] | None = None
    forbidden: Annotated[list[Condition], _OR_JUST_ONE] = Field(default_factory=list)
    initial: Annotated[list[dict[str, Any]], _OR_JUST_ONE] = Field(default_factory=list)
    # Whether the solver runs without the tuned parameters. If not given, that is worked out.
    defaults: bool | None = None
    deterministic: bool = False
    trials: int | None = Field(default=None, ge=1, le=100_000)
    runs: int | None = Field(default=None, ge=1, le=MOST_RUNS)
    hours: float | None = Field(default=None, gt=0, le=10**5)
    cpu_hours: float | None = Field(default=None, gt=0, le=10**12)
    # How many new candidates run at once. It changes the result, so `auto` must be asked for.
    parallel: Annotated[Any, PlainValidator(_parallel)] | None = None
    racing: bool = True
    tuner_seed: int = Field(default=0, ge=0, lt=2**32)
    test_instances: Sources | None = None
    holdout: float = Field(default=0.3, ge=0, lt=1)
    test_seeds: int = Field(default=5, ge=1, le=100_000)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        given = self.model_fields_set
        if self.method == "factorial":
            if not self.space:
                raise InputError("space: a factorial needs the levels of each parameter")
            if stray := sorted(given & _ONLY_FOR_SAMPLING):
                raise InputError(f"{stray[0]} does not go with a factorial, which runs everything")
        if self.method == "random" and "sampler" in given:
            raise InputError("sampler does not go with `method: random`; leave the method out")
        if self.test_instances is not None and "holdout" in given:
            raise InputError("give either test_instances or holdout, and not both")
        if self.deterministic and (stray := sorted(given & {"seeds", "test_seeds"})):
            raise InputError(f"{stray[0]} does not go with a deterministic solver")
        return self

    @property
    def limits_work(self) -> bool:
        """Whether the study has a limit on its runs or on its time."""
        return bool(self.runs or self.hours or self.cpu_hours)

    @property
    def most_trials(self) -> int | None:
        """The limit on trials, or None if only runs or time are limited."""
        return self.trials or (None if self.limits_work else _USUAL_TRIALS)

    @property
    def has_target_evaluator(self) -> bool:
        """Whether costs come from irace's target evaluator, and so compare only within a round."""
        return self.irace is not None and self.irace.evaluator is not None

    @property
    def is_race(self) -> bool:
        """Whether candidates are raced. If not, each runs on every instance with every seed."""
        return self.method == "bayesian" and self.racing

    @property
    def has_endless_seeds(self) -> bool:
        """Whether the race may draw new seeds for as long as it lasts."""
        return self.is_race and not self.deterministic and "seeds" not in self.model_fields_set
