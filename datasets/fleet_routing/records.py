"""The vehicles and the customers of an instance."""

from skerry.datasets.schema import Amount, Count, Index, Positive, Schema, Text


class VehicleType(Schema):
    name: Text | None = None
    capacity: Amount
    fixed_cost: Amount = 0.0
    time_cost: Amount = 1.0
    speed: Positive = 1.0
    max_duration: Amount | None = None
    count: Count | None = None


class Customer(Schema):
    demand: Amount
    service_time: Amount = 0.0
    allowed_types: list[Index] | None = None

    def allows(self, vehicle_type: int) -> bool:
        return self.allowed_types is None or vehicle_type in self.allowed_types
