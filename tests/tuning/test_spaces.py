import json
import random
import re

import numpy as np
import pytest
import yaml

from skerry.datasets import InputError
from skerry.runner import load
from skerry.tuning import tune
from support import case

ANTS = yaml.safe_load("""
space:
  q0: {low: 0.0, high: 1.0, when: "algorithm == 'acs'"}
  algorithm: [as, mmas, acs, ras]
  ants: {low: 5, high: 100, log: true}
  ranks: {low: 1, high: ants, when: "algorithm in ['ras']"}
  search: {values: [none, some, full], ordered: true}
forbidden: ["algorithm == 'as' and ants > 50"]
initial: [{algorithm: acs, ants: 10, q0: 0.9, search: full}]
""")


def ants(number, params, seed):
    own = {"ras": abs(params.get("ranks", 0) / params["ants"] - 0.5)}.get(params["algorithm"], 1)
    return 10**number * (10 + 4 * own + random.Random(f"{seed} {params}").gauss(0, 0.1))


def points(found):
    return [json.loads(text) for text in load(found.folder).runs["params"].to_pylist()]


def test_the_solver_gets_only_what_is_active_allowed_and_within_its_bounds(tuned):
    found = tuned(ants, runs=300, **ANTS)
    for point in (seen := points(found)):
        assert ("q0" in point, "ranks" in point) == tuple(
            point["algorithm"] == x for x in ("acs", "ras")
        )
        assert type(point.get("ranks", 1)) is int and point.get("ranks", 1) <= point["ants"]
        assert point["algorithm"] != "as" or point["ants"] <= 50
    assert {point["algorithm"] for point in seen} == {"as", "mmas", "acs", "ras"}
    assert found.best_params["ranks"] / found.best_params["ants"] == pytest.approx(0.5, abs=0.1)
    assert (found.baseline, found.headline) == (
        "initial",
        "The tuned parameters beat the initial candidate.",
    )
    assert json.loads(load(found.folder).trials["params"][0].as_py()) == ANTS["initial"][0]
    assert found.importances["q0"] < 0.1 < found.importances["ranks"]


def test_a_factorial_respects_conditions_bounds_and_what_is_forbidden(tuned):
    space = {
        "algorithm": ["as", "ras"],
        "ants": [2, 3],
        "ranks": {"low": 2, "high": "ants", "when": "algorithm == 'ras'"},
    }
    found = tuned(ants, method="factorial", space=space, forbidden="algorithm == 'as' and ants > 2")
    assert {tuple(point.values()) for point in points(found)} == {
        ("as", 2), ("ras", 2, 2), ("ras", 3, 2), ("ras", 3, 3)
    }  # fmt: skip
    assert (found.runs, found.baseline, found.best_params["ranks"]) == (4 * 7, None, 2)


def test_a_function_that_fails_without_its_parameters_has_no_baseline(tuned):
    found = tuned(lambda _, params, seed: params["x"], space={"x": {"low": 1, "high": 99}}, runs=60)
    assert (found.baseline, found.comparison, found.recommends_defaults) == (None, None, False)
    assert "no baseline" in found.verdict
    assert load(found.folder).counts().keys() == {"claimed"}


def test_a_narrow_range_keeps_its_digits_and_numpy_values_serve(tuned):
    space = {"x": {"low": np.float32(0.9999), "high": 1.0}, "n": np.arange(2)}
    found = tuned(lambda _, params, seed: params.get("x", 1), space=space, trials=np.int64(20))
    assert len({point.get("x") for point in points(found)}) > 8


def test_a_program_is_tuned_through_its_command(write, tmp_path):
    write("mine", "#!/bin/sh\nshift; echo $(( ($2 - 7) * ($2 - 7) - 5 ))\n").chmod(0o755)
    for number in range(4):
        write(f"{number}.cnf", str(number))
    study = {"instances": {"files": "*.cnf", "problem": "opaque"}, "runs": 40}
    study |= {"command": "./mine {instance} {params}", "space": {"x": {"low": 0, "high": 9}}}
    found = tune(write("t.yaml", study | {"initial": {"x": 0}}), tmp_path / "out", workers=2)
    assert (found.command_line, found.comparison.cost.best) == ("./mine INSTANCE --x 7", -5)
    assert found.best == {
        "name": "tuned",
        "command": ["./mine", "{instance}", "{params}"],
        "params": {"x": 7},
    }


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"forbidden": "algorithm == acs"}, "unknown parameter 'acs'"),
        ({"forbidden": "ants >"}, "forbidden[0]: 'ants >': expected a value"),
        ({"forbidden": "ants > 0"}, "initial[0]: 'ants > 0' forbids it"),
        ({"forbidden": "ants > 0", "initial": []}, "every combination is forbidden"),
        ({"forbidden": "search > 1"}, "expected a number, found"),
        ({"initial": {"algorithm": "as"}}, "initial[0]: ants is missing"),
        ({"initial": {"algorithm": "as", "ants": 5.5}}, "ants cannot be 5.5; it is integer"),
        ({"initial": {"ant": 5}}, "did you mean 'ants'"),
        (
            {
                "space": {"a": {"low": 0, "high": "b"}, "b": {"low": 0, "high": "a"}},
                "forbidden": [],
            },
            "a circle",
        ),
        ({"space": {"a": {"values": []}}}, "space.a: values: needs at least 1"),
        ({"parallel": "many"}, "parallel: expected auto"),
        ({"method": "random", "runs": 3}, "one candidate takes 7 runs"),
        ({"method": "factorial", "hours": 1}, "hours does not go with a factorial"),
        ({"objective": "anytime"}, "needs a budget with `seconds`"),
        ({"objective": "time_to_target"}, "no best-known cost"),
        ({"solver": None, "command": "echo {q0} {params}"}, "q0 is not always active"),
    ],
)
def test_a_fault_is_found_before_anything_runs(keys, message, tuned, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)):
        tuned(ants, **ANTS | keys)
    assert not (tmp_path / "out").exists()


def test_a_condition_that_can_never_hold_is_pointed_out(tuned, caplog):
    tuned(ants, **ANTS | {"trials": 2, "forbidden": "algorithm == 'asc'"})
    assert any("algorithm is never 'asc'" in message for message in caplog.messages)


def test_an_initial_candidate_takes_what_it_lacks_from_the_defaults(tmp_path):
    study = {"instances": case("batch-delivery-1"), "solver": "acs", "budget": {"iterations": 1}}
    keys = {"space": {"beta": {"low": 0, "high": 9}, "q0": {"low": 0, "high": 1}}, "trials": 2}
    found = tune(study | keys | {"initial": {"beta": 8}}, tmp_path, workers=1)
    defaults, initial = list({json.dumps(point): point for point in points(found)}.values())
    assert (found.baseline, initial) == ("defaults", defaults | {"beta": 8})
