"""Withdraws an optimum, a lower bound or a proof of infeasibility that a solution refutes."""

from collections.abc import Mapping
from typing import Any

from skerry.datasets.costs import figure, undercut_below

NONE_EXISTS = "it is proven that no solution exists"
WITHDRAWN = "withdrawn: "


def corrections(run: Mapping[str, Any], least: float) -> dict[str, Any]:
    """The fields of a run that must change, since a verified solution costs `least`."""
    if run["status"] == "optimal" and least < undercut_below(run["cost"]):
        claim, status = f"it claimed that {figure(run['cost'])} is optimal", "ok"
    elif run["lower_bound"] is not None and least < undercut_below(run["lower_bound"]):
        claim, status = f"it claimed a lower bound of {figure(run['lower_bound'])}", run["status"]
    elif run["error"] == NONE_EXISTS:
        claim, status = "it claimed that no solution exists", run["status"]
    else:
        return {}
    error = f"{WITHDRAWN}{claim}, but a verified solution costs {figure(least)}"
    return {"status": status, "lower_bound": None, "error": error}
