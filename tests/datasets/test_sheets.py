import pytest

from samples import CUSTOMERS, CVRP, GIVEN, JOBS
from skerry.datasets import InputError, read

FLEET = [{"name": "Small van", "capacity": 10}, {"name": "truck", "capacity": 20}]


def test_a_table_of_jobs(write):
    instance = read(write("jobs.csv", JOBS), given=GIVEN[JOBS])
    assert (instance.name, instance.setup_time, instance.delivery_cost) == ("jobs", 2, 10)
    assert [tuple(dict(job).values()) for job in instance.jobs] == [(3.5, 2, 4), (1, 5, 90)]
    bare = read(write("jobs.csv", "Due date (h),Processing time\n4,3\n"), given=GIVEN[JOBS])
    assert dict(bare.jobs[0]) == {"processing_time": 3, "weight": 1, "due_date": 4}


def test_a_table_of_customers_starts_with_the_depot_unless_that_is_given(write):
    instance = read(write("a.csv", CUSTOMERS), given={"capacity": 10, "count": 2})
    assert instance.coordinates == [(0, 0), (3, -1.5), (3, 40)]
    assert [(each.demand, each.service_time) for each in instance.customers] == [(4, 2), (5, 0)]
    assert [(each.capacity, each.count) for each in instance.vehicle_types] == [(10, 2)]
    headless = write("a.csv", CUSTOMERS.replace("depot,0,0,0,0\n", ""))
    assert read(headless, given={"capacity": 10, "count": 2, "depot": [0, 0]}) == instance


def test_allowed_types_go_by_name_or_number(write):
    text = "x,y,demand,allowed_types\n0,0,,\n1,1,1,small van\n1,2,1,0 1\n2,2,1,Truck|0\n2,3,1,\n"
    instance = read(write("a.csv", text), given={"vehicle_types": FLEET})
    assert [each.allowed_types for each in instance.customers] == [[0], [0, 1], [1, 0], None]
    with pytest.raises(InputError, match=r"line 5, allowed_types: .*did you mean 'truck'"):
        read(write("a.csv", text.replace("Truck", "truk")), given={"vehicle_types": FLEET})


def test_time_windows_are_dropped_only_on_request_and_other_columns_are_named(write, caplog):
    file = write("a.csv", "x,y,demand,Ready time,colour\n0,0,0,0,\n1,1,1,5,red\n")
    with pytest.raises(InputError, match="'ready_time': the file has time windows"):
        read(file, given={"capacity": 1})
    caplog.clear()
    assert read(file, given={"capacity": 1}, ignore_time_windows=True).customers[0].demand == 1
    assert caplog.messages == ["These columns are not used: 'colour'."]


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (JOBS, "weight", "wieght", "did you mean 'weight'"),
        (JOBS, "name", "release date", "'release_date' looks like a constraint"),
        (JOBS, "name", "weight", "line 1: the column 'weight' appears twice"),
        (JOBS, "due_date", "when", "no header row with the columns processing_time, due_date"),
        (JOBS, "3.5", "NaN", "line 2, processing_time: expected a number, found 'NaN'"),
        (JOBS, "3.5", '"1,500"', "could have decimals or thousands"),
        (JOBS, "3.5", "3,5", "line 2: found 5 cells under 4 columns"),
        (JOBS, ",5,", ",,", "line 3, weight: expected a number"),
        (JOBS, ",5,", ",-5,", "line 3, weight: -5 is negative"),
        (JOBS, ",90\n", "", "line 3: found 3 cells under 4 columns"),
        (JOBS, "tea", "Total", "line 3: this looks like a row of totals"),
        (CUSTOMERS, "depot,0,0,0,0\n", "", "the first row must be the depot"),
        (CUSTOMERS, "name", "backhaul", "'backhaul' looks like a constraint"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(text, old, new, message, write):
    with pytest.raises(InputError, match=f"a.csv: .*{message}"):
        read(write("a.csv", text.replace(old, new)), given=GIVEN[text])


def test_settings_are_never_made_up_or_passed_over(write):
    with pytest.raises(InputError, match=r"--given .*: setup_time: this is required"):
        read(write("a.csv", JOBS))
    with pytest.raises(InputError, match="`given` is for CSV files"):
        read(write("a.vrp", CVRP), given={"capacity": 5})


def test_from_the_command_line_and_in_an_experiment(skerry, write):
    write("a.csv", CUSTOMERS)
    write("routes.sol", "Route #1: 1 2\n")
    status, output, _ = skerry("check", "a.csv", "routes.sol", "--given", "capacity=9")
    assert (status, "rounding: exact" in output) == (0, True)
    assert skerry("check", "a.csv", "routes.sol", "--given", "capacity=8")[0] == 1
    write("e.yaml", "Instances: {Files: a.csv, given: {capacity: 9}}\nSolvers: [Exact]\n")
    status, output, messages = skerry("run", "e.yaml", "--workers", 1)
    assert (status, "1 optimal" in output) == (0, True)
    assert "a.csv: rounding is exact for 1 instance." in messages
