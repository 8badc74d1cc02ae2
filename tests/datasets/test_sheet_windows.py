"""The columns `earliest` and `latest` of a table of customers."""

import pytest

from skerry.datasets import InputError, read

NEVER = 1e15
TABLE = """name;x;y;demand;service_time;Earliest;Latest
depot;0;0;0;0;08:00;18:00
mill;30;0;4;5;{};{}
bakery;30;40;5;5;;
"""


@pytest.fixture
def sheet(write):
    def read_sheet(text, **given):
        return read(write("a.csv", text), given={"capacity": 10} | given)

    return read_sheet


def in_numbers(earliest, latest):
    return TABLE.replace("08:00;18:00", "0;900").format(earliest, latest)


@pytest.mark.parametrize(
    ("earliest", "latest", "window"),
    [
        ("08:30", "2:15 PM", (510, 855)),
        ("8:30:00", "14:15:30", (510, 855.5)),
        ("12:00 AM", "12:30\u202fp.m.", (0, 750)),
        ("9am", "2.15 pm", (540, 855)),
        ("8h30", "14 Uhr", (510, 840)),
        ("۰۸:۳۰", "14\uff1a15", (510, 855)),
        ("2026-01-05 08:30", "2026-01-05T14:15:00", (510, 855)),
        ("1/5/2026 8:30 AM", "1/5/2026 2:15 PM", (510, 855)),
        ("", "10:00", (0, 600)),
        ("0", "10:00", (0, 600)),
        ("10:00", "", (600, NEVER)),
        ("10:00", "00:00", (600, 1440)),
        ("10:00", "26:00", (600, 1560)),
        ("", "", None),
    ],
)
def test_clock_times_are_minutes_from_midnight(sheet, earliest, latest, window):
    instance = sheet(TABLE.format(earliest, latest))
    assert [each.window for each in instance.customers] == [window, None]
    assert (instance.depot_window, instance.clock_unit) == ((480, 1080), "min")


def test_numbers_are_read_as_in_other_columns(sheet, caplog):
    instance = sheet(in_numbers("30,5", "1 200"))
    assert (instance.customers[0].window, instance.clock_unit) == ((30.5, 1200), None)
    assert caplog.messages == []


def test_one_column_will_do(sheet):
    instance = sheet("x,y,demand,latest\n0,0,0,\n3,4,1,9\n")
    assert (instance.depot_window, instance.customers[0].window) == (None, (0, 9))


def test_blank_or_ignored_windows_leave_the_instance_as_without_them(sheet, write):
    plain = sheet("name,x,y,demand\ndepot,0,0,0\nmill,3,4,1\n")
    assert sheet("name,x,y,demand,earliest,latest\ndepot,0,0,0,,\nmill,3,4,1,,\n") == plain
    file = write("a.csv", "name,x,y,demand,earliest\ndepot,0,0,0,soon\nmill,3,4,1,8:00\n")
    assert read(file, given={"capacity": 10}, ignore_time_windows=True) == plain


def test_clock_times_take_the_unit_of_the_service_times_or_the_given_one(sheet, caplog):
    text = TABLE.format("08:30", "14:15")
    in_hours = sheet(text.replace("service_time", "service time (hours)"), speed=60)
    assert in_hours == sheet(text, speed=60, clock_unit="h")
    assert (in_hours.customers[0].window, caplog.messages) == ((8.5, 14.25), [])
    sheet(text)
    assert "read as minutes" in caplog.text


def test_a_speed_that_must_be_meant_by_the_hour_is_pointed_out(sheet, caplog):
    sheet("lat,lon,demand,latest\n52,13,0,\n52.1,13,1,09:00\n", speed=40)
    assert "The speed of 40 is in km per min, which is 2400 km/h." in caplog.messages


def test_a_given_depot_takes_a_given_window(skerry, write):
    write("a.csv", "x,y,demand,latest\n3,4,1,09:00\n")
    given = ["capacity=1", "depot=[0,0]", "depot_window=[08:58, 6 PM]"]
    _, _, messages = skerry("check", "a.csv", "a.sol", *(f"--given={each}" for each in given))
    assert "its window closes at 09:00, and no vehicle can be there before 09:03" in messages


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        (TABLE.format("08:00", "08:20"), {}, r"customer 1 \(mill\): .* 08:20, .* before 08:30"),
        (TABLE.format("9", "14:00"), {}, "line 3, earliest: expected a clock time .* found '9'"),
        (TABLE.format("5.1.26 09:00", "6.1.26 10:00"), {}, "line 3, latest: .* one day at a time"),
        (TABLE.format("08:75", ""), {}, "line 3, earliest: '08:75' is no time of day"),
        (TABLE.format("", "14:00 PM"), {}, "line 3, latest: '14:00 PM' is no time of day"),
        (TABLE.format("11:00", "2:00"), {}, "line 3: .* 2:00, before it opens at 11:00; write"),
        (TABLE.format("", ""), {"depot_window": ["07:00", "18:00"]}, "line 2: .* keep one"),
        (TABLE.format("", ""), {"depot": [0, 0]}, "line 2: to use this row's window"),
        (TABLE.format("", "").replace("0;0;08", "0;9;08"), {}, "line 2: a service time at the"),
        (TABLE.format("", "").replace("_time", "_time (days)"), {}, "count in s, min or h"),
        (TABLE.format("", "").replace("_time", "_time (h)"), {"clock_unit": "s"}, "count in s;"),
        (TABLE.format("", "").replace("Latest", "Closes"), {}, "--columns HEADING=latest"),
        (TABLE.format("", "").replace("Latest", "Lates"), {}, "did you mean 'latest'"),
        (in_numbers(50, 40), {}, "line 3: the window closes at 40, before it opens at 50"),
        (in_numbers("0830", 1200), {}, "line 3, earliest: '0830' could be a number or a clock"),
        (in_numbers(830, 1200).replace("Latest", "Latest (hhmm)"), {}, "expected a clock time"),
        (in_numbers(-1, 40), {}, "line 3, earliest: -1 is negative"),
        (in_numbers(0, 40), {"clock_unit": "h"}, "no window is a clock time"),
        (
            in_numbers(0, 40).replace("_time", "_time (min)").replace("Latest", "Latest (h)"),
            {},
            "the units differ",
        ),
    ],
)
def test_doubtful_windows_are_refused(sheet, text, given, message):
    with pytest.raises(InputError, match=message):
        sheet(text, **given)


def test_solve_prints_the_schedule_in_clock_times(skerry, write):
    write("a.csv", TABLE.format("08:30", "08:45").replace("5;;", "5;10:00;10:00"))
    status, output, _ = skerry("solve", "a.csv", "--given=capacity=10", "--solver=exact")
    rows = [line.split() for line in output.splitlines()]
    assert status == 0
    assert ["0", "2", "bakery", "10:00", "10:00", "09:30", "30", "10:00", "10:05"] in rows
    assert ["0", "depot", "08:00", "18:00", "08:15"] in rows
