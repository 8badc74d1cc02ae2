"""What people do in spreadsheets is read in the one way that it can be, or else refused."""

import numpy as np
import pytest

from samples import GIVEN, JOBS
from skerry.datasets import InputError, read

FLEET = {"capacity": 10**7}
HEADER = "name,processing_time,weight,due_date\n"
FOUR_JOBS = HEADER + "frame,3,2,4\nwheel,1,5,9\nfork,4,1,6\nseat,2,3,12\n"
STOPS = "mill,3,0,4\nbakery,3,4,5\nschool,1,7,2\n"


def jobs(write, text):
    return read(write("a.csv", text), given=GIVEN[JOBS]).jobs


def routing(write, text, **given):
    return read(write("a.csv", text), given=FLEET | given)


def times(write, delimiter, cells, weight="1"):
    rows = [f'"{cell}"{delimiter}"{weight}"{delimiter}{at}7' for at, cell in enumerate(cells, 1)]
    header = delimiter.join(["processing_time", "weight", "due_date"])
    return [job.processing_time for job in jobs(write, "\n".join([header, *rows, ""]))]


@pytest.mark.parametrize(
    ("delimiter", "cells", "weight", "expected"),
    [
        ("\t", ["1.200", "420,5"], "1", [1200, 420.5]),
        (",", ["1.200", "420,5"], "1", [1200, 420.5]),
        (";", ["1,200", "350.5"], "1", [1200, 350.5]),
        (";", ["1.200", "950"], "1,5", [1200, 950]),
        (",", ["1,200", "950"], "1.5", [1200, 950]),
        (";", ["1.200", "1.234.567"], "1", [1200, 1234567]),
        (";", ["1.234,5", "2 500", "1\u202f200,25", "7'000"], "1", [1234.5, 2500, 1200.25, 7000]),
        (",", ["1,234.50", "1,20,000"], "1", [1234.5, 120000]),
        (",", ["1.200", "950"], "1", [1.2, 950]),
        ("\t", ["1.125", "3"], "1", [1.125, 3]),
        (",", ["\uff11\uff0e\uff11\uff12\uff15", "\u200e2.125"], "1", [1.125, 2.125]),
        ("\t", ["1.200", "0.375"], "1", [1.2, 0.375]),
        (";", ["1,125", "2,250"], "1", [1.125, 2.25]),
        (";", ["1,200", "950"], "1,5", [1.2, 950]),
    ],
)
def test_other_numbers_settle_a_separator(delimiter, cells, weight, expected, write):
    assert times(write, delimiter, cells, weight) == expected


@pytest.mark.parametrize(
    ("delimiter", "cells", "weight"),
    [
        ("\t", ["1.200", "950"], "1"),
        ("|", ["1.234", "950"], "1"),
        (";", ["1,200", "2,400"], "1"),
        (";", ["1.200", "950"], "1"),
        ("\t", ["1.200", "950"], "1,5"),
        (";", ["1,200", "1.5", "2,5"], "1"),
    ],
)
def test_a_separator_that_nothing_settles_is_refused(delimiter, cells, weight, write):
    with pytest.raises(InputError, match=r"line 2, processing_time: .* decimals or thousands"):
        times(write, delimiter, cells, weight)


@pytest.mark.parametrize(
    ("time", "weight", "due", "agree"),
    [
        ("(min)", "(kg)", "[Minutes]", True),
        ("(Std.)", "(€/h)", "(in hours)", True),
        ("(h)", "", "(from now)", True),
        ("(est.)", "", "(h)", True),
        ("(min)", "", "(Stunden)", False),
        ("(perc)", "", "(óra)", False),
        ("(h)", "", "(8 h)", False),
        ("(min)", "(cost per day)", "(min)", False),
    ],
)
def test_units_must_agree(time, weight, due, agree, write):
    text = f"processing time {time},weight {weight},due date {due}\n3,2,4\n"
    if agree:
        assert jobs(write, text)[0].due_date == 4
    else:
        with pytest.raises(InputError, match="line 1: the units differ"):
            jobs(write, text)


@pytest.mark.parametrize(
    ("header", "message"), [("x (km),y (m)", "units differ"), ("x (lon),y (lat)", "in degrees")]
)
def test_coordinates_must_be_one_length(header, message, write):
    with pytest.raises(InputError, match=message):
        routing(write, f"name,{header},demand\ndepot,0,0,0\n{STOPS}")


@pytest.mark.parametrize(
    "row",
    [
        *(f"{label},10,11,31" for label in ("", "Gesamt", "جمع کل", "Kopā", "4")),
        *("Kopā,10,11,12", "Kopā,10,,", ",10,3,8", "Summe,9,9,9", "Average,2.5,2.75,7.75"),
    ],
)
def test_a_row_of_totals_is_refused_whatever_it_is_called(row, write):
    with pytest.raises(InputError, match="line 6: this looks like a row of totals"):
        jobs(write, f"{FOUR_JOBS}{row}\n")


def test_totals_may_stand_first_or_in_the_middle(write):
    with pytest.raises(InputError, match=r"line 2: .* totals"):
        jobs(write, FOUR_JOBS.replace(HEADER, f"{HEADER}Kopā,10,11,31\n"))
    with pytest.raises(InputError, match=r"line 6: .* totals"):
        jobs(write, f"{FOUR_JOBS}Kopā,10,11,31\nbell,1,1,1\n")


@pytest.mark.parametrize(
    "text",
    [
        f"{FOUR_JOBS}bell,10,4,20\n",
        f"{FOUR_JOBS}overall,1,4,20\n",
        f"{FOUR_JOBS}Total Fitness,7,4,20\n",
        f"{HEADER}J1,1,1,2\nJ2,2,1,3\nJ3,3,2,5\n",
        f"{HEADER}one,1,1,20\ntwo,2,1,20\nthree,3,1,20\nfour,6,1,20\n",
        f"{HEADER}one,5,1,9\ntwo,5,1,9\n",
    ],
)
def test_a_job_that_only_resembles_a_total_is_read(text, write):
    assert len(jobs(write, text)) == text.count("\n") - 1


def test_random_tables_are_hardly_ever_taken_to_have_totals(write):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(500):
        rows = rng.integers(1, [20, 5, 50], (rng.integers(2, 12), 3))
        text = HEADER.removeprefix("name,") + "".join(f"{a},{b},{c}\n" for a, b, c in rows)
        try:
            jobs(write, text)
        except InputError:
            refused += 1
    assert refused <= 1


@pytest.mark.parametrize("name", ["Depot", "DÉPÔT", "Lager", "仓库", "Depot Nord"])
def test_the_depot_may_be_any_row_that_is_called_so(name, write):
    instance = routing(write, f"name,x,y,demand\n{STOPS}{name},9,9,0\n")
    assert instance.coordinates == [(9, 9), (3, 0), (3, 4), (1, 7)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"{STOPS}kiosk,9,9,0\n", "line 2: the first row must be the depot.*if line 5"),
        (f"kiosk,9,9,0\nLager,0,0,0\n{STOPS}", "line 3: this may be the depot"),
        (f"{STOPS}depot,0,0,7\n", "line 5: the depot must have demand 0"),
        (f"depot,0,0,0\n{STOPS}farm,5,5,-2\n", "line 6, demand: -2 is negative; goods to take"),
    ],
)
def test_a_doubtful_depot_is_refused(rows, message, write):
    with pytest.raises(InputError, match=message):
        routing(write, f"name,x,y,demand\n{rows}")


def test_customers_may_be_called_like_depots(write):
    text = f"name,x,y,demand\nyard,0,0,0\nHome Depot,8,8,3\nWarehouse,2,9,1\n{STOPS}"
    assert routing(write, text).coordinates[0] == (0, 0)
    with pytest.raises(InputError, match="line 2: this depot is not the given one"):
        routing(write, text.replace("yard", "depot"), depot=[1, 1])


def with_column(name, first, second):
    return f"x,y,demand,{name}\n0,0,0,\n3,0,4,{first}\n3,4,5,{second}\n"


@pytest.mark.parametrize(
    ("cells", "backhauls"),
    [
        (("Art", "Lieferung", "Abholung"), None),
        (("type", "linehaul", "Backhaul"), True),
        (("kind", "L", "B"), True),
    ],
)
def test_a_column_of_kinds_marks_pickups_and_backhauls(cells, backhauls, write):
    instance = routing(write, with_column(*cells))
    assert [(each.demand, each.pickup) for each in instance.customers] == [(4, None), (0, 5)]
    assert instance.backhauls == backhauls


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("notes", "", "Backhaul"), "line 4, notes: this may mark a pickup"),
        (("returns", 0, 3), "'returns' looks like a constraint"),
    ],
)
def test_what_may_be_a_pickup_is_refused(cells, message, write):
    with pytest.raises(InputError, match=message):
        routing(write, with_column(*cells))


@pytest.mark.parametrize("cells", [("type", "pickup", "pickup"), ("zone", "L", "B")])
def test_stops_of_one_kind_are_read(cells, write):
    assert len(routing(write, with_column(*cells)).customers) == 2


def test_a_pickup_truck_is_a_vehicle_and_no_backhaul(write):
    with pytest.raises(InputError, match="'vehicle_type' looks like a constraint"):
        routing(write, with_column("vehicle type", "van", "pickup"))


def test_degrees_become_kilometres(write):
    instance = routing(write, "Lng,Lat,demand\n90,0,1\n-179.5,0,1\n", depot=[90, 0])
    assert instance.leg(0, 1) == instance.leg(0, 2) == pytest.approx(6371 * np.pi / 2)
    with pytest.raises(InputError, match="line 3: 139, 35 is no latitude"):
        routing(write, "latitude,longitude,demand\n0,0,0\n139,35,1\n")
