"""What the model is shown of the runs."""

from collections import namedtuple

import numpy as np

from skerry.tuning.objectives import Objective, Result
from skerry.tuning.search.result_matrix import Block, ResultMatrix

Case = namedtuple("Case", "name best_known")


def transformed(*costs_by_block):
    matrix = ResultMatrix(Objective("gap"))
    for number, costs in enumerate(costs_by_block):
        for trial, cost in enumerate(costs):
            matrix.add(Block(Case(number, None), 0), trial, Result(cost))
    return np.array([block.values for block in matrix.transformed()])


def test_a_large_gain_on_one_kind_of_instance_outweighs_small_losses_on_others():
    close = [105, 100, 101, 102, 103, 104, 106, 107, 108, 109]
    assert transformed([20, *close[1:]], close, close).sum(axis=0).argmin() == 0


def test_a_loss_a_hundred_times_as_large_counts_only_about_twice_as_much():
    [scores] = transformed([*range(100, 108), 200, 10_000])
    assert 0 < scores[-2] < scores[-1] < 2.5 * scores[-2]
