"""The examples that compare installed solvers. Their runs need Debian's packages."""

import json
import shutil

import pytest

from skerry.runner import run
from skerry.runner.examples import init


def smallest(name, tmp_path, *kept):
    """Runs the example on a few of its instances, with a limit that they cannot reach."""
    file, *data = init(name, tmp_path)
    for path in data:
        if path.suffix == ".csv":
            header, *rows = path.read_text().splitlines()
            path.write_text("\n".join([header, *(row for row in rows if row.startswith(kept))]))
        elif path.stem not in kept:
            path.unlink()
    file.write_text(file.read_text().replace("cpu_seconds: 2", "cpu_seconds: 60"))
    return run(file, tmp_path / "out", workers=1)


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {programs}")


def test_the_sat_example_is_short_and_comes_with_its_formulas(tmp_path):
    file, *data = init("sat", tmp_path)
    assert len(file.read_text().splitlines()) < 15
    formulas = [path.read_text().splitlines() for path in data if path.suffix == ".cnf"]
    assert len(formulas) == 25
    assert all(int(header.split()[3]) == len(clauses) for header, *clauses in formulas)
    # The same files come again, so a second `init` finds nothing in its way.
    assert init("sat", tmp_path) == [file, *data]


@needs("minisat", "cadical", "picosat")
def test_three_sat_solvers_give_the_expected_answers(tmp_path):
    results = smallest("sat", tmp_path, "pigeons-6", "planted-200")
    assert results.counts() == {"ok": 6}
    hard = [row for row in results.runs.to_pylist() if row["instance"] == "pigeons-6"]
    assert all(json.loads(row["metrics"])["conflicts"] > 100 for row in hard)


@needs("cbc", "glpsol")
def test_two_mip_solvers_prove_the_same_optimum(tmp_path):
    rows = smallest("mip", tmp_path, "cover-3x30").runs.to_pylist()
    assert [(row["status"], row["cost"], row["lower_bound"]) for row in rows] == [
        ("claimed", 899, 899)
    ] * 2
    assert all(json.loads(row["metrics"])["nodes"] > 0 for row in rows)
