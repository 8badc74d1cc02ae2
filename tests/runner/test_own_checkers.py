"""The user's own checker, and `direction: maximize`."""

import sys

import pyarrow.parquet as pq
import pytest

from skerry.datasets import InputError

# A solution is a number. It is its own value, and feasible up to the number in the instance.
CHECK = """
import sys
def value(instance, solution):
    found = int(open(solution).read())
    return found if found <= int(open(instance).read().split()[1]) else None
if __name__ == "__main__":
    if (found := value(*sys.argv[1:])) is None:
        sys.exit("too large")
    print("value", found)
"""
COMMAND = f"{sys.executable} -SE checking.py {{instance}} {{solution}}"
MAXIMIZE = {"direction": "maximize"}


def rows(results, *names):
    return [tuple(map(row.get, names)) for row in results.runs.sort_by("instance").to_pylist()]


@pytest.fixture(autouse=True)
def checker(write):
    write("checking.py", CHECK)


@pytest.mark.parametrize("checker_key", [COMMAND, "checking:value"])
@pytest.mark.parametrize("command", ["./file {solution}", "./printed"])
def test_the_checker_decides_and_the_solution_is_stored(script, experiment, checker_key, command):
    script("file", 'echo 4 > "$1"; echo 1')
    script("printed", "echo 4")
    results = experiment({"command": command}, beside={"checker": checker_key})
    assert rows(results, "status", "cost", "solution") == [
        ("invalid", None, "4\n"),
        ("ok", 4, "4\n"),
    ]
    assert rows(results, "error")[0][0].startswith("the checker refuses the solution")


@pytest.mark.parametrize("checker_key", [COMMAND, "checking:value", "./killed", "./two", "./mute"])
def test_a_checker_that_crashes_is_not_an_infeasible_solution(script, experiment, checker_key):
    script("killed", "kill -SEGV $$")
    script("two", "exit 2")
    script("mute", "exit 0")
    results = experiment({"command": "echo four"}, beside={"checker": checker_key})
    assert results.counts() == {"failed": 2}
    assert all(error.startswith("the checker failed: ") for (error,) in rows(results, "error"))


@pytest.mark.parametrize(
    ("checker_key", "message"),
    [
        ("./absent", "found no program"),
        ("./no-interpreter", "cannot start"),
        ("./no-command", "cannot start"),
        (f"{sys.executable} absent.py", "cannot start"),
        (f"{sys.executable} broken.py", "cannot start: SyntaxError"),
        ("./no-command {instance}", "would never see the solution"),
        ("./no-command {solution} {seed}", "unknown placeholder"),
        ("checking:absent", "unknown name"),
    ],
)
def test_a_checker_that_cannot_start_is_refused(
    script, write, experiment, tmp_path, checker_key, message
):
    write("no-interpreter", "#!/no/such/shell\n").chmod(0o755)
    script("no-command", "no-such-command")
    write("broken.py", "def (")
    with pytest.raises(InputError, match=message):
        experiment({"command": "echo 1"}, beside={"checker": checker_key})
    assert not (tmp_path / "out").exists()


def test_a_mended_checker_judges_the_stored_solutions(write, experiment):
    write("checking.py", CHECK.replace("found <=", "found >="))
    assert rows(experiment({"command": "echo 4"}, beside={"checker": COMMAND}), "cost") == [
        (4,),
        (None,),
    ]
    write("checking.py", CHECK)
    results = experiment({"command": "echo 4"}, beside={"checker": COMMAND})
    assert (results.done, rows(results, "status", "cost")) == (0, [("invalid", None), ("ok", 4)])
    assert results.traces["cost"].to_pylist() == [4]


def test_a_checked_solution_refutes_a_denial_and_a_bound(script, experiment):
    script("finder", 'echo 2 > "$1"; echo s SAT; echo bound 1')
    script("denier", "echo s UNSAT")
    script("boaster", 'echo 3 > "$1"; echo s SAT; echo bound 3')
    patterns = {"answer": r"^s (\w+)", "lower_bound": r"bound (\d+)"}
    entries = [
        {"command": f"./{name} {{solution}}"} | patterns for name in ("finder", "denier", "boaster")
    ]
    results = experiment(
        *entries, beside={"checker": COMMAND}, objective="time", budget={"seconds": 60}
    )
    assert set(rows(results, "solver", "status", "lower_bound")) == {
        ("finder", "ok", 1),
        ("denier", "invalid", None),
        ("boaster", "ok", None),
    }
    assert results.contradictions == {}


@pytest.mark.parametrize("beside", [MAXIMIZE, MAXIMIZE | {"checker": COMMAND}])
def test_maximised_values_keep_their_sign_everywhere(script, write, experiment, tmp_path, beside):
    script("good", 'echo best 1; echo best 0; echo best 3; echo bound 9; echo 3 > "$1"')
    script("poor", 'echo best 2; echo bound 9; echo 2 > "$1"')
    write("best.csv", "instance,cost\na,3\nb,4\n")
    keys = {"trace": r"best (\d+)", "cost": r"best (\d+)", "lower_bound": r"bound (\d+)"}
    entries = [{"command": f"./{name} {{solution}}"} | keys for name in ("good", "poor")]
    results = experiment(*entries, beside=beside, best_known="best.csv")
    for table in (results.runs, pq.read_table(tmp_path / "out" / "runs")):
        found = table.select(["instance", "solver", "cost", "best_known", "gap", "lower_bound"])
        assert {
            ("b", "good", 3, 4, 25, 9),
            ("b", "poor", 2, 4, 50, 9),
            ("a", "good", 3, 3, 0, 9),
        } < {tuple(row.values()) for row in found.to_pylist()}
    assert sorted(results.traces["cost"].to_pylist()) == [1, 1, 2, 2, 3, 3]
    summary = results.summary(["instance"]).to_pydict()
    assert (summary["best"], summary["mean"], summary["reached"]) == ([3, 3], [2.5, 2.5], [1, 0])
    assert results.warnings == []


def test_a_value_above_the_best_known_is_a_record_when_maximising(write, experiment):
    write("best.csv", "instance,cost\na,2\nb,4\n")
    results = experiment({"command": "echo 3"}, beside=MAXIMIZE, best_known="best.csv")
    [warning] = results.warnings
    assert warning.startswith("a: echo claims the cost 3, which is above the best known, 2")


def test_a_forgotten_direction_makes_no_new_runs(write, experiment):
    write("best.csv", "instance,cost\na,4\nb,4\n")
    assert rows(experiment({"command": "echo 3"}, best_known="best.csv"), "gap") == [(-25,), (-25,)]
    results = experiment({"command": "echo 3"}, beside=MAXIMIZE, best_known="best.csv")
    assert (results.done, rows(results, "cost", "gap")) == (0, [(3, 25), (3, 25)])


def test_a_maximising_program_stops_at_its_target(script, write, experiment):
    script("climber", "echo best 1; echo best 5; exec sleep 600")
    write("best.csv", "instance,cost\na,4\nb,5\n")
    entry, budget = {"command": "./climber", "trace": r"best (\d+)"}, {"target": "best_known"}
    results = experiment(entry, beside=MAXIMIZE, best_known="best.csv", budget=budget)
    assert rows(results, "cost") == [(5,), (5,)]


def test_a_checkers_programs_are_no_part_of_the_solvers_version(script, experiment):
    script("printed", "echo 4")
    [(plain,), _] = rows(experiment({"command": "./printed"}), "solver_version")
    script("wrapped", f"{script('inner', 'echo 4')}")
    results = experiment({"command": "./printed"}, beside={"checker": "./wrapped"})
    assert rows(results, "status", "solver_version") == [("ok", plain)] * 2


def test_a_function_on_a_file_has_only_its_checkers_inputs(script, experiment, write):
    write("mine.py", "def solve(*_):\n    return {'solution': '4', 'cost': 4}")
    assert rows(experiment("mine:solve"), "status", "inputs") == [("claimed", None)] * 2
    script("reads", f"cat {write('far/cost', '7')}")
    assert rows(experiment("mine:solve", beside={"checker": "./reads"}), "cost") == [(7,)] * 2
    write("far/cost", "18")
    assert rows(experiment("mine:solve", beside={"checker": "./reads"}), "cost") == [(18,)] * 2
