import json
from pathlib import Path

import pytest

from skerry.datasets.registry import PROBLEM_NAMES
from support import CASES, OPTIMA, case

QUICK = ("--iterations", 30, "--workers", 1)


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_generate_solve_plot_and_check(problem, skerry):
    assert skerry("generate", problem, "--set", "n=6", "--seed", 3, "--out", "a $b$.json")[0] == 0
    status, out, _ = skerry(
        "solve", "a $b$.json", *QUICK, "--json", "--out", "s.json", "--plot", "s.svg"
    )
    solved = json.loads(out)
    assert (status, solved["status"], solved["feasible"]) == (0, "ok", True)
    assert solved["solution"] == json.loads(Path("s.json").read_text())
    assert "a $b$" in Path("s.svg").read_text()
    status, out, _ = skerry("check", "a $b$.json", "s.json", "--json")
    checked = json.loads(out)
    assert (status, checked["violations"]) == (0, [])
    assert (checked["cost"], checked["parts"]) == (solved["cost"], solved["parts"])


@pytest.mark.parametrize(
    ("problem", "lines"),
    [
        ("batch-delivery", ["late jobs", "feasible, cost 926"]),
        ("fleet-routing", ["van with permit", "rounding: exact"]),
        ("milk-run", ["cycle time", "feasible, vehicles 2, containers"]),
        ("supplier-scheduling", ["Production", "Trips", "feasible, cost 50"]),
        ("inventory-routing", ["Deliveries", "period 1", "transport"]),
    ],
)
def test_solutions_are_printed_for_planners(problem, lines, skerry):
    _, out, _ = skerry("solve", case(f"{problem}-1"), *QUICK)
    assert [line for line in lines if line not in out] == []


def test_an_infeasible_solution_exits_1_and_says_why(skerry, write):
    status, out, _ = skerry("check", case("batch-delivery-1"), write("s.json", {"batches": [[0]]}))
    assert status == 1
    assert "missing job: job 3" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "absent.json"), "absent.json: cannot read the file"),
        (("solve", case("milk-run-1"), "--solver", "colny"), "did you mean 'colony'"),
        (("solve", case("milk-run-1"), "--solver", "colony", "--set", "ants=0"), "ants: should be"),
        (("solve", case("milk-run-1"), "--set", "ants"), "expected KEY=VALUE"),
        (("solve", case("milk-run-1"), "--seconds", 1, "--iterations", 1), "not both"),
        (("solve", case("milk-run-1"), "--seconds", "nan"), "seconds"),
        (("solve", case("milk-run-1"), "--workers", 0), "workers"),
        (("solve", case("milk-run-1"), "--islands", 0), "islands"),
        (("solve", case("milk-run-1"), "--seed", -1), "seed"),
        (("solve", case("milk-run-1"), "--plot", "a.doc"), "must end in .png"),
        (("solve", case("milk-run-1"), "--out", case("milk-run-1")), "would overwrite"),
        (("check", case("milk-run-1"), case("milk-run-1")), "unknown key"),
        (("generate", "milk-run", "--set", "seed=1", "--out", "a.json"), "unknown key 'seed'"),
        (("run", case("milk-run-1")), "unknown key"),
        (("status", "."), "not a results folder"),
        (("list", "milkrun"), "did you mean 'milk-run'"),
        (("init", "quickstrat"), "did you mean 'quickstart'"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(arguments, message, skerry):
    status, out, err = skerry(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not list(Path().iterdir())


def test_an_unsolvable_instance_stops_the_whole_experiment_before_it_starts(skerry, write):
    document = json.loads(case("fleet-routing-1").read_text())
    document["customers"][2]["allowed_types"] = []
    write("z.json", document)
    instances = [str(case("fleet-routing-2")), "z.json"]
    write("e.yaml", {"instances": instances, "solvers": ["auto"], "budget": {"seconds": 100}})
    status, _, err = skerry("run", "e.yaml")
    assert status == 2
    assert "e.yaml: instances[1]: z.json: no vehicle may serve customer 3" in err
    assert not Path("results").exists()


def test_run_and_status_show_gaps_and_keep_names_as_text(skerry, write):
    name = "[red]x[/red] :smile: \x1b[2J"
    experiment = {
        "instances": [str(case("batch-delivery-1"))],
        "best_known": str(CASES / "optima.csv"),
        "solvers": [{"name": name, "solver": "auto"}],
        "budget": {"iterations": 5},
    }
    write("e.yaml", experiment)
    assert "= 1 runs" in skerry("run", "e.yaml", "--dry-run")[1]
    assert not Path("results").exists()
    status, out, _ = skerry("run", "e.yaml", "--workers", 1)
    assert status == 0
    assert out.splitlines()[:-1] == skerry("status", "results/e")[1].splitlines()[:-1]
    assert f"{OPTIMA['batch-delivery-1']:g}" in out
    assert "0.00%" in out
    assert "[red]x[/red] :smile: \\x1b[2J" in out


def test_a_failed_run_exits_1_and_shows_its_cause(skerry, write):
    write("bad.py", "def solve(*_): raise KeyError('oops')")
    write("e.yaml", {"instances": [str(case("milk-run-1"))], "solvers": ["bad:solve"]})
    status, out, _ = skerry("run", "e.yaml", "--workers", 1)
    assert status == 1
    assert "KeyError: 'oops'" in out


def test_list_shows_parameters_and_factors(skerry):
    assert all(problem in skerry("list")[1] for problem in PROBLEM_NAMES)
    _, out, _ = skerry("list", "fleet-routing")
    assert all(word in out for word in ("start_temperature", "0.01 to 10, log", "zone_share"))


def test_init_copies_an_example_and_overwrites_nothing(skerry):
    assert skerry("init", "own-solver")[0] == 0
    assert skerry("run", "own-solver.yaml", "--dry-run")[0] == 0
    Path("own-solver.yaml").write_text("mine")
    assert skerry("init", "own-solver")[0] == 2
    assert Path("own-solver.yaml").read_text() == "mine"


@pytest.mark.parametrize("name", PROBLEM_NAMES)
def test_each_papers_study_is_bundled_and_plans(name, skerry):
    assert skerry("init", name)[0] == 0
    for size in ("small", "large"):
        status, out, _ = skerry("run", f"{name}-{size}.yaml", "--dry-run")
        assert status == 0
        assert "archipelago" in out


def test_tune_and_report(skerry, write):
    instances = [{"generate": "batch-delivery", "factors": {"n": 9}, "replicates": 6}]
    write(
        "t.yaml",
        {"instances": instances, "solver": "acs", "method": "factorial", "space": {"q0": [0.1, 1]}},
    )
    status, out, _ = skerry("tune", "t.yaml", "--workers", 1)
    assert status == 0
    assert all(words in out for words in ("Main effects", "95% interval", "best.yaml"))
    status, out, _ = skerry("report", "results/t")
    assert (status, Path(out.strip()).name) == (0, "report.html")
    assert "8 runs" in skerry("status", "results/t")[1]
