import gc
import math
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest

from skerry.solvers import compiling
from skerry.solvers.compiling import compiled, kernel
from skerry.solvers.linking import by_reference


def ours(function):
    """Only skerry's own kernels take the short way through Numba."""
    return type(function)(
        function.__code__, function.__globals__ | {"__name__": compiling.__name__}
    )


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_cache_folder", lambda _: tmp_path)


def extremes(first, second):
    return min(first, second), max(first, second), int(first > second), max(first, second, 1)


def test_min_max_and_int_are_pythons():
    fast = compiled(ours(extremes), 0.0, 0.0)
    for pair in [*product([-1.5, 2.0, math.nan, math.inf], repeat=2), (3, 2.5), (-4, 7)]:
        np.testing.assert_equal(fast(*pair), extremes(*pair))
    assert gc.isenabled()


def transposed(source, target):
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[column, row, 1] = source[row, column]


@pytest.mark.parametrize("order", "CF")
def test_elements_are_found_in_arrays_of_any_shape_and_type(order):
    source, target = np.arange(6, dtype=np.int16).reshape(2, 3).copy(order), np.zeros((3, 2, 4))
    compiled(ours(transposed), source, target)(source, target)
    assert (target[..., 1] == source.T).all() and target.sum() == source.sum()


class Inner(NamedTuple):
    flag: bool
    value: float


class Outer(NamedTuple):
    flag: bool
    small: np.int16
    inner: Inner
    last_flag: bool
    items: np.ndarray


@kernel
def fields_of(outer):
    return outer.flag, outer.small, outer.inner.value, outer.last_flag, outer.items[-1]


def read_fields(outer):
    return fields_of(by_reference(by_reference(outer)))


def test_a_reference_finds_fields_of_any_size_and_a_users_kernel_counts_from_the_end():
    outer = Outer(False, np.int16(300), Inner(False, 2.5), True, np.arange(5))
    assert compiled(read_fields, outer)(outer) == (False, 300, 2.5, True, 4)


def doubled(number):
    return 2 * number


def test_signatures_of_one_kernel_share_no_file(tmp_path):
    assert compiled(doubled, 1, owner=Inner)(2) == 4
    assert compiled(doubled, 1.0, owner=Outer)(0.25) == 0.5
    for suffix in ("nbi", "nbc", "crc"):
        assert len({file.parent for file in tmp_path.rglob(f"*.{suffix}")}) == 2
