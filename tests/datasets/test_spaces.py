"""The spaces of defined problems, and checking, storing and showing their solutions."""

import math
import pickle
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from skerry import Bits, Choices, Integers, Lists, Permutation, Reals, define_problem
from skerry.datasets import InputError, check, plot, read, write_solution
from skerry.datasets import write as write_instance
from skerry.datasets.defined import DefinedSolution

SPACE = {
    "order": Permutation(3, before=[(2, 0)]),
    "routes": Lists(3, 2),
    "shift": Bits((2, 2)),
    "stock": Integers([-2], [5]),
    "speed": Reals([0, 1], 2.5),
}
SOLUTION = {
    "order": [2, 0, 1],
    "routes": [[], [1, 0, 2]],
    "shift": [[0, 1], [1, 1]],
    "stock": [-2],
    "speed": [2.5, 1],
}


def travel(x, limit):
    return x.routes[1][0] + x.speed[0] + x.order[0]


def staff(x, limit):
    return x.shift[1].sum() + x.stock[0]


def too_fast(x, limit):
    return max(0, x.speed[0] - limit)


def shop(limit=3, **more):
    problem = define_problem("shop", cost=[travel, staff], constraints=[too_fast], **more)
    return problem.instance(SPACE, limit)


def test_parts_add_up_and_broken_rules_are_named():
    verdict = check(shop(), SOLUTION)
    assert (verdict.feasible, verdict.cost) == (True, 5.5)
    assert verdict.parts == {"travel": 5.5, "staff": 0}
    assert check(shop(2), SOLUTION).violations == ["too_fast: broken by 0.5"]
    assert not check(shop(2.5 - 1e-13), SOLUTION).feasible
    assert check(shop(), {key.title(): value for key, value in SOLUTION.items()}) == verdict


def test_functions_without_a_name_of_their_own_are_numbered_or_named_by_a_dict():
    rules = [lambda x: 1, lambda x: 2]
    problem = define_problem("mine", cost={"wages": sum}, constraints=rules, direction="maximize")
    verdict = check(problem.instance(Bits(2)), {"values": [1, 1]})
    assert (verdict.cost, verdict.parts) == (2, {"wages": 2})
    assert verdict.violations == ["constraint 1: broken by 1", "constraint 2: broken by 2"]


@pytest.mark.parametrize("result", [True, np.False_, -1, math.nan, None])
def test_a_constraint_must_return_an_amount(result):
    problem = define_problem("mine", cost=sum, constraints=[lambda x: result])
    with pytest.raises(InputError, match="must return 0 where it holds"):
        check(problem.instance(Bits(1)), {"values": [1]})


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        ({"order": [0, 2, 1]}, "order: 2 must stand before 0"),
        ({"order": [2, 0, 0]}, "order: repeated value: value 0 appears 2 times"),
        ({"routes": [[0, 1, 2]]}, "routes: there are 1, but the instance needs 2"),
        ({"routes": [[0], [1]]}, "routes: missing item: item 2 does not appear"),
        ({"routes": [[0, 3], [1]]}, "routes: expected 0 to 2, found 3"),
        ({"shift": [0, 1]}, "shift[0]: expected a list, found 0"),
        ({"shift": [[0, 1], [2, 1]]}, "shift[1, 0]: expected 0 to 1, found 2"),
        ({"stock": [0.5]}, "stock[0]: expected a whole number, found 0.5"),
        ({"stock": [[1]]}, "stock: expected numbers, found a list among them"),
        ({"speed": [1, math.nan]}, "speed[1]: expected 1 to 2.5, found nan"),
        ({"other": [1]}, "other: the space has no such key"),
    ],
)
def test_a_solution_outside_the_space_never_reaches_the_functions(change, violation):
    verdict = check(shop(), SOLUTION | change)
    assert (verdict.cost, verdict.violations[0]) == (None, violation)


@pytest.mark.parametrize(
    ("space", "message"),
    [
        (lambda: Permutation(3, before=[(0, 1), (1, 0)]), "no order has 1 before 0 before 1"),
        (lambda: Permutation(3, before=[(1, 3)]), r"\(1, 3\) is not a pair from 0 to 2"),
        (lambda: Permutation(3, before=[0, 1]), "expected pairs such as"),
        (lambda: Lists(3, 0), "count: expected a whole number from 1"),
        (lambda: Choices([[2, 2], [2]]), "the rows differ in length"),
        (lambda: Bits((10**5, 10**5)), "the limit is 100,000"),
        (lambda: Integers([0.5], [2]), "low: expected whole numbers, found 0.5"),
        (lambda: Reals([0, 3], [1, 2]), r"low\[1\] is 3, above high, which is 2"),
        (lambda: Reals([0], [math.inf]), "high: expected numbers within"),
        (lambda: Reals([0], [1, 2]), r"low has the shape \(1,\), but high \(2,\)"),
        (lambda: Reals(0, 1), "expected lists such as"),
        (lambda: {"my key": Bits(1)}, "'my key' cannot be used as in `x.order`"),
        (lambda: {"order": 3}, "order: expected a space"),
        (dict, "expected a space such as"),
    ],
)
def test_a_faulty_space_is_refused(space, message):
    with pytest.raises(InputError, match=message):
        define_problem("mine", cost=sum).instance(space())


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_instances_and_solutions_come_back_from_files(suffix, tmp_path):
    instance, solution = shop(), DefinedSolution.parse(SOLUTION)
    write_instance(instance, file := tmp_path / f"{instance.name}{suffix}")
    assert read(file) == instance == pickle.loads(pickle.dumps(instance))
    write_solution(instance, solution, plan := tmp_path / f"plan{suffix}")
    assert check(file, plan).cost == 5.5
    assert (solution.to_document(), solution.order, solution["stock"]) == (
        SOLUTION,
        [2, 0, 1],
        [-2],
    )


def test_plain_spaces_keep_the_hashes_that_results_folders_hold():
    problem = define_problem("mine", cost=sum)
    hashes = [problem.instance(space, 1).digest() for space in (Permutation(3), Choices([2, 5]))]
    assert hashes == ["98f4cfd803b905943a6d", "787f2940be4ec713197c"]


ROWS = [
    {"job": "=A1", "resource": "saw", "start": 0, "end": np.float64(2.5)},
    {"job": "b, c", "resource": "drill", "start": 1, "end": 4},
]


@pytest.mark.parametrize("form", [list, iter, pd.DataFrame])
def test_a_table_is_written_as_csv_and_drawn_as_a_gantt_chart(form, tmp_path):
    instance, solution = shop(table=lambda x, limit: form(ROWS)), DefinedSolution.parse(SOLUTION)
    write_solution(instance, solution, tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text().replace("4.0", "4").splitlines()
    assert lines == ["job,resource,start,end", "'=A1,saw,0,2.5", '"b, c",drill,1,4']
    [axes] = plot(instance, solution).axes
    assert [(bar.get_x(), bar.get_width()) for bar in axes.patches] == [(0, 2.5), (1, 3)]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["saw", "drill"]


def test_a_gantt_chart_takes_dates_and_needs_its_columns():
    row = {"Resource": 1, "Start": datetime(2026, 1, 1), "End": datetime(2026, 1, 3)}
    solution = DefinedSolution.parse(SOLUTION)
    [axes] = plot(shop(table=lambda x, limit: [row]), solution).axes
    assert axes.patches[0].get_width() == 2
    with pytest.raises(InputError, match="the table lacks resource and end"):
        plot(shop(table=lambda x, limit: [{"start": 1}]), solution)


def test_given_values_reach_the_reader_as_keywords():
    problem = define_problem("mine", read=lambda path, n=2: (Bits(n), ()), cost=sum)
    assert len(read(__file__, problem=problem, given={"n": 5}).sizes) == 5
    with pytest.raises(InputError, match="unexpected keyword argument 'm'"):
        read(__file__, problem=problem, given={"m": 5})
