"""A program gets values as they were typed, and typed settings keep their meaning."""

import pytest

from skerry.datasets.documents import read_document
from skerry.datasets.plain_yaml import format_yaml, parse_yaml
from skerry.datasets.schema import Schema, Text
from skerry.runner.plan.experiment import SolverEntry
from skerry.runner.plugins.programs.command import filled
from skerry.tuning.study_file import Tuning

WORDS = ["on", "off", "yes", "No", "True", "true", "010", "+5", "1_000", "1e3", "1.10", "0.5"]
WORDS += [".5", "12:30", "2026-01-02", "0x1F", "0o17", ".inf", "=", "y"]


@pytest.mark.parametrize("word", WORDS)
def test_a_value_reaches_a_program_as_typed(word):
    text = f"Command: [./go, {word}, '{{params}}']\nparams: {{a: {word}, b: [{word}], c: null}}"
    entry = SolverEntry.parse(parse_yaml(text + f"\ngrid: {{d: [{word}]}}"))
    arguments = filled(entry.command, entry.params | entry.grid, {})
    assert arguments == ["./go", word, "--a", word, "--b", word, "--d", word]


def test_a_programs_levels_are_as_typed_and_its_ranges_are_numbers():
    tuning = Tuning.parse(
        parse_yaml("""
        instances: a.txt
        command: ./go {params}
        space: {a: [off, on], b: {values: [1.9, 1.10], ordered: yes}, c: {low: 0.10, high: 1e1}}
        initial: {a: on, b: 1.1, c: 0.50}
        racing: no
        seeds: 010
        """)
    )
    a, b, c = tuning.space.values()
    assert (a.values, b.values, b.ordered) == (["off", "on"], [1.9, "1.10"], True)
    assert (c.low, c.high, tuning.racing, tuning.seeds) == (0.1, 10, False, 10)
    assert tuning.initial == [{"a": "on", "b": "1.10", "c": 0.5}]


def test_python_code_gets_booleans_and_numbers():
    text = "solver: my:f\nparams: {a: off, b: 'off', c: [Yes], d: 1.10}\ngrid: {e: [on, False]}"
    entry = SolverEntry.parse(parse_yaml(text))
    assert entry.params == {"a": False, "b": "off", "c": [True], "d": 1.1}
    assert entry.grid == {"e": [True, False]}


def test_a_fields_type_decides_whether_no_is_text():
    class Place(Schema):
        country: Text
        is_open: bool
        more: dict

    place = Place.parse(parse_yaml("{country: NO, is_open: no, more: {cooled: no}}"))
    assert dict(place) == {"country": "NO", "is_open": False, "more": {"cooled": False}}


def test_what_is_written_reads_back():
    shared = {"b": 1e-5, "a": [None, True, 3]}
    document = {"words": [*WORDS, "null", "", "<<", "۱۲", "a: b"], "one": shared, "two": shared}
    text = format_yaml(document)
    assert "&" not in text
    assert repr(parse_yaml(text)) == repr(document)
    assert {type(word) for word in parse_yaml(text)["words"]} == {str}


def test_merge_keys():
    assert parse_yaml("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}")["b"] == {"x": 1, "y": 3}


def test_on_is_tuned_as_a_word(skerry, write, tmp_path):
    write("case", "0\n")
    script = "#!/bin/sh\ncase $3 in on) echo 10;; choose) echo 20;; off) echo 30;; *) exit 1;; esac"
    write("solve.sh", script).chmod(0o755)
    write(
        "t.yaml",
        "instances: [{files: case, problem: opaque}]\ncommand: ./solve.sh {instance} {params}\n"
        "space: {presolve: [off, choose, on]}\nmethod: factorial\ndefaults: false\nholdout: 0\n",
    )
    assert skerry("tune", "t.yaml", "--workers", 1, "--out", "out")[0] == 0
    assert read_document(tmp_path / "out" / "best.yaml")["params"] == {"presolve": "on"}
