"""However a file was saved it reads the same, and however damaged it raises only our own error."""

import re

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from samples import CUSTOMERS, CVRP, GIVEN, JOBS, MIXED, ROUTES, SOLOMON, TARDINESS
from skerry.datasets import InputError, read, read_solution
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner.plan.planning import plan_experiment
from support import case

OWN = case("fleet-routing-1").read_text()
INSTANCES = {
    "a.vrp": MIXED.replace("tiny", "café").replace("4 5", "4.5 5"),
    "geo.vrp": CVRP.replace("EUC_2D", "GEO"),
    "solomon.txt": SOLOMON,
    "wt2.txt": TARDINESS,
    "jobs.csv": JOBS,
    "customers.csv": CUSTOMERS,
    "a.json": OWN,
    "a.yaml": "# café\n" + yaml.safe_dump(yaml.safe_load(OWN), default_flow_style=None, width=999),
}
PERSIAN = {ord(str(digit)): 0x6F0 + digit for digit in range(10)} | {ord("."): 0x66B}


def in_persian(text):
    return re.sub(r"(?<!\w)\d[\d.]*(?!\w)", lambda number: number[0].translate(PERSIAN), text)


HABITS = {
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1256")
    },
    "crlf and blank lines": lambda text: "\n" + text.replace("\n", "\r\n\r\n"),
    "tabs": lambda text: text.replace("  ", "\t").replace(" ", "\t"),
    "capitals": lambda text: text.upper().replace("NULL", "null"),
    "lower case": str.lower,
    "persian digits": in_persian,
}


def reading(write, name, content, text):
    return read(write(name, content), ignore_time_windows=True, given=GIVEN.get(text))


def without_labels(instance):
    return re.sub(r'"name":"[^"]*"', "", instance.model_dump_json())


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("name", INSTANCES)
def test_how_a_file_was_saved_changes_nothing(name, habit, write):
    text = INSTANCES[name]
    untidy = reading(write, f"فایل/{name}", HABITS[habit](text), text)
    assert without_labels(untidy) == without_labels(reading(write, name, text, text))


@pytest.mark.parametrize("name", [name for name in INSTANCES if name[-4:] not in ("json", "yaml")])
def test_a_title_changes_nothing(name, write):
    text = INSTANCES[name]
    titled = reading(write, name, f"Plan for week 12\n\n{text}", text)
    assert titled == reading(write, name, text, text)


@pytest.mark.parametrize("delimiter", [";", "\t"])
@pytest.mark.parametrize("text", [JOBS, CUSTOMERS], ids=["jobs", "customers"])
def test_decimal_commas_change_nothing(text, delimiter, write):
    continental = text.replace(",", delimiter).replace(".", ",")
    assert reading(write, "a.csv", continental, text) == reading(write, "a.csv", text, text)


EXPERIMENT = """instances: [{files: clean.vrp, rounding: exact}, {generate: fleet-routing}]
best_known: known.csv
solvers: [annealing, {solver: acs, grid: {beta: [1, 3]}}, {islands: [colony, genetic]}]
seeds: 2
budget: {iterations: 5}
"""
KNOWN = "instance;cost\nclean;26,5\n"
SAMPLES = INSTANCES | {"routes.sol": ROUTES, "plan.yaml": EXPERIMENT, "known.csv": KNOWN}
SAMPLES |= {
    f"{problem}.{suffix}": case(f"{problem}-1").read_text()
    for problem in PROBLEM_NAMES
    for suffix in ("json", "yaml")
}
SPLINTERS = [
    *("", "-1", "1e999", "1e300", "9" * 30, "9" * 5000, "null", "[]", "{}", "EOF", "nan"),
    *("&a ", "*a", "!!int ", "<<: ", "? ", "\\ud800"),
    *'\n\t\0":;,0x²',
]


def open_file(write, name, content):
    clean = write("clean.vrp", CVRP)
    plan, _, file = write("plan.yaml", EXPERIMENT), write("known.csv", KNOWN), write(name, content)
    if name == "routes.sol":
        return read_solution(read(clean), file)
    if name in ("plan.yaml", "known.csv"):
        return plan_experiment(plan)
    return reading(write, name, content, SAMPLES[name])


@pytest.mark.parametrize("name", SAMPLES)
@settings(
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.integers(0, 2000), st.sampled_from([0, 1, 2, 5, 12, 9999]), st.sampled_from(SPLINTERS))
def test_a_damaged_file_reads_or_raises_our_own_error(write, tmp_path, name, at, length, splinter):
    text = SAMPLES[name]
    at %= len(text)
    try:
        assert open_file(write, name, text[:at] + splinter + text[at + length :])
    except InputError as error:
        assert str(error).startswith(str(tmp_path))
