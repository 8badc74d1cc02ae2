"""The values of a tuning file's `sampler`."""

import copy
from importlib.util import find_spec
from typing import Any

from optuna import samplers

from skerry.datasets.errors import InputError, unknown

_OF_OPTUNA: dict[str, Any] = {
    "tpe": lambda seed: samplers.TPESampler(seed=seed, multivariate=True, group=True),
    "gp": samplers.GPSampler,
    "cmaes": samplers.CmaEsSampler,
    "random": samplers.RandomSampler,
}
_NEEDS = {"gp": "torch", "cmaes": "cmaes"}
SamplerChoice = str | samplers.BaseSampler


def read_sampler(given: Any) -> SamplerChoice:
    """A sampler's name, or a sampler itself. Raises InputError for one that cannot be used."""
    if isinstance(given, samplers.BaseSampler):
        return given
    if (name := str(given).lower()) != "auto" and name not in _OF_OPTUNA:
        raise unknown("sampler", str(given), ["auto", *_OF_OPTUNA])
    if name in _NEEDS and find_spec(_NEEDS[name]) is None:
        raise InputError(f"Optuna's {name} sampler needs a package: pip install {_NEEDS[name]}")
    return name


def sampler_name(choice: SamplerChoice) -> str:
    """What a results folder records of the sampler."""
    return choice if isinstance(choice, str) else type(choice).__qualname__


def new_sampler(choice: SamplerChoice, seed: int) -> samplers.BaseSampler | None:
    """The sampler for one study, or None for skerry's own.

    A user's sampler is copied, so that a second study with it starts from the same state.
    """
    if not isinstance(choice, str):
        return copy.deepcopy(choice)
    return None if choice == "auto" else _OF_OPTUNA[choice](seed=seed)
