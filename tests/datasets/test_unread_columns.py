"""Nothing in a sheet that could change the answer is passed over in silence."""

import pytest

from skerry.datasets import InputError, read
from skerry.datasets.drawing import positions

SHEETS = {
    "customers": ("x,y,demand,{}\n0,0,0,\n3,0,4,{}\n3,4,5,{}\n", {"capacity": 10}),
    "jobs": (
        "processing_time,due_date,{}\n3,4,{}\n1,9,{}\n",
        {"setup_time": 1, "delivery_cost": 1},
    ),
}


def with_column(write, kind, *cells):
    text, given = SHEETS[kind]
    return read(write("a.csv", text.format(*cells)), given=given)


def routing(write, text, **given):
    return read(write("a.csv", text), given={"capacity": 10} | given)


@pytest.mark.parametrize("kind", SHEETS)
@pytest.mark.parametrize(
    "cells",
    [
        ("volume (m3)", 50, 60),
        ("Pallets", 1, 2),
        ("# of cages", 1, 2),
        ("no of cages", 3, ""),
        ("Lademeter", "2.4", "1.2"),
        ("体积", 7, 2),
        ("cube", "4 m3", "12 m3"),
        ("slot", "08:00-12:00", ""),
        ("access", "max 7.5 t", ""),
        ("tail lift", "yes", "no"),
        ("crane", "✓", ""),
        ("required skill", "welding", ""),
        ("Fahrzeug", "Sprinter", "LKW"),
        ("", 50, 60),
    ],
    ids=lambda cells: cells[0],
)
def test_a_column_that_may_constrain_is_refused(kind, cells, write):
    cause = "(the column .* does not model|the vehicles have no capacity for the column)"
    with pytest.raises(InputError, match=f"line 1: {cause}"):
        with_column(write, kind, *cells)


@pytest.mark.parametrize("kind", SHEETS)
@pytest.mark.parametrize(
    "cells",
    [
        ("Ignore: volume", 50, 60),
        ("ignore returns", 0, 3),
        ("volume", 0, ""),
        ("Customer no.", 1007, 1002),
        ("PLZ", 10115, 10117),
        ("phone", "+49 30 1234", ""),
        ("town", "Ely", "Bath"),
    ],
    ids=lambda cells: cells[0],
)
def test_labels_and_empty_columns_change_nothing(kind, cells, write):
    assert with_column(write, kind, *cells) == with_column(write, kind, "name", "a", "b")


def test_notes_are_named_as_unused(write, caplog):
    with_column(write, "customers", "notes", "", "morning only")
    assert caplog.messages == ["These columns are not used: 'notes'."]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *[("Hub North", "Hub South"), ("North Hub", "South Hub"), ("DC1", "DC2")],
        *[("Acme Leeds", "Acme York"), ("D1", "D2"), ("kiosk", "Main Warehouse")],
        *(("Depot", name) for name in ("South Warehouse", "2nd depot", "Leeds DC", "East Yard")),
        *(("Depot", name) for name in ("Lager 2", "Südlager", "SouthWarehouse", "南区仓库")),
    ],
)
def test_what_may_be_a_second_depot_is_refused(first, second, write):
    with pytest.raises(InputError, match="line 3: this may be another depot"):
        routing(write, f"name,x,y,demand\n{first},0,0,0\n{second},50,0,0\nmill,3,0,6\n")


def test_a_second_depot_with_a_stock_or_beside_a_given_one_is_refused(write):
    with pytest.raises(InputError, match="line 3: this may be another depot"):
        routing(write, "type,x,y,demand\nhub,0,0,0\nhub,50,0,9\nshop,3,0,6\n")
    with pytest.raises(InputError, match="line 2: this may be another depot"):
        routing(write, "name,x,y,demand\nHub South,50,0,0\nmill,3,0,6\n", depot=[0, 0])


def test_any_other_row_without_demand_is_named(write, caplog):
    routing(write, "name,x,y,demand\ndepot,0,0,0\nRotterdam,50,0,0\nmill,3,0,6\n")
    assert "have no demand, and are visited as customers: 3." in caplog.text


@pytest.mark.parametrize("depot", ["0.0 -7.0", "1 2", "1 -1"])
def test_a_depot_given_by_coordinates_is_refused_as_such(depot, write):
    text = (
        "DIMENSION: 3\nCAPACITY: 10\nEDGE_WEIGHT_TYPE: FUNCTION\nNODE_COORD_SECTION\n1 3 -7\n"
        f"2 3 -3\nDEMAND_SECTION\n1 4\n2 5\nDEPOT_SECTION\n{depot}\n-1\nEOF\n"
    )
    with pytest.raises(InputError, match="line 11: DEPOT_SECTION gives the depot by its coord"):
        read(write("ring.vrp", text))


@pytest.mark.parametrize(("here", "east"), [(5.0, 5.1), (179.95, -179.95)])
def test_north_is_up(here, east, write):
    rows = f"52.0,{here},0\n52.5,{here},1\n52.0,{east},1\n"
    instance = routing(write, f"lat,lon,demand\n{rows}")
    assert positions(instance).ravel() == pytest.approx([0, 0, 0, 55.6, 6.8, 0], abs=0.05)
    assert instance.digest() == instance.model_copy(update={"map_positions": None}).digest()


def test_north_is_up_in_a_geo_file(write):
    text = (
        "DIMENSION: 3\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 52.00 5.00\n"
        "2 52.30 5.00\n3 52.00 5.06\nDEMAND_SECTION\n1 0\n2 1\n3 1\nEOF\n"
    )
    drawn = positions(read(write("a.vrp", text)))
    assert drawn.ravel() == pytest.approx([0, 0, 0, 55.6, 6.8, 0], abs=0.05)
