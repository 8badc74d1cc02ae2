"""The checker of a defined problem is its own functions, run as plain Python."""

import math

from skerry.datasets.defined.argument import as_argument, by_key, outside_the_space
from skerry.datasets.defined.functions import Functions
from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.verdict import Verdict


def check_with(
    functions: Functions, instance: DefinedInstance, solution: DefinedSolution
) -> Verdict:
    if violations := outside_the_space(instance.variables, by_key(instance, solution)):
        return Verdict(None, violations=violations)
    arguments = as_argument(instance, solution), *instance.data
    parts = {each.name: each(*arguments) for each in functions.costs}
    violations = [
        f"{each.name}: broken by {amount:.12g}"
        for each in functions.constraints
        if (amount := each(*arguments)) > 0
    ]
    if infinite := [name for name, part in parts.items() if math.isinf(part)]:
        violations += [f"{name}: it is infinite, which means infeasible" for name in infinite]
        return Verdict(None, violations=violations)
    return Verdict(sum(parts.values()), parts if functions.has_parts else {}, violations)
