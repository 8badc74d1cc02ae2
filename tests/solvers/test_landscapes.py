"""How the engines take a problem's landscape, and what they say about a mistake in it."""

import pytest

from skerry.datasets.errors import InputError
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.examples.my_problem import ShopLandscape, Workload
from skerry.solvers import solvers_for
from skerry.solvers.engines import engine_solvers
from support import advance

INSTANCE = Workload(machines=3, times=[9, 8, 7, 6, 5, 4, 3, 3, 3])


def started(landscape):
    *_, annealing = engine_solvers(landscape)
    return annealing.search(INSTANCE, seed=1)


def plain(**members):
    """The example's landscape as a class that inherits nothing."""
    own = {name: vars(ShopLandscape)[name] for name in ("__init__", "encode", "decode")}
    return type("Plain", (), own | members)


def test_a_class_without_the_base_searches_alike_and_may_have_names_of_its_own(caplog):
    search, usual = started(plain(machines=3)), started(ShopLandscape)
    assert advance(search, 5) == advance(usual, 5)
    assert (search.cost, search.best(), search.lower_bound) == (16, usual.best(), None)
    assert not search.divide(0, 2)
    assert not caplog.records


def test_a_class_without_the_base_has_the_abilities_that_it_names():
    seen = []
    landscape = plain(lower_bound=16.0, after_iteration=lambda _, progress: seen.append(progress))
    search = started(landscape)
    advance(search, 2, of=2)
    assert (search.lower_bound, seen) == (16.0, [0.5, 1.0])


def test_a_misspelt_ability_of_a_class_without_the_base_is_reported(caplog):
    started(plain(lowerbound=16.0))
    assert "Plain.lowerbound means nothing to the engines" in caplog.text
    assert "Did you mean `lower_bound`?" in caplog.text


@pytest.mark.parametrize("name", ["lower_bond", "after_iterations", "bound"])
def test_a_subclass_with_an_unknown_public_name_is_refused(name):
    class SetsIt(ShopLandscape):
        def __init__(self, instance):
            super().__init__(instance)
            setattr(self, name, 1)

    for landscape in (SetsIt, type("DeclaresIt", (ShopLandscape,), {name: 1})):
        with pytest.raises(InputError, match=f"{landscape.__name__}.{name} means nothing"):
            started(landscape)


def test_a_missing_member_is_named():
    def without_block(instance):
        landscape = ShopLandscape(instance)
        del landscape.block
        return landscape

    with pytest.raises(InputError, match="ShopLandscape must define block"):
        started(without_block)


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_only_fleet_routing_has_a_parameter_for_the_fewest_routes(problem):
    fields = solvers_for(problem)["annealing"].parameters.model_fields
    assert ("fewest_routes_until" in fields) == (problem == "fleet-routing")
