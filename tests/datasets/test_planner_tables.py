"""A planner's stops, vehicles and matrices, as CSV files and as a workbook."""

import re
from datetime import datetime, timedelta

import pytest

from samples import GIVEN, JOBS
from skerry.datasets import InputError, read
from skerry.datasets.fleet_routing import FleetInstance
from workbooks import rows, saved, time_of_day, workbook

TABLES = {
    "stops": """\
name,weight (kg),volume,pickup_weight,service_time (min),earliest,latest,prize,allowed_vehicles,\
pickup_from
North,,,,,06:00,20:00,,,
Mill,100,1.125,20,10,08:30,12:00,,van,
South,,,,,07:00,26:00,,,
Farm,,,,5,,,,,
Café,50,0.5,,7.5,,15:00,30,,farm
Inn,10,0,,5,,,12.5,,
""",
    "vehicles": """\
name,type,count,capacity_weight (kg),capacity_volume,start,end,shift_start,shift_end,fixed_cost,\
distance_cost (per km),time_cost (per h),max_duration (h),max_distance (km),driver
Small,van,2,500,4.5,North,South,07:00,13:00,60,0.5,30,5.5,80,A
Large,truck,,2000,12,south,open,,,,1.5,,,,B
""",
    "distance": """\
distance (km),North,Mill,South,Farm,Café,Inn
North,0,1.5,2,3,4,5
Mill,6,0,7,8,9,10
South,11,12,0,13,14,15
Farm,16,17,18,0,19,20
Café,21,22,23,24,0,25
Inn,26,27,28,29,30,0
""",
    "duration": """\
duration (s),North,Mill,South,Farm,Café,Inn
North,0,90,120,180,240,300
Mill,60,0,60,60,60,60
South,120,120,0,120,120,120
Farm,180,180,180,0,180,180
Café,240,240,240,240,0,240
Inn,300,300,300,300,300,0
""",
}
FILES = {"fleet": "vehicles.csv", "distance": "distance.csv", "duration": "duration.csv"}


def load(weight, volume):
    return {"weight": weight, "volume": volume}


EXPECTED = {
    "name": "stops",
    "clock_unit": "min",
    "depots": [{"name": "North", "window": [360, 1200]}, {"name": "South", "window": [420, 1560]}],
    "customers": [
        {"name": "Mill", "demand": load(100, 1.125), "pickup": load(20, 0), "service_time": 10}
        | {"window": [510, 720], "allowed_types": [0]},
        {"name": "Farm", "demand": load(0, 0), "service_time": 5},
        {"name": "Café", "demand": load(0, 0), "service_time": 7.5, "window": [0, 900]},
        {"name": "Inn", "demand": load(10, 0), "service_time": 5, "prize": 12.5},
    ],
    "shipments": [{"pickup": 2, "delivery": 3, "load": load(50, 0.5), "prize": 30}],
    "vehicle_types": [
        {"name": "Small", "capacity": load(500, 4.5), "count": 2, "start": 0, "end": 1}
        | {"shift": [420, 780], "fixed_cost": 60, "distance_cost": 0.5, "time_cost": 0.5}
        | {"max_duration": 330, "max_distance": 80},
        {"name": "Large", "capacity": load(2000, 12), "count": 1, "start": 1, "end": "open"}
        | {"distance_cost": 1.5, "time_cost": 0},
    ],
    "distance": [
        [0, 2, 1.5, 3, 4, 5],
        [11, 0, 12, 13, 14, 15],
        [6, 7, 0, 8, 9, 10],
        [16, 18, 17, 0, 19, 20],
        [21, 23, 22, 24, 0, 25],
        [26, 28, 27, 29, 30, 0],
    ],
    "duration": [
        [0, 2, 1.5, 3, 4, 5],
        [2, 0, 2, 2, 2, 2],
        [1, 1, 0, 1, 1, 1],
        [3, 3, 3, 0, 3, 3],
        [4, 4, 4, 4, 0, 4],
        [5, 5, 5, 5, 5, 0],
    ],
}


@pytest.fixture
def day(write):
    def read_day(given=(), columns=None, **changed):
        paths = [write(f"day/{name}.csv", text) for name, text in (TABLES | changed).items()]
        return read(paths[0], given=FILES | dict(given), columns=columns)

    return read_day


def joined(table, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in table)


def test_every_column_is_read_and_units_are_converted(day, caplog):
    assert day().to_document() == FleetInstance.parse(EXPECTED).to_document()
    assert caplog.messages == []


@pytest.mark.parametrize(
    "habit",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: "Monday,\n,,\n" + text.replace("\n", "\r\n,,,\r\n"),
        lambda text: joined(["", *row, ""] for row in rows(text)),
        lambda text: joined([f'"{cell}"' for cell in row] for row in rows(text)),
    ],
    ids=["decimal commas", "unicode text", "title and empty rows", "empty columns", "quotes"],
)
def test_how_the_files_were_saved_changes_nothing(habit, day):
    assert day(**{name: habit(text) for name, text in TABLES.items()}) == day()


MATRIX = rows(TABLES["distance"])


@pytest.mark.parametrize(
    "table",
    [
        [MATRIX[0], *reversed(MATRIX[1:])],
        [[row[0], *reversed(row[1:])] for row in MATRIX],
        [[*row, "9" if at else "Pier"] for at, row in enumerate(MATRIX)] + [["Pier", *"9" * 7]],
        [[cell.upper() for cell in row] for row in MATRIX],
        [["" if cell == "0" else cell for cell in row] for row in MATRIX],
        [["", *MATRIX[0][1:]], *MATRIX[1:]],
        [MATRIX[0][1:], *MATRIX[1:]],
        MATRIX[1:],
        [row[1:] for row in MATRIX],
        [row[1:] for row in MATRIX[1:]],
        [["" if cell == "0" else cell for cell in row[1:]] for row in MATRIX[1:]],
    ],
    ids=[
        *("rows reordered", "columns reordered", "further places", "capitals", "blank diagonal"),
        *("blank corner", "no corner", "no header", "no first column", "bare", "bare and blank"),
    ],
)
def test_a_matrix_is_matched_by_its_names_or_else_by_the_order_of_the_rows(table, day):
    assert day(distance=joined(table)).distance.tolist() == EXPECTED["distance"]


@pytest.mark.parametrize("corner", ["", "id"])
def test_a_matrix_may_go_by_numeric_ids(corner, write):
    write("d.csv", f"{corner},12,10,11,13\n12,0,1,2,9\n10,3,0,4,9\n11,5,6,0,9\n13,9,9,9,0\n")
    stops = write("a.csv", "id,name,demand\n10,depot,0\n11,mill,1\n12,inn,1\n")
    instance = read(stops, given={"capacity": 5, "distance": "d.csv"})
    assert instance.distance.tolist() == [[0, 4, 3], [6, 0, 5], [1, 2, 0]]


def test_durations_may_be_clock_times_or_have_a_given_unit(day, caplog):
    unlabelled = TABLES["duration"].replace("duration (s)", "")
    assert day({"duration_unit": "seconds"}, duration=unlabelled) == day()
    on_the_clock = re.sub(r"\d+", lambda cell: str(timedelta(seconds=int(cell[0]))), unlabelled)
    assert day(duration=on_the_clock, stops=TABLES["stops"].replace("7.5", "0:07:30")) == day()
    assert caplog.messages == []
    assert day({"max_duration": 999, "shift": ["0:00", "23:00"]}, duration=unlabelled) != day()
    assert "duration.csv names no unit, so it is read in min" in caplog.text


def test_a_blank_load_beside_another_counts_as_0_and_is_named(day, caplog):
    assert day(stops=TABLES["stops"].replace("Inn,10,0", "Inn,10,")) == day()
    assert caplog.messages == ["On these lines, volume is blank and counts as 0: 7."]


def test_the_users_own_headings_are_mapped(day, caplog):
    own = {"name": "Kunde", "weight (kg)": "Menge (kg)", "volume": "Menge (m3)", "latest": "bis"}
    header, *body = rows(TABLES["stops"])
    stops = joined(
        [[*(own.get(each, each) for each in header), "Umsatz"], *([*r, "7"] for r in body)]
    )
    vehicles = TABLES["vehicles"].replace("capacity_weight", "Nutzlast")
    columns = {"kunde": "name", "Menge (kg)": "weight", "Menge (m3)": "volume", "bis": "latest"}
    columns |= {"Umsatz": "ignore", "Nutzlast": "capacity_weight", "Tour": "ignore"}
    assert day(columns=columns, stops=stops, vehicles=vehicles) == day()
    assert caplog.messages == ["The option `columns` names headings that are not there: 'Tour'."]


def test_jobs_take_their_own_headings_too(write):
    own = write("own/jobs.csv", JOBS.replace("processing_time", "Dauer"))
    mapped = read(own, given=GIVEN[JOBS], columns={"Dauer": "processing_time"})
    assert mapped == read(write("jobs.csv", JOBS), given=GIVEN[JOBS])


def test_a_given_key_holds_for_every_vehicle_and_a_margin_for_every_window(day):
    instance = day({"max_duration": 200, "margin": 15})
    assert [each.max_duration for each in instance.vehicle_types] == [200, 200]
    assert instance.service_window(1) == (510, 705)


TWO_DEPOTS = "name,type,x,y,weight\nmill,stop,1,1,4\nEast,depot,9,0,\nWest,depot,0,0,\n"


def test_vehicles_without_a_count_start_from_every_depot(write):
    file = write("a.csv", TWO_DEPOTS)
    instance = read(file, given={"capacity": 5})
    assert instance.coordinates == [(9, 0), (0, 0), (1, 1)]
    assert [(each.start, each.capacity) for each in instance.vehicle_types] == [(0, 5), (1, 5)]
    with pytest.raises(InputError, match="there are several depots; name the `start`"):
        read(file, given={"capacity": 5, "count": 2})
    [van] = read(file, given={"capacity": 5, "count": 2, "start": "west"}).vehicle_types
    assert (van.start, van.count) == (1, 2)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("stops", ",farm", ",fram", "line 6, pickup_from: no stop is called 'fram'"),
        ("stops", "12.5,,", "12.5,,Farm", "line 7, pickup_from: 'Farm' is a stop of a shipment"),
        ("stops", "Farm,,", "Farm,50,0.5", "line 5 has goods that may or may not be"),
        ("stops", "Inn,10,0", "Inn,,", "line 7, volume: expected a number; write 0"),
        ("stops", "Inn,10,0", "Inn,10,n/a", "line 7, volume: expected a number, found 'n/a'"),
        ("stops", "North,,", "North,5,", "line 2: the depot must have demand 0"),
        ("stops", "weight (kg)", "weight (t)", "weight is in 't', and the capacity is in 'kg'"),
        ("vehicles", "North,", "Nort,", "vehicles.csv: line 2: start: unknown depot 'Nort'"),
        ("vehicles", "van,2", "van,1.5", "vehicles.csv: line 2: count: should be a valid integer"),
        ("vehicles", "fixed_cost", "speed", "speed: the matrix of durations gives the driving"),
        ("vehicles", "fixed_cost", "break", "the column 'break' looks like a constraint"),
        ("vehicles", "07:00", "7", "vehicles.csv: line 2, shift_start: expected a clock time"),
        ("distance", "Inn", "Pub", "distance.csv: there is no row for 'Inn'"),
        ("distance", ",19,", ",,", "distance.csv: line 5, column 'café': expected a number"),
        ("distance", ",19,", ",-1,", "line 5, column 'café': -1 is negative"),
        ("distance", "Inn,26", "Mill,1,1,1,1,1,1\nInn,26", "more than one row is called 'Mill'"),
    ],
)
def test_a_fault_is_named_with_its_place(table, old, new, message, day):
    with pytest.raises(InputError, match=re.escape(message)):
        day(**{table: TABLES[table].replace(old, new)})


def test_all_faults_are_reported_at_once(skerry, write):
    stops = "name,x,y,demand,latest,cages\ndepot,0,0,0,,\nmill,3,,4,9:75,1\ninn,1,1,four,9:00,2\n"
    write("a.csv", stops)
    write("v.csv", "name,capacity\nvan,big\n")
    status, _, messages = skerry("solve", "a.csv", "--given=fleet=v.csv", "--given=distance=d.csv")
    offer, first, *faults = messages.splitlines()
    assert offer.startswith("The columns that --columns may name here are name, type, x")
    assert (status, first) == (2, "error: a.csv: there are 6 faults:")
    assert sorted(each.split(":")[0] for each in faults) == [
        *("  - d.csv", "  - line 1", "  - line 3, latest", "  - line 3, y", "  - line 4, demand"),
        "  - v.csv",
    ]


def test_a_table_without_the_optional_features_keeps_its_hash(write):
    text = (
        "name,type,x,y,demand,service_time,earliest,latest,allowed_types,pickup,prize,volume\n"
        "depot,depot,0,0,0,0,08:00,18:00,,,,\nmill,shop,30,0,4,5,08:30,12:00,van,no,0,0\n"
        "inn,shop,30,40,5,5,,,,0,,\n"
    )
    given = {"vehicle_types": [{"name": "van", "capacity": 10}, {"capacity": 20, "count": 1}]}
    file = write("a.csv", text)
    both = [read(file, given=given, ignore_time_windows=each).digest() for each in (False, True)]
    assert both == ["7f45760545f02742a4c5", "2d7ccadb445f432f56be"]


@pytest.mark.parametrize(
    "as_time",
    [
        time_of_day,
        lambda hours, minutes: timedelta(hours=hours, minutes=minutes),
        lambda hours, minutes: datetime(2026, 1, 5, hours, minutes) if hours < 24 else "26:00",
    ],
    ids=["times", "durations", "dates"],
)
def test_a_workbook_reads_as_its_sheets_do_as_csv(as_time, day, tmp_path, caplog):
    wrong_size = (r'<dimension ref="[^"]*"', '<dimension ref="A1"')
    file = saved(workbook(TABLES, as_time), tmp_path / "stops.xlsx", wrong_size)
    assert read(file) == day()
    assert [each.split(".")[0] for each in caplog.messages] == [
        "These sheets are not used: 'Sheet'"
    ]


def test_a_formula_gives_its_saved_value_and_is_refused_without_one(day, tmp_path):
    book, file = workbook(TABLES), tmp_path / "stops.xlsx"
    book["Stops"]["C5"], book["Stops"]["I5"] = "=50*2", '=""'
    with pytest.raises(InputError, match="sheet Stops, cell C5: this formula has no saved value"):
        read(saved(book, file))
    number = (r"<f>50\*2</f><v ?/?>(</v>)?", "<f>50*2</f><v>100.00000000000001</v>")
    assert read(saved(book, file, number, ('<c r="I5"><f>', '<c r="I5" t="str"><f>'))) == day()


def test_sheets_with_other_names_are_picked_by_the_options(day, tmp_path):
    names = {"stops": "Monday", "vehicles": "Fuhrpark"}
    tables = {names.get(name, name): text for name, text in TABLES.items()}
    file = saved(workbook(tables | {"Tuesday": TABLES["stops"]}), tmp_path / "stops.xlsx")
    with pytest.raises(InputError, match="'Monday', 'Tuesday' could each be the instance"):
        read(file, given={"fleet": "fuhrpark"})
    assert read(file, given={"fleet": "fuhrpark", "sheet": "monday"}) == day()
    with pytest.raises(InputError, match="did you mean 'fuhrpark'"):
        read(file, given={"fleet": "fuhrprak", "sheet": "monday"})


def test_jobs_come_from_a_workbook_too(write, tmp_path):
    file = saved(workbook({"jobs": JOBS}), tmp_path / "jobs.xlsx")
    assert read(file, given=GIVEN[JOBS]) == read(write("jobs.csv", JOBS), given=GIVEN[JOBS])
