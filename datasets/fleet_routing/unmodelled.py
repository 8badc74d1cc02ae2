"""What routing files may hold and fleet-routing does not model, in the words of all readers."""

BACKHAULS = "backhauls or pickups, which fleet-routing does not model"
SEVERAL_DEPOTS = "several depots, which fleet-routing does not model"
DEPOT_SERVICE = (
    "a service time at the depot may or may not count in a route's duration; set it to 0, and "
    "take it off the limit, or open the depot later, if it counts"
)
