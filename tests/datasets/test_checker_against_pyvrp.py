"""The routing checker against PyVRP's own evaluation, and the adapter that makes this possible."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from rich_routing import FEATURES, optimum_by_enumeration, planted, some_features

from skerry.datasets import InputError, check, read, read_solution
from skerry.datasets.fleet_routing import FleetInstance, FleetSolution
from skerry.solvers import Limit
from support import PUBLIC_DATA, needs_public_data

pyvrp = pytest.importorskip("pyvrp", reason="PyVRP is an optional extra")
adapter = pytest.importorskip("skerry.examples.pyvrp_adapter")


def expressible(seeds, customers):
    """Each instance that PyVRP can take, with its features and a feasible solution."""
    for seed in seeds:
        document, solution = planted(seed, some_features(seed), customers)
        try:
            model = adapter.Model(FleetInstance.parse(document))
        except InputError as error:
            assert "PyVRP" in str(error)
        else:
            yield model, some_features(seed), solution


def changed(dice, instance, solution):
    """The solution after one or two random moves, which take a shipment's stops together."""
    routes = [(route.vehicle_type, list(route.customers)) for route in solution.routes]
    pairs = [[each.pickup, each.delivery] for each in instance.shipments or ()]
    types = [index for index, each in enumerate(instance.vehicle_types) if each.count != 0]
    for _ in range(dice.randint(1, 2)):
        number = dice.randint(1, len(instance.customers))
        moved = next((pair for pair in pairs if number in pair), [number])
        routes = [(t, [each for each in stops if each not in moved]) for t, stops in routes]
        routes.append((dice.choice(types), []))
        if dice.random() < 0.85:
            (_, stops), position = dice.choice(routes), -1
            for each in moved:
                stops.insert(position := dice.randint(position + 1, len(stops)), each)
    listed = [{"vehicle_type": t, "customers": stops} for t, stops in routes if stops]
    return FleetSolution.parse({"routes": listed})


def by_pyvrp(model, solution):
    """Whether PyVRP finds the solution feasible, and what it costs if no leg is forbidden."""
    data, kinds = model.data, pyvrp.ActivityType
    stops = {each.location: (kinds.CLIENT, at) for at, each in enumerate(data.clients())}
    for at, each in enumerate(data.shipments()):
        stops[each.pickup.location] = (kinds.PICKUP, at)
        stops[each.delivery.location] = (kinds.DELIVERY, at)
    routes = [
        pyvrp.Route(
            data,
            [pyvrp.Activity(*stops[model.instance.node_of(each)]) for each in route.customers],
            list(model.types).index(route.vehicle_type),
        )
        for route in solution.routes
    ]
    try:
        theirs = pyvrp.Solution(data, routes)
    except RuntimeError as error:
        assert "Used more than" in str(error) or "must not exceed" in str(error)
        return False, None
    assert model.read(theirs) == solution
    cost = theirs.distance_cost() + theirs.fixed_vehicle_cost() + theirs.uncollected_prizes()
    is_priced = theirs.distance() < adapter.FORBIDDEN
    return model.is_feasible(theirs), cost / model.scales.money if is_priced else None


def test_the_checker_agrees_with_pyvrp_on_feasibility_and_cost():
    dice, feasible, sole_faults = Random(0), Counter(), Counter()
    for model, features, plan in expressible(range(300), customers=7):
        instance = model.instance
        for solution in [plan, *(changed(dice, instance, plan) for _ in range(12))]:
            verdict, (is_feasible, cost) = check(instance, solution), by_pyvrp(model, solution)
            assert verdict.feasible == is_feasible, (instance, solution, verdict)
            # Each of at most 14 legs, 7 vehicles and 7 prizes is rounded to PyVRP's unit.
            error = 1e-9 if model.scales.money in (1, 10) else 28 / model.scales.money
            assert cost is None or cost == pytest.approx(verdict.cost, abs=error)
            feasible.update(features * is_feasible)
            if len(faults := {each.partition(":")[0] for each in verdict.violations}) == 1:
                sole_faults.update(faults)
    assert min(feasible[name] for name in FEATURES) >= 50
    assert sole_faults.keys() == {
        *("capacity", "window", "depot_window", "shift", "max_duration", "max_distance"),
        *("allowed_types", "backhauls", "count", "missing customer"),
    }


@pytest.mark.filterwarnings("ignore::pyvrp.exceptions.PenaltyBoundWarning")
def test_the_adapter_finds_feasible_solutions_and_nearly_always_the_optimum():
    """PyVRP is a heuristic, and may stay in a local optimum even with five customers."""
    ratios = []
    for model, _, _ in expressible(range(30), customers=5):
        verdict = check(model.instance, adapter.solve(model.instance, {}, 0, Limit(None, 300)))
        assert verdict.feasible
        ratios.append(verdict.cost / optimum_by_enumeration(model.instance))
    assert min(ratios) == pytest.approx(1)
    assert np.mean(np.isclose(ratios, 1, rtol=1e-3)) > 0.9


def test_what_pyvrp_cannot_express_is_refused_by_name():
    document, _ = planted(0, ["shipments"])
    document["customers"][document["shipments"][0]["pickup"] - 1]["pickup"] = 1e-3
    with pytest.raises(InputError, match="PyVRP cannot take a demand or a pickup at a shipment"):
        adapter.Model(FleetInstance.parse(document))
    document, _ = planted(0, ["a max_distance", "a duration matrix"])
    with pytest.raises(InputError, match="PyVRP takes a max_distance only where"):
        adapter.Model(FleetInstance.parse(document))


@needs_public_data
@pytest.mark.parametrize(
    ("name", "rounding"),
    [
        ("depots/PR11A", "exact"),
        ("prizes/R1_10_1", "dimacs"),
        ("backhauls/X-n524-50-k125", "round"),
    ],
)
def test_pyvrp_gets_a_public_file_as_its_own_reader_gives_it(name, rounding):
    file = PUBLIC_DATA / f"{name}.vrp"
    model, own = adapter.Model(read(file)), pyvrp.read(file, rounding)
    assert model.data.clients() == own.clients()
    assert (model.data.num_profiles, model.data.num_depots) == (1, own.num_depots)
    for ours, theirs in zip(model.data.vehicle_types(), own.vehicle_types(), strict=True):
        assert ours == theirs.replace(name="")
    costs = np.minimum(own.distance_matrix(0), adapter.FORBIDDEN)
    assert np.array_equal(model.data.distance_matrix(0), costs)
    assert by_pyvrp(model, read_solution(model.instance, file.with_suffix(".sol")))[0]
