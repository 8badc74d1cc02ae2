"""What routing files say twice or in passing, and writing them."""

import pytest
import vrplib

from odd_instances import odd_instance
from samples import CVRP, MIXED, SOLOMON
from skerry.datasets import InputError, check, generate, read
from skerry.datasets import write as write_instance
from skerry.datasets.files import read_one
from skerry.datasets.problem import ReadOptions
from skerry.runner import solve
from support import PUBLIC_DATA, needs_public_data

SERVICE = "SERVICE_TIME_SECTION\n1 0\n2 3\n3 3\n4 3\nEOF"


def headed(*lines, text=CVRP):
    return text.replace("TYPE : CVRP", "\n".join([*lines, "TYPE : CVRP"]))


@pytest.mark.parametrize(
    ("line", "rounding", "best_known", "vehicles"),
    [
        ("COMMENT : 26.82", "exact", 26.82, None),
        ("COMMENT : (Min no of trucks: 2, Best Value: 26,82)", "exact", 26.82, 2),
        ("COMMENT : BKS = 26.8\nCOMMENT : uses 3 vehicles", "exact", 26.8, 3),
        ("BEST_KNOWN : 26.82", "exact", 26.82, None),
        ("COMMENT : Optimal value: 26.00", "nearest", 26, None),
        ("COMMENT : 1.2", "nearest", None, None),
        ("COMMENT : version 26.82 of 2013, k2", "nearest", None, None),
    ],
)
def test_what_a_comment_states(line, rounding, best_known, vehicles, write):
    reading = read_one(write("a.vrp", headed(line)), ReadOptions())
    found = (
        reading.instance.rounding,
        reading.best_known,
        reading.stated_part and reading.stated_part[1],
    )
    assert found == (rounding, best_known, vehicles)


def test_a_stated_cost_gives_way_to_a_solution_file_and_to_options(write):
    file = write("a.vrp", headed("COMMENT : (No of trucks: 2, Optimal value: 26.82)"))
    assert read_one(file, ReadOptions(rounding="nearest")).best_known is None
    assert read_one(file, ReadOptions(vehicles=3)).best_known is None
    write("a.sol", "Route #1: 1 2\nRoute #2: 3\nCost 26\n")
    assert read(file).rounding == "nearest"


def test_vehicles_limit_every_kind_of_file_and_raise_no_count(write):
    solomon = write("a.txt", SOLOMON)
    counts = [
        read(solomon, ignore_time_windows=True, vehicles=most).vehicle_types[0].count
        for most in (1, "stated", 9)
    ]
    assert counts == [1, 2, 2]
    by_hand = read(write("b/a.vrp", headed("VEHICLES : 2")))
    assert read(write("a.vrp", CVRP), vehicles=2) == by_hand
    assert read(write("a.vrp", MIXED), vehicles=3) == read(write("a.vrp", MIXED))
    with pytest.raises(InputError, match="vehicles: expected a whole number from 1 up"):
        read(write("a.vrp", CVRP), vehicles=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (headed("CAPACITY : 6", text=MIXED), "CAPACITY_SECTION has 20, but CAPACITY on line 2"),
        (headed("VEHICLES_FIXED_COST : 5", text=MIXED), "VEHICLES_FIXED_COST_SECTION has 50"),
        (
            headed("DISTANCE : 30", "VEHICLES_MAX_DURATION : 40").replace("EOF", SERVICE),
            "DISTANCE is below VEHICLES_MAX_DURATION",
        ),
        (CVRP + SERVICE, "line 20: there are data after EOF"),
        ("3 160 999 0\n30 40\n37 52 7\n49 49 30\n52 64 16\n", "OR-Library's routing format"),
        ("3 99.5\n10\n0 0\n1 3 4 5\n2 4 5 6\n3 1 1 1\n", "Taillard's routing format"),
        ("2\n\n0 1\n1 0\n\n0 5\n5 0\n", "QAPLIB"),
        ("2 2\n0 5 1 7\n1 3 0 2\n", "job-shop"),
        ("<?xml version='1.0'?>\n<instance/>", "VRP-REP"),
        ("9 2\n1 5 7 3 4\n2 2 2 2 2\n", "a format that skerry does not read"),
    ],
    ids=lambda value: value[:25],
)
def test_conflicts_and_other_formats_are_named(text, message, write):
    with pytest.raises(InputError, match=message):
        read(write("a.txt", text))


@needs_public_data
def test_public_assignment_files_are_named():
    with pytest.raises(InputError, match="QAPLIB"):
        read(PUBLIC_DATA / "qap" / "nug20.dat")


def test_data_that_only_repeat_each_other_are_read(write):
    matrix = "EDGE_WEIGHT_SECTION\n0 1 6 7\n1 0 5 6\n6 5 0 4\n7 6 4 0\n"
    text = headed("SERVICE_TIME : 3").replace("EOF", matrix + SERVICE)
    assert read(write("a.vrp", text)) == read(write("b/a.vrp", headed("SERVICE_TIME : 3")))


def test_an_instance_written_as_vrplib_has_the_same_optimum(tmp_path):
    for seed in range(60):
        document = odd_instance("fleet-routing", seed, 5).to_document()
        for vehicle in document["vehicle_types"]:
            vehicle |= {"max_duration": 150.5 if seed % 2 else None}
        instance = type(generate("fleet-routing", n=1)).parse(document)
        write_instance(instance, tmp_path / "a.vrp")
        before, after = solve(instance, "exact"), solve(read(tmp_path / "a.vrp"), "exact")
        assert after.cost == pytest.approx(before.cost), seed
        if len(after.instance.vehicle_types) == len(instance.vehicle_types) and before.feasible:
            assert check(after.instance, before.solution).cost == pytest.approx(before.cost)


def test_other_programs_read_the_vrplib_that_is_written(write, tmp_path):
    original = read(write("in/a.vrp", CVRP))
    write_instance(original, tmp_path / "a.vrp")
    assert read(tmp_path / "a.vrp") == original
    theirs = vrplib.read_instance(tmp_path / "a.vrp")
    assert (theirs["capacity"], theirs["demand"].tolist()) == (10, [0, 4, 5, 6])


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        ("milk-run", "a.VRP", "cannot write a milk-run instance as .vrp"),
        ("batch-delivery", "a.csv", "as .csv; use .json"),
    ],
)
def test_what_a_format_cannot_hold_is_not_written(problem, name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_instance(generate(problem, n=5), tmp_path / name)
    assert not (tmp_path / name).exists()
