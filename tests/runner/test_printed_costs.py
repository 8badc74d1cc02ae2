import math

import pytest

from skerry.runner import run

OPAQUE = [{"files": "a.cnf", "problem": "opaque"}]
ASKS = "`cost` pattern"


@pytest.fixture
def rows(write, tmp_path):
    def run_scripts(bodies, **more):
        write("a.cnf", "p cnf 1 1\n")
        solvers = []
        for at, (body, keys) in enumerate(bodies):
            write(f"s{at}", f"#!/bin/sh\n{body}\n").chmod(0o755)
            solvers.append({"command": f"./s{at}"} | keys)
        file = write("e.yaml", {"instances": OPAQUE, "solvers": solvers} | more)
        by_name = run(file, tmp_path / "out", workers=1).runs.to_pandas().set_index("solver")
        return [by_name.loc[f"s{at}"] for at in range(len(bodies))]

    return run_scripts


def printing(text):
    return f"cat <<'END'\n{text}\nEND"


def test_output_with_one_reading_gives_its_cost(rows):
    expected = {
        "best \x1b[32m4711\x1b[0m": 4711,
        "\x1b[1;31m4711\x1b(B\x1b[m": 4711,
        " F(X) =  0.27350D+04": 2735,
        "27_591": 27591,
        "cost: \N{MINUS SIGN}12.5": -12.5,
        "read 5 clauses\ncost 7\ndone": 7,
        "best 900\nbest 800": 800,
        "o 7\no 5": 5,
        "iteration 3: cost 12.5\n12.5": 12.5,
        "1\n100": 100,
        "9.5\n8.5\n8.25": 8.25,
        "seed 77\n12.5": 12.5,
        "Cost:\n1234": 1234,
        "solving p-01 on x86\nObjective value = 1.5e3;": 1500,
    }
    found = rows([(printing(text), {}) for text in expected])
    assert {text: row["cost"] for text, row in zip(expected, found, strict=True)} == expected


def test_output_with_two_readings_fails_and_asks_for_a_pattern(rows):
    texts = [
        "best cost 1234\ndone in 0.03 s",
        "best cost 1234\ntime 0.03",
        "best cost 1234\n3",
        "1234\n0.03",
        "1234\nTime:\n3",
        "cost 1234 after 17 iterations",
        "cost 1234\nworst cost 2000",
        "tour 1234\nrestarts 17",
        "1234 0.03",
        "Elapsed: 0.03",
        "read 5 clauses",
        "12,345",
        "12'345",
        "12 345",
        "12k",
        "0x1F",
        "3/4",
        "1.2.3",
        "00:01:30",
        "0.27350+104",
        "95%",
        "Minimum 1234\n0.03",
        "Tour 1234\n37",
        "1234\n37",
        "1234\n1\n4\n3\n2",
        "Cost:\n1234\nVehicles:\n3",
        "Tour: 1234\nAverage cost: 1500",
        "Using processes: 4\nNo feasible solution found",
    ]
    for text, row in zip(texts, rows([(printing(text), {}) for text in texts]), strict=True):
        assert row["status"] == "failed" and ASKS in row["error"], text


def test_a_pattern_never_gives_a_part_of_a_number(rows):
    cases = [
        ("cost 12.5", r"cost (\d+)", 12.5),
        ("cost 1e5", r"cost ([\d.]+)", 1e5),
        ("cost 27_591", r"cost (\d+)", 27591),
        ("cost 0.2735D+04", r"cost (\S+)", 2735),
        ("cost -5", r"cost.*?(\d+)", -5),
        ("cost -5", r"cost -(\d+)", 5),
        ("cost 1234", r"cost.*(\d+)", 1234),
        ("cost \x1b[32m4711\x1b[0m", r"cost.*?(\d+)", 4711),
        ("12,0.03", r"^(\d+),", 12),
        ("a,12,0.03", r",(\S+)$", None),
        ("a,12,0.03", r",([^,]+)$", 0.03),
        ("cost 12,345", r"cost (\d+)", None),
        ("z12.5", r"z(\d+)", 12.5),
    ]
    found = rows([(printing(text), {"cost": pattern}) for text, pattern, _ in cases])
    for (text, pattern, cost), row in zip(cases, found, strict=True):
        assert (None if math.isnan(row["cost"]) else row["cost"]) == cost, (text, pattern)


def test_two_streams_that_disagree_give_no_cost(rows):
    keys = {"cost": r"best (\S+)"}
    same, other = rows([(f"echo best 4; echo best {cost} >&2", keys) for cost in (4, 5)])
    assert same["cost"] == 4 and "standard error" in other["error"]


def test_a_line_that_a_kill_cuts_short_is_not_read(rows):
    body = "printf 'best 1300\\nbest 12'"
    keys = [{"cost": r"best (\S+)"}, {"trace": r"best (\S+)"}]
    killed = [(f"{body}; sleep 100", each) for each in keys] + [("printf 12; sleep 100", {})]
    *traced, plain, ended = rows([*killed, (body, keys[0])], budget={"timeout": 0.7})
    assert [row["cost"] for row in traced] == [1300, 1300]
    assert (plain["status"], ended["cost"]) == ("timeout", 12)
