"""Labels are told from quantities and constraints, under headings as programs export them."""

from pathlib import Path

import pytest

from skerry.datasets import InputError, read

LINES = Path(__file__).with_name("headings.txt").read_text(encoding="utf-8").splitlines()
HEADINGS = [[cell.strip() for cell in line.split("|")] for line in LINES if line[0] != "#"]
SHEETS = {
    "customers": (
        'name,x,y,demand,"{}"\ndepot,0,0,0,\nA,3,0,4,"{}"\nB,3,4,5,"{}"\nC,1,7,2,"{}"\n',
        {"capacity": 10},
    ),
    "jobs": (
        'name,processing_time,due_date,"{}"\nA,3,4,"{}"\nB,1,9,"{}"\nC,7,20,"{}"\n',
        {"setup_time": 1, "delivery_cost": 1},
    ),
}


@pytest.mark.parametrize("kind", SHEETS)
def test_labels_are_read_and_all_else_is_refused(kind, write):
    text, given = SHEETS[kind]
    plain = read(write("a.csv", text.format("", "", "", "")), given=given)
    rows = [row[1:] for row in HEADINGS if row[0] in (kind, "both")]
    misjudged = []
    for verdict, heading, *cells in rows:
        try:
            found = read(write("a.csv", text.format(heading, *cells)), given=given)
            is_right = verdict == "label" and found == plain
        except InputError as error:
            is_right = verdict != "label" and "column" in str(error)
        if not is_right:
            misjudged.append(heading)
    assert len(rows) >= 120
    assert misjudged == []


def test_the_sheet_of_a_small_business_is_read(write):
    text = (
        "CustomerID,Name,Address Line 1,Town,Postcode,PhoneNumber,x,y,demand,Driver notes\n"
        "1000,Depot,1 Dock Road,Ely,CB7 4AA,01632 960001,0,0,0,\n"
        "1001,Mill,12 High St,Ely,CB7 4LJ,01632 960002,3,0,4,ring twice\n"
        "1002,Kiosk,3 Dock Road,Ely,CB7 4AA,01632 960004,1,1,0,\n"
        "1005,Bakery,4 Mill Lane,Soham,CB7 5DA,01632 960003,3,4,5,back door\n"
    )
    instance = read(write("a.csv", text), given={"capacity": 10})
    assert [each.demand for each in instance.customers] == [4, 0, 5]


@pytest.mark.parametrize(
    ("heading", "cells", "is_read"),
    [
        ("", "12", True),
        ("Sorszám", "123", True),
        ("crates", "12", False),
        ("Sorszám", "132", False),
    ],
)
def test_a_first_column_may_count_the_rows(heading, cells, is_read, write):
    rows = "".join(f"{cell},5,{cell}7\n" for cell in cells)
    file = write("a.csv", f"{heading},processing_time,due_date\n{rows}")
    if is_read:
        assert len(read(file, given=SHEETS["jobs"][1]).jobs) == len(cells)
    else:
        with pytest.raises(InputError, match="may hold a quantity"):
            read(file, given=SHEETS["jobs"][1])
