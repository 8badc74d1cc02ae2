"""SMAC3 on a task of `tuners.py`, with its defaults for configuring algorithms. Needs `smac`."""

import tempfile
from pathlib import Path
from typing import Any

import ConfigSpace
import numpy as np
from smac import AlgorithmConfigurationFacade, Scenario

from skerry.tuning.spaces.dimensions import Choice
from skerry.tuning.spaces.space import Space
from skerry.tuning.study import plan_study
from tuner_tasks import TRAINING, Task


def translated(space: Space) -> ConfigSpace.ConfigurationSpace:
    """ConfigSpace has no dependent bounds, so such a parameter is a share of its range."""
    theirs = ConfigSpace.ConfigurationSpace()
    for key, each in space.dimensions.items():
        if isinstance(each, Choice):
            theirs.add(ConfigSpace.Categorical(key, each.values, ordered=each.ordered))
        elif each.dependent_bounds:
            theirs.add(ConfigSpace.Float(key, (0, 1)))
        elif each.integer:
            theirs.add(ConfigSpace.Integer(key, (int(each.low), int(each.high)), log=each.log))
        else:
            theirs.add(ConfigSpace.Float(key, (each.low, each.high), log=each.log))
    for key, each in space.dimensions.items():
        if each.when:
            [parent] = each.when.names
            values = [x for x in space.dimensions[parent].values if each.when.holds({parent: x})]
            theirs.add(ConfigSpace.InCondition(theirs[key], theirs[parent], values))
    return theirs


def run_smac(task: Task, runs: int, seed: int) -> list[str]:
    space = plan_study(task.scenario(runs, seed)).space

    def switches(configuration: Any) -> list[str]:
        values = {key: np.asarray(value).item() for key, value in dict(configuration).items()}
        for key in values:
            if space.dimensions[key].dependent_bounds:
                values[key] = space.domain(key, values).value_at(values[key])
        return [word for key, value in values.items() for word in (f"--{key}", str(value))]

    def target(config: Any, instance: str, seed: int) -> float:
        return task.cost(switches(config), instance, seed)

    # Its model tells instances apart only by their features, and it advises their numbers.
    features = {f"training/{at}.txt": [float(at)] for at in range(TRAINING)}
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            translated(space),
            output_directory=Path(folder),
            instances=list(features),
            instance_features=features,
            n_trials=runs,
            seed=seed,
        )
        return switches(AlgorithmConfigurationFacade(scenario, target, logging_level=40).optimize())
