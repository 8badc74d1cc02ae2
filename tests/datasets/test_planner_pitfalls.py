"""Tables of a delivery day that could be misread, or refused for no reason."""

import re

import pytest

from skerry.datasets import InputError, read
from skerry.datasets.fleet_routing import FleetSolution
from skerry.datasets.fleet_routing.itinerary import route_sheets
from workbooks import saved, workbook

STOPS = "name,x,y,demand,service_time (min)\nDepot,0,0,,\nMill,3,0,4,5\nInn,3,4,5,5\n"
UNITLESS = STOPS.replace(" (min)", "")
VAN = "name,capacity\nvan,10\n"
MATRIX = ",Depot,Mill,Inn\nDepot,0,60,120\nMill,180,0,240\nInn,300,360,0\n"


def van_with(**cells):
    return f"name,capacity,{','.join(cells)}\nvan,10,{','.join(map(str, cells.values()))}\n"


@pytest.fixture
def day(write):
    def read_day(stops=STOPS, given=(), **tables):
        files = {key: write(f"{key}.csv", text).name for key, text in tables.items()}
        return read(write("stops.csv", stops), given=files | dict(given))

    return read_day


def test_a_truck_may_carry_as_much_as_two_vans(day):
    fleet = "name,capacity\nSprinter,500\nCaddy,500\nTruck,1000\n"
    assert [each.capacity for each in day(fleet=fleet).vehicle_types] == [500, 500, 1000]
    for label in ("Total", ""):
        with pytest.raises(InputError, match="line 4: this looks like a row of totals"):
            day(fleet=fleet.replace("Truck", label))


@pytest.mark.parametrize(
    ("heading", "field", "value"),
    [
        ("distance_cost (EUR/100km)", "distance_cost", 0.0003),
        ("distance_cost (per 100 km)", "distance_cost", 0.0003),
        ("distance_cost (km)", "distance_cost", 0.03),
        ("distance_cost (EUR)", "distance_cost", 30),
        ("time_cost (hour)", "time_cost", 0.5),
    ],
)
def test_a_rate_is_converted_however_it_is_headed(heading, field, value, day):
    [van] = day(fleet=van_with(**{heading: 30}), distance="m" + MATRIX).vehicle_types
    assert getattr(van, field) == pytest.approx(value)


@pytest.mark.parametrize(
    ("corner", "minutes"),
    [("duration_s", 1), ("Time, sec", 1), ("time in seconds", 1), ("O/D", 60), ("i \\ j", 60)],
)
def test_the_corner_of_a_matrix_may_end_in_its_unit(corner, minutes, day):
    assert day(fleet=VAN, duration=f'"{corner}"{MATRIX}').duration[0, 1] == minutes


HALF = ",Depot,Mill,Inn\nDepot,0,1,2\nMill,0,0,4\nInn,0,0,0\n"
WAYS = "from,to,km\nDepot,Mill,1\nDepot,Inn,2\nMill,Depot,3\nMill,Inn,4\nInn,Depot,5\nInn,Mill,6\n"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"distance": HALF}, "distance.csv: one side of the diagonal is blank or 0"),
        ({"distance": HALF.replace(",0", ",", 4)}, "one side of the diagonal is blank or 0"),
        ({"distance": WAYS}, "distance.csv: this lists the ways one by one"),
        (
            {"stops": UNITLESS, "duration": "s" + MATRIX},
            "service_time names no unit, but other figures count in s",
        ),
        (
            {"stops": UNITLESS, "duration": MATRIX, "fleet": van_with(**{"time_cost (per h)": 9})},
            "duration.csv names no unit, but other figures count in h",
        ),
        (
            {"stops": "name,demand\nDepot,\nMill,4\nInn,5\n", "duration": MATRIX}
            | {"fleet": van_with(max_distance=900)},
            "fleet.csv: max_distance: there are only durations",
        ),
        (
            {"fleet": van_with(**{"fixed_cost": 60, "distance_cost (ct/km)": 30})},
            "distance_cost is in cents, and fixed_cost is not",
        ),
        ({"fleet": van_with(**{"time_cost (per stop)": 3})}, "cannot convert a figure per 'stop'"),
        (
            {"stops": "name,x,y,demand,allowed_vehicles\nDepot,0,0,,\nMill,1,1,1,2\n"}
            | {"fleet": "id,capacity\n1,10\n3,10\n5,10\n"},
            "line 3, allowed_vehicles: unknown vehicle type '2'",
        ),
        (
            {"stops": "name,x,y,demand,pickup_from\nDepot,0,0,,\nMill,1,1,2,\nInn,2,1,3,Mill\n"},
            "line 3 has goods that may or may not be this shipment's",
        ),
        (
            {"stops": "name,street,x,y,demand\nDepot,,0,0,\nMill,Depot Road,1,1,0\nInn,,2,1,3\n"},
            "line 3: this may be another depot",
        ),
        (
            {"stops": "name,type,x,y,demand\nA,depot,0,0,\nDepot Bar,stop,1,1,0\nB,stop,2,1,3\n"},
            "line 3: this may be another depot",
        ),
    ],
)
def test_what_would_give_a_wrong_plan_is_refused(tables, message, day):
    with pytest.raises(InputError, match=re.escape(message)):
        day(**{"fleet": VAN} | tables)


def test_a_depot_that_no_vehicle_uses_is_named(day, caplog):
    day(STOPS + "Depot Bar,9,9,0,5\n", fleet=van_with(start="Depot"))
    assert caplog.messages == ["Line 5 is a depot that no vehicle uses, so it is not visited."]


def test_a_dash_is_no_limit(day):
    stops = "name,x,y,demand,earliest,latest\nDepot,0,0,,07:00,-\nMill,1,1,1,-,-\n"
    fleet = van_with(max_distance="-", shift_end="-")
    assert day(stops, fleet=fleet) == day(stops.replace("-", ""), fleet=VAN)


def test_a_given_key_means_what_its_column_does(day):
    stops = "id,type,x,y,demand\n1,depot,0,0,\n2,depot,9,9,\n3,stop,1,1,1\n"
    keys = {"distance_cost": 2, "max_duration": "8:00", "start": 1}
    [van] = day(stops, keys, fleet=VAN).vehicle_types
    assert (van.time_cost, van.max_duration, van.start) == (0, 480, 0)
    assert [van] == day(stops, fleet=van_with(**keys)).vehicle_types


def test_on_a_round_of_only_pickups_the_load_grows(day):
    stops = "name,type,x,y,demand\nDepot,depot,0,0,\nMill,pickup,1,1,1\nInn,pickup,1,2,4\n"
    plan = FleetSolution.parse({"routes": [{"vehicle_type": 0, "customers": [1, 2]}]})
    collecting = day(stops, fleet=VAN)
    assert [row["load on board"] for row in route_sheets(collecting, plan)] == [0, 1, 5, 5]
    assert collecting.digest() == day(stops.replace("pickup", "stop"), fleet=VAN).digest()


def test_a_day_without_windows_is_stored_with_its_names(day):
    stored = day(fleet=van_with(end="open")).to_document()
    assert [each["name"] for each in stored["customers"]] == ["Mill", "Inn"]


def test_a_matrix_in_a_workbook_is_never_passed_over(tmp_path):
    book, file = workbook({"stops": STOPS, "vehicles": VAN, "roads": MATRIX}), tmp_path / "a.xlsx"
    roads = book["Roads"]
    with pytest.raises(InputError, match="use it with --given distance=Roads or --given duration="):
        read(saved(book, file))
    assert read(file, given={"distance": "Roads"}).distance[0, 1] == 60
    roads.title = "Ignore roads"
    assert read(saved(book, file)).distance is None
    roads.title = "Durations (s)"
    assert read(saved(book, file)).duration[0, 1] == 1
    roads.sheet_state = "hidden"
    with pytest.raises(InputError, match=r"sheet Durations \(s\): it is hidden"):
        read(saved(book, file))
