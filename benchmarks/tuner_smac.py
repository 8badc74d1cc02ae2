"""SMAC3's algorithm configuration, with its defaults, on a task of `tuner_solver_tasks.py`."""

import os
import tempfile
from pathlib import Path
from typing import Any

import ConfigSpace
from smac import AlgorithmConfigurationFacade, Scenario
from tuner_solver_tasks import TRAINING, Task

from skerry.tuning.spaces.dimensions import Choice
from skerry.tuning.spaces.space import Space
from skerry.tuning.study import plan_study

# SMAC3's forest would start threads for each prediction, which takes longer than predicting.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"


def configuration_space(space: Space, seed: int) -> ConfigSpace.ConfigurationSpace:
    """Each condition must name one parameter, which is a choice or an integer."""
    converted = ConfigSpace.ConfigurationSpace(seed=seed)
    for key, each in space.dimensions.items():
        if isinstance(each, Choice):
            converted.add(ConfigSpace.Categorical(key, each.values))
        elif each.integer:
            converted.add(ConfigSpace.Integer(key, (int(each.low), int(each.high)), log=each.log))
        else:
            converted.add(ConfigSpace.Float(key, (each.low, each.high), log=each.log))
    for key, each in space.dimensions.items():
        if each.when:
            [parent] = each.when.names
            levels = space.dimensions[parent].factorial_levels()
            active = [level for level in levels if each.when.holds({parent: level})]
            converted.add(ConfigSpace.InCondition(converted[key], converted[parent], active))
    return converted


def run_smac(task: Task, runs: int, seed: int) -> list[str]:
    """The switches of its incumbent. An instance's one feature is its rank by file size."""
    study = plan_study(task.scenario(runs, seed))
    names = [f"training/{at}.txt" for at in range(TRAINING)]
    names.sort(key=lambda name: (task.folder / name).stat().st_size)

    def switches(config: Any) -> list[str]:
        values = {key: getattr(value, "item", lambda v=value: v)() for key, value in config.items()}
        return study.tuning.irace.command_line(values)

    def cost(config: Any, instance: str, seed: int) -> float:
        return task.run(switches(config), instance, seed + 1, None)

    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            configuration_space(study.space, seed),
            n_trials=runs,
            instances=names,
            instance_features={name: [rank] for rank, name in enumerate(names)},
            seed=seed,
            output_directory=Path(folder),
        )
        facade = AlgorithmConfigurationFacade(scenario, cost, logging_level=False)
        return switches(facade.optimize())
