"""Customers who are on no route: set aside during a move, or left out of the plan.

An optional customer is left out at its prize. A required one is left out only if no route can take
it, or while the search tries to do with fewer routes. It is then missing, and the plan infeasible.
"""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.space import RoutingSpace


@inline
def set_aside(space: RoutingSpace, customer: int) -> None:
    totals = space.totals[0]
    space.removed[totals.removed] = customer
    totals.removed += 1


@kernel
def take_back(space: RoutingSpace, customer: int) -> bool:
    """Undo `set_aside`, and return whether the customer had been set aside."""
    totals = space.totals[0]
    for slot in range(totals.removed):
        if space.removed[slot] == customer:
            totals.removed -= 1
            space.removed[slot] = space.removed[totals.removed]
            return True
    return False


@inline
def no_route(space: RoutingSpace) -> int:
    return len(space.plan.routes) - 1


@inline
def is_left_out(space: RoutingSpace, customer: int) -> bool:
    """As the plan was last committed."""
    return bool(space.visits[customer].route == no_route(space))


@inline
def prize_of(features: Features, space: RoutingSpace, customer: int) -> float:
    return float(features.roles[customer].prize * (1.0 + space.totals[0].markup))


@inline
def leaving_price(features: Features, space: RoutingSpace, customer: int) -> float:
    """A missing customer is charged like the extra vehicle that it would need."""
    role = features.roles[customer]
    return float(
        prize_of(features, space, customer) + space.penalties[0].vehicle * role.is_required
    )


@kernel
def leave_out(features: Features, space: RoutingSpace, customer: int) -> None:
    """Leave out a customer who was set aside, with its delivery if it is a pickup."""
    totals, role = space.totals[0], features.roles[customer]
    totals.pending_forgone += prize_of(features, space, customer)
    totals.pending_missing += role.is_required
    for each in (customer, role.delivery):
        if each > 0 and not is_left_out(space, each):
            space.left_out[totals.left_out + totals.pending_left_out] = each
            totals.pending_left_out += 1


@inline
def recall(features: Features, space: RoutingSpace, customer: int) -> None:
    """Set aside a customer who was left out, so that it gets another try."""
    totals, role = space.totals[0], features.roles[customer]
    totals.pending_forgone -= prize_of(features, space, customer)
    totals.pending_missing -= role.is_required
    set_aside(space, customer)


@inline
def forget_pending(features: Features | None, space: RoutingSpace) -> None:
    if features is not None:
        totals = space.totals[0]
        totals.pending_left_out, totals.pending_missing, totals.pending_forgone = 0, 0, 0.0


@inline
def record_left_out(features: Features | None, space: RoutingSpace) -> None:
    """Call in a commit, once the visits on the routes are recorded."""
    if features is None:
        return
    totals, listed = space.totals[0], space.left_out
    for slot in range(totals.left_out, totals.left_out + totals.pending_left_out):
        _record(space, listed[slot])
    count, missing, forgone = 0, 0, 0.0
    for slot in range(totals.left_out + totals.pending_left_out):
        if is_left_out(space, listed[slot]):
            role, listed[count] = features.roles[listed[slot]], listed[slot]
            count, missing, forgone = count + 1, missing + role.is_required, forgone + role.prize
    totals.left_out, totals.missing, totals.forgone = count, missing, forgone
    forget_pending(features, space)


@inline
def leave_out_all(features: Features | None, space: RoutingSpace) -> None:
    """Those whom the next commit finds on a route are served again."""
    if features is None:
        return
    for customer in range(1, len(space.visits)):
        space.left_out[customer - 1] = customer
        _record(space, customer)
    space.totals[0].left_out = len(space.visits) - 1


@inline
def _record(space: RoutingSpace, customer: int) -> None:
    space.visits[customer].route, space.visits[customer].position = no_route(space), 1
