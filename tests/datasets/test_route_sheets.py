"""What a planner gets for a plan: the printed tables, the route sheets and the map."""

import csv
from itertools import combinations

import pytest

from skerry.datasets import InputError, read, write_solution
from skerry.datasets.fleet_routing import PROBLEM, FleetInstance, FleetSolution
from skerry.datasets.pictures import plot
from support import FAULTS

STOPS = """\
Name,x,y,weight,volume,pickup_weight,service_time (min),earliest,latest,prize,Phone,Status
West,-10,0,,,,,08:00,18:00,,,
East,30,0,,,,,,,,,
=1+1,0,0,10,1,4,5,09:00,10:00,,+44 1632,new
Inn,20,0,20,2,,5,,,,@home,-
Farm,30,9.5,1,1,,5,,,,,
Kiosk,5,-20,1,1,,5,,,7,,
"""
FLEET = """\
name,capacity_weight,capacity_volume,start,end,shift_start
van,50,4,West,East,
bike,5,1,East,open,10:00
"""


def plan(*routes):
    listed = [{"vehicle_type": t, "customers": stops} for t, stops in enumerate(routes)]
    return FleetSolution.parse({"routes": listed})


@pytest.fixture
def day(write):
    write("fleet.csv", FLEET)
    return read(write("day.csv", STOPS), given={"fleet": "fleet.csv"})


def test_route_sheets_have_the_times_the_loads_and_the_users_own_cells(day, tmp_path):
    write_solution(day, plan([1, 2], [3]), tmp_path / "routes.csv")
    assert (tmp_path / "routes.csv").read_text().splitlines() == [
        "route,vehicle,stop,status,number,arrival,start,departure,waiting,volume on board,"
        "weight on board," + STOPS.splitlines()[0] + " (2)",
        "0,van,0,start,,,,08:50,,3,30,West,-10,0,,,,,08:00,18:00,,,",
        "0,van,1,served,1,09:00,09:00,09:05,0,2,24,'=1+1,0,0,10,1,4,5,09:00,10:00,,'+44 1632,new",
        "0,van,2,served,2,09:25,09:25,09:30,0,0,4,Inn,20,0,20,2,,5,,,,'@home,-",
        "0,van,3,end,,09:40,,,,0,4,East,30,0,,,,,,,,,",
        "1,bike,0,start,,,,10:00,,1,1,East,30,0,,,,,,,,,",
        "1,bike,1,served,3,10:10,10:10,10:15,0,0,0,Farm,30,9.5,1,1,,5,,,,,",
        ",,,left out,4,,,,,,,Kiosk,5,-20,1,1,,5,,,7,,",
    ]


def test_the_sheets_of_a_plan_that_misses_a_required_stop_say_so_on_every_row(day, tmp_path):
    write_solution(day, plan([1, 2]), tmp_path / "routes.csv")
    rows = list(csv.DictReader((tmp_path / "routes.csv").read_text().splitlines()))
    assert {row["plan"] for row in rows} == {"PARTIAL"}
    assert [(row["Name"], row["status"]) for row in rows[-2:]] == [
        ("Farm", "NOT SERVED"),
        ("Kiosk", "left out"),
    ]


def test_the_users_cells_are_neither_stored_nor_hashed(day):
    assert "1632" not in day.model_dump_json()
    stored = FleetInstance.parse(day.to_document())
    assert stored == day
    assert PROBLEM.table(stored, plan([1, 2], [3]))[1]["name"] == "=1+1"


def test_the_printed_plan_shows_depots_loads_and_stops_left_out(day):
    routes, schedule, left_out = PROBLEM.describe(day, plan([1, 2], [3]))
    assert [routes.columns[2:6], *(row[2:6] for row in routes.rows)] == [
        ["from", "to", "volume", "weight"],
        ["West", "East", "3/4", "30/50"],
        ["East", "(open)", "1/1", "1/5"],
    ]
    assert [row[-1] for row in schedule.rows] == ["30", "24", "4", "4", "1", "0"]
    assert left_out.rows == [["4 Kiosk", "optional", 7]]


@pytest.mark.parametrize(
    ("margin", "departure", "cafe", "waiting"),
    [(0, "10:50", "11:00", 108), (15, "10:35", "10:45", 123)],
)
def test_a_vehicle_leaves_as_early_as_keeps_its_route_shortest(margin, departure, cafe, waiting):
    """Leaving any earlier would only add to the waiting at the hotel."""
    instance = read(FAULTS / "zero-slack.csv", given={"capacity": 10, "margin": margin})
    _, schedule = PROBLEM.describe(instance, plan([1, 2]))
    start, first, second, _ = schedule.rows
    assert (start[-1], first[4], second[5]) == (departure, cafe, waiting)
    assert ("1 stop is reached in a window's last minute" in schedule.title) == (not margin)


def test_a_vehicle_that_need_not_wait_comes_when_the_first_window_opens():
    instance = read(FAULTS / "zero-slack.csv", given={"capacity": 10})
    _, schedule = PROBLEM.describe(instance, plan([1]))[:2]
    assert (schedule.rows[0][-1], schedule.rows[1][4]) == ("08:50", "09:00")


def test_the_map_names_every_place_and_shows_open_routes_and_stops_left_out(day):
    figure = plot(day, plan([1, 2], [3]))
    axes = figure.axes[0]
    labels = [text for text in axes.texts if text.get_text()]
    names = ["West", "East", "1 =1+1", "2 Inn", "3 Farm", "4 Kiosk"]
    assert [text.get_text() for text in labels] == names
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in labels]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    legs = [line.get_xydata().tolist() for line in axes.lines if line.get_linestyle() == "--"]
    assert legs == [[[-10, 0], [0, 0]], [[30, 0], [20, 0]], [[30, 0], [30, 9.5]]]
    marks = {each.get_label(): each.get_offsets().tolist() for each in axes.collections}
    assert (marks["end of an open route"], marks["optional, left out"]) == ([[30, 9.5]], [[5, -20]])


def test_letters_that_the_font_lacks_give_one_plain_message(write, tmp_path, caplog, recwarn):
    file = write("a.csv", "name,x,y,demand\ndepot,0,0,0\n北京,1,1,1\n")
    plot(read(file, given={"capacity": 1}), plan([1]), tmp_path / "map.png")
    assert [each.split(",")[0] for each in caplog.messages] == [
        "The picture's font lacks some letters"
    ]
    assert [str(each.message) for each in recwarn] == []


def test_a_partial_plan_is_drawn_only_on_request_and_only_if_it_keeps_all_limits(day):
    assert "PARTIAL" in plot(day, plan(), partial=True).get_suptitle()
    with pytest.raises(InputError, match="missing customer"):
        plot(day, plan([1]))
    with pytest.raises(InputError, match="capacity"):
        plot(day, plan([1], [2]), partial=True)
