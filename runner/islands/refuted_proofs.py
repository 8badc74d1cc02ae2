"""Withdraws an optimum, a lower bound or a proof of infeasibility that a solution refutes."""

from collections.abc import Mapping
from typing import Any

from skerry.datasets.costs import figure, undercut_below

NONE_EXISTS = "it is proven that no solution exists"
WITHDRAWN = "withdrawn: "


def corrections(run: Mapping[str, Any], least: float, sign: int = 1) -> dict[str, Any]:
    """The fields of a run that must change, since a verified solution costs `least`.

    `sign` turns the run's costs and `least` into ones that are minimised.
    """

    def is_beaten(claim: float | None) -> bool:
        return claim is not None and sign * least < undercut_below(sign * claim)

    if run["status"] == "optimal" and is_beaten(run["cost"]):
        claim, status = f"it claimed that {figure(run['cost'])} is optimal", "ok"
    elif is_beaten(run["lower_bound"]):
        bound = "a lower bound" if sign > 0 else "an upper bound"
        claim, status = f"it claimed {bound} of {figure(run['lower_bound'])}", run["status"]
    elif run["error"] == NONE_EXISTS:
        claim, status = "it claimed that no solution exists", run["status"]
    else:
        return {}
    error = f"{WITHDRAWN}{claim}, but a verified solution costs {figure(least)}"
    return {"status": status, "lower_bound": None, "error": error}
