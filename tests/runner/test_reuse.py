"""A stored row is reused only if the code that made it is unchanged, and it is a result."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from skerry.datasets import InputError
from skerry.datasets.registry import PROBLEM_NAMES, package_name
from skerry.runner import load, merge, run
from skerry.runner.plan import methods, own_code
from skerry.runner.plan.planning import plan_experiment
from support import ROOT, SKERRY, case

ONE_BATCH = '{"batches": [[0, 1, 2, 3]]}'


def test_an_upgrade_runs_anew_and_says_so_first(tmp_path, write, skerry, monkeypatch):
    write("e.yaml", {"instances": str(case("milk-run-1")), "solvers": ["aari"], "seeds": 2})
    assert skerry("run", "e.yaml", "--out", "old", "--workers", 1)[0] == 0
    shutil.copytree("old", "out")
    monkeypatch.setattr(methods, "search_code", lambda problem: "a later release")
    assert load("old").counts() == {"ok": 2}
    assert "2 stored runs" in skerry("run", "e.yaml", "--out", "out", "--dry-run")[2]
    _, output, messages = skerry("run", "e.yaml", "--out", "out", "--workers", 1)
    assert "2 stored runs" in messages and "2 done now, 0 reused" in output
    assert (len(load("out").runs), len(pd.read_parquet("out/runs"))) == (2, 4)
    with pytest.raises(InputError, match="different code"):
        merge("both", ["old", "out"])


def test_folders_that_record_no_code_merge_only_if_one_build_made_them(tmp_path):
    for name in "abc":
        shutil.copytree(ROOT / "tests/fixtures/format-1", tmp_path / name)
    manifest = json.loads((tmp_path / "c/manifest.json").read_text())
    manifest["versions"]["skerry"] = "0.1.0+another"
    (tmp_path / "c/manifest.json").write_text(json.dumps(manifest))
    runs = len(load(tmp_path / "a").runs)
    assert len(merge(tmp_path / "ab", [tmp_path / "a", tmp_path / "b"]).runs) == runs
    with pytest.raises(InputError, match="different code"):
        merge(tmp_path / "ac", [tmp_path / "a", tmp_path / "c"])


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_the_id_holds_all_the_solver_code_that_a_problem_imports(problem):
    hashed = {file.resolve() for file in own_code.search_files(problem)}
    for file in (ROOT / "solvers" / package_name(problem)).rglob("*.py"):
        assert file.resolve() in hashed
    for file in (each for each in hashed if each != (ROOT / "solvers/__init__.py").resolve()):
        for line in file.read_text().splitlines():
            if line.startswith("from skerry.solvers."):
                path = ROOT.joinpath(*line.split()[1].split(".")[1:]).resolve()
                assert {path.with_suffix(".py"), path / "__init__.py"} & hashed, (file, line)
    others = set(map(package_name, PROBLEM_NAMES)) - {package_name(problem)}
    assert not any(others.intersection(file.parts) for file in hashed)


@pytest.mark.parametrize("as_object", [False, True])
def test_a_new_version_of_a_library_makes_new_runs_with_the_same_seeds(
    as_object, write, tmp_path, monkeypatch
):
    library = f"library_{as_object}"
    write(f"site-packages/{library}/__init__.py", "def one():\n    return 1")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    source = (
        f"import {library}\nfrom skerry.solvers import Bits, define_problem\n"
        f"def cost(bits, size):\n    return {library}.one()\n"
        "def read(path):\n    return Bits(2), {'size': 2}\n"
        "PROBLEM = define_problem('constant', read=read, cost=cost)"
    )
    write(f"uses_{library}.py", source), write("a.txt", "2"), monkeypatch.chdir(tmp_path)
    exec(source, notebook := {"__name__": "__main__"})
    problem = notebook["PROBLEM"] if as_object else f"uses_{library}:PROBLEM"
    experiment = {"instances": {"files": "a.txt", "problem": problem}, "solvers": "annealing"}

    def only_job():
        return next(plan_experiment(experiment | {"budget": {"iterations": 1}}).design.jobs())

    before = only_job()
    assert only_job().run_id == before.run_id
    write(f"site-packages/{library}/more.py", "")
    assert only_job().run_id != before.run_id
    assert only_job().case.instance_id == before.case.instance_id


def test_a_timeout_and_a_memory_limit_are_results(again, script, write, tmp_path):
    script("slow", f"echo . >> '{tmp_path}/calls'; sleep 100")
    write("eat.py", "import time\nkept = b'x' * 200_000_000\ntime.sleep(100)")
    write("stuck.py", "import time\ndef solve(*_):\n    time.sleep(100)")
    entries = [
        {"command": "./slow", "budget": {"timeout": 0.3}},
        {"command": [sys.executable, "-ES", "eat.py"], "memory": "50MB"},
        {"solver": "stuck:solve", "budget": {"timeout": 0.01}},
    ]
    assert again(*entries)[0] == 3
    assert again(*entries)[0] == 0 and (tmp_path / "calls").read_text() == ".\n"
    assert load(tmp_path / "out").counts() == {"timeout": 2, "failed": 1}
    entries[2]["budget"]["timeout"] = 0.02
    assert again(*entries)[0] == 1


def test_a_solution_that_a_full_disk_cuts_short_is_tried_again(script, write, tmp_path):
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("it needs the right to mount a small file system")
    script("mine", f"printf '%100000s' '{ONE_BATCH}' > \"$1\"; exit 0")
    solvers = [{"command": "./mine {solution}"}]
    file = write("e.yaml", {"instances": str(case("batch-delivery-1")), "solvers": solvers})
    (small := tmp_path / "small").mkdir()
    mount = f'mount -t tmpfs -o size=56k none "{small}" && TMPDIR="{small}" "$@"'
    command = [*SKERRY, "run", file, "--out", tmp_path / "out", "--workers", "1"]
    subprocess.run(["unshare", "--mount", "sh", "-c", mount, "-", *command], capture_output=True)
    assert "was full" in load(tmp_path / "out").runs["error"][0].as_py()
    assert run(file, tmp_path / "out", workers=1).counts() == {"ok": 1}
