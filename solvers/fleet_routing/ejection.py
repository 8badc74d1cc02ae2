"""Ejection chains (Glover 1996): one step overloads a route, and each further one relieves it.

Where vehicles are nearly full, reinsertion seldom finds room for all the customers that a ruin
removed. A chain passes the overload on from route to route, until it reaches one with room. A step
moves one customer, or swaps two and gives each its best place (SWAP*, Vidal 2022).

Steps are chosen by distance and load alone, so chains are only for plain instances.
"""

from typing import NamedTuple

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import (
    commit,
    insert,
    pending_change,
    remove,
    roll_back,
    touch,
)
from skerry.solvers.fleet_routing.network import distance, distance_from
from skerry.solvers.fleet_routing.offers import scan
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.rng import Rng, below, log_uniform, uniform

# A route, and a position in it.
Place = tuple[int, int]


class Step(NamedTuple):
    """The customer at `source` goes to the route of `target`, and the one at `target` comes back.

    Nobody comes back if the target's position is 0.
    """

    price: float
    source: Place
    target: Place


@kernel
def start_chain(
    space: RoutingSpace, rng: Rng, customer: int, load_price: float, slack: float
) -> bool:
    """Make the first promising step from the customer to a neighbour's route, and go on from it."""
    neighbours, routes = space.network.neighbours[customer], space.plan.routes
    source = (space.visits[customer].route, space.visits[customer].position)
    if routes[source[0]].touched:
        return False
    saved = _saved(space, source)
    for _ in range(tuned.FIRST_STEP_TRIES):
        there = space.visits[neighbours[below(rng, min(tuned.FIRST_STEP_REACH, len(neighbours)))]]
        index = there.route
        if index == source[0] or routes[index].touched or not _may_grow(space, index):
            continue
        best_place = scan(space, index, customer, -1, space.detours)
        if uniform(rng) < tuned.SHIFT_RATE:
            # Its overload counts as free, since the room that it leaves may take that up again.
            step = Step(space.network.least_rate * best_place[1] - saved, source, (index, 0))
        else:
            target = (index, there.position)
            step = _swap(space, source, target, best_place, load_price, slack)
        if step.price < slack:
            return finish_chain(space, load_price, slack, _make(space, step))
    return False


@inline
def random_load_price(space: RoutingSpace, rng: Rng) -> float:
    """What a chain charges for an overload that it may yet pass on."""
    share = log_uniform(rng, tuned.LEAST_CHAIN_LOAD_PRICE, tuned.MOST_CHAIN_LOAD_PRICE)
    return float(min(space.penalties[0].load, share * space.penalties[1].load))


@kernel
def finish_chain(space: RoutingSpace, load_price: float, slack: float, last_moved: int) -> bool:
    """Relieve the touched routes until the move is cheap enough to commit, or else roll it back."""
    for steps in range(tuned.LONGEST_CHAIN + 1):
        if pending_change(space) <= slack:
            commit(space)
            return True
        index = _overloaded_route(space)
        if index < 0 or steps == tuned.LONGEST_CHAIN:
            break
        allowed = slack - _pending_change_at(space, load_price)
        step = _best_relief(space, index, last_moved, load_price, allowed)
        if step.price >= allowed:
            break
        last_moved = _make(space, step)
    roll_back(space)
    return False


@inline
def _overloaded_route(space: RoutingSpace) -> int:
    """The last one that the move has touched, or -1."""
    for slot in range(space.totals[0].touched - 1, -1, -1):
        if _excess(space, space.touched[slot]) > 0.0:
            return int(space.touched[slot])
    return -1


@inline
def _pending_change_at(space: RoutingSpace, load_price: float) -> float:
    penalties = space.penalties[0]
    usual, penalties.load = penalties.load, load_price
    change = pending_change(space)
    penalties.load = usual
    return change


@kernel
def _best_relief(
    space: RoutingSpace, index: int, barred: int, load_price: float, allowed: float
) -> Step:
    """The cheapest step that ends the route's overload. Its price is `allowed` if none is less."""
    network, routes, totals = space.network, space.plan.routes, space.totals[0]
    best = Step(allowed, (index, 0), (index, 0))
    for position in range(1, routes[index].size + 1):
        customer = space.plan.stops[index, position]
        if customer == barred or network.customers[customer].demand < _excess(space, index):
            continue
        totals.insertions += 1
        space.tried[index] = totals.insertions
        neighbours = network.neighbours[customer]
        # Negative ranks stand for the touched routes, in which the chain has left room.
        for rank in range(-totals.touched, min(space.style.nearby, len(neighbours))):
            other = space.touched[-1 - rank] if rank < 0 else space.visits[neighbours[rank]].route
            if space.tried[other] != totals.insertions and (rank < 0 or not routes[other].touched):
                space.tried[other] = totals.insertions
                best = _better_relief(space, (index, position), other, load_price, best)
    return best


@inline
def _better_relief(
    space: RoutingSpace, source: Place, other: int, load_price: float, best: Step
) -> Step:
    """The best step from the source to the other route, if that beats the best so far."""
    customers, stops = space.network.customers, space.plan.stops
    customer = stops[source]
    if not _may_grow(space, other):
        return best
    demand, best_place = customers[customer].demand, scan(space, other, customer, -1, space.detours)
    price = space.network.least_rate * best_place[1] - _saved(space, source)
    price += load_price * _added_overload(space, source[0], other, demand)
    if price < best.price:
        best = Step(price, source, (other, 0))
    most_in_return = demand - _excess(space, source[0])
    for position in range(1, space.plan.routes[other].size + 1):
        if customers[stops[other, position]].demand <= most_in_return:
            step = _swap(space, source, (other, position), best_place, load_price, best.price)
            best = step if step.price < best.price else best
    return best


@inline
def _swap(
    space: RoutingSpace,
    source: Place,
    target: Place,
    best_place: tuple[int, float],
    load_price: float,
    allowed: float,
) -> Step:
    """`best_place` is that of our customer in the target's route.

    A swap that costs `allowed` or more is given that price, since it is often not worked out.
    """
    customers, stops = space.network.customers, space.plan.stops
    ours, theirs = stops[source], stops[target]
    passed = customers[ours].demand - customers[theirs].demand
    price = load_price * _added_overload(space, source[0], target[0], passed)
    price += _replacing(space, target, ours, best_place)
    if price - _saved(space, source) >= allowed:
        return Step(allowed, source, target)
    price += _replacing(space, source, theirs, scan(space, source[0], theirs, -1, space.detours))
    return Step(min(price, allowed), source, target)


@inline
def _replacing(
    space: RoutingSpace, place: Place, customer: int, best_place: tuple[int, float]
) -> float:
    """What it costs to drop the stop at this place, and serve the customer there or elsewhere."""
    (index, position), (after, detour), network = place, best_place, space.network
    stops, legs = space.plan.stops[index], space.plan.legs[index]
    added = distance_from(network, customer, stops[position - 1]) - legs[position - 1]
    added += distance(network, customer, stops[position + 1]) - legs[position]
    there = network.least_rate * added
    if position - 1 <= after <= position:
        return float(there)
    return float(min(there, network.least_rate * detour - _saved(space, place)))


@inline
def _saved(space: RoutingSpace, place: Place) -> float:
    """What the route saves in distance costs without the stop at this place."""
    index, position = place
    stops, legs = space.plan.stops[index], space.plan.legs[index]
    bridge = distance(space.network, stops[position - 1], stops[position + 1])
    return float(space.network.least_rate * (legs[position - 1] + legs[position] - bridge))


@inline
def _added_overload(space: RoutingSpace, giver: int, taker: int, load: float) -> float:
    given, taken = _excess(space, giver), _excess(space, taker)
    return max(0.0, given - load) - max(0.0, given) + max(0.0, taken + load) - max(0.0, taken)


@inline
def _excess(space: RoutingSpace, index: int) -> float:
    """The route's load above its capacity. It is negative where there is room."""
    return float(space.plan.routes[index].load - space.network.largest_capacity)


@inline
def _may_grow(space: RoutingSpace, index: int) -> bool:
    return bool(0 < space.plan.routes[index].size < space.most_stops)


@kernel
def _make(space: RoutingSpace, step: Step) -> int:
    """Returns the heavier of the customers that moved. To move it next would undo the step."""
    (index, position), (other, other_position) = step.source, step.target
    customers = space.network.customers
    ours = heavier = space.plan.stops[step.source]
    remove(space, index, position, position + 1)
    if other_position > 0:
        theirs = space.plan.stops[step.target]
        remove(space, other, other_position, other_position + 1)
        _insert_cheapest(space, index, theirs)
        heavier = ours if customers[ours].demand > customers[theirs].demand else theirs
    _insert_cheapest(space, other, ours)
    space.totals[0].removed = 0
    return int(heavier)


@inline
def _insert_cheapest(space: RoutingSpace, index: int, customer: int) -> None:
    touch(space, index)
    insert(space, index, scan(space, index, customer, -1, space.detours)[0], customer)
