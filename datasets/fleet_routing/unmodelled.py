"""What routing files may hold and fleet-routing does not model, in the words of all readers."""

from skerry.datasets.errors import InputError
from skerry.datasets.problem import ReadOptions

BACKHAULS = "backhauls or pickups, which fleet-routing does not model"
SEVERAL_DEPOTS = "several depots, which fleet-routing does not model"
DEPOT_SERVICE = (
    "a service time at the depot may or may not count in a route's duration; set it to 0, and "
    "take it off the limit, or open the depot later, if it counts"
)


def refuse_time_windows(options: ReadOptions) -> None:
    if not options.ignore_time_windows:
        raise InputError(
            "the file has time windows, which fleet-routing does not model; "
            "the option `ignore_time_windows` drops them"
        )
