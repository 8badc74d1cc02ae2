"""The state of a milk-run search.

Vehicles come before containers, and no small move saves a vehicle. So beside the working plan
there is a second one with a route fewer, which is overloaded. Part of every search goes into
removing that overload, and whenever that succeeds it becomes the working plan.
"""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.milk_run.network import Network
from skerry.solvers.milk_run.plan import Plan, new_plan
from skerry.solvers.shared.arrays import floats, ints, record_type

# `heat` multiplies the temperature of the squeezed plan.
_EFFORT = record_type(idle_moves=int, first_penalty=float, unit=float, heat=float)


class MilkRunSpace(NamedTuple):
    network: Network
    plan: Plan
    squeezed: Plan
    effort: Table
    removed: Ints
    flags: Ints
    spare: Ints
    keys: Floats


def new_space(network: Network) -> MilkRunSpace:
    nodes = len(network.suppliers)
    penalty = 1 / float(network.suppliers["volume"][1:].mean())
    return MilkRunSpace(
        network,
        plan=new_plan(network, penalty),
        squeezed=new_plan(network, penalty),
        effort=np.array([(0, penalty, 0.0, 1.0)], _EFFORT),
        removed=ints(nodes),
        flags=ints(nodes),
        spare=ints(nodes),
        keys=floats(nodes),
    )
