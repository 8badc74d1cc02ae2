"""A stored row is reused only if all that decided it is unchanged."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from skerry.datasets import InputError
from skerry.datasets.registry import PROBLEM_NAMES, package_name
from skerry.runner import load, merge, run
from skerry.runner.plan import methods, own_code
from skerry.runner.plan.planning import plan_experiment
from skerry.runner.plugins.programs.process import Supervisor
from support import ROOT, SKERRY, case

OPAQUE = [{"files": "a.txt", "problem": "opaque"}]
ONE_BATCH = '{"batches": [[0, 1, 2, 3]]}'


@pytest.fixture
def again(write, tmp_path):
    """Runs an experiment into one folder, and gives the runs that were done and all the costs."""

    def run_entries(*solvers, out="out", workers=1, **more):
        write("a.txt", "1\n")
        file = write("e.yaml", {"instances": OPAQUE, "solvers": list(solvers)} | more)
        results = run(file, tmp_path / out, workers=workers)
        return results.done, results.runs["cost"].to_pylist()

    return run_entries


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    def put_first(folder):
        monkeypatch.setenv("PATH", f"{tmp_path / folder}:{os.environ['PATH']}")

    return put_first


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


def test_files_named_by_a_full_path(again, script, write, tmp_path):
    def make(cost):
        script("mine", f"echo {cost}")
        write("solver.cfg", f"{cost}\n")

    entries = [
        {"name": "program", "command": f"nice {tmp_path}/mine {{instance}}"},
        {"name": "settings", "command": f"cat {{instance}} {tmp_path}/solver.cfg"},
        {"name": "untouched", "command": "cat {instance}"},
    ]
    make(100)
    assert again(*entries) == (3, [100, 100, 1])
    assert again(*entries)[0] == 0
    make(50)
    assert again(*entries) == (2, [1, 50, 50])
    stored = pd.read_parquet(tmp_path / "out/runs")
    assert len(stored) == stored["run_id"].nunique() == 5
    assert set(pd.read_parquet(tmp_path / "out/traces")["run_id"]) == set(stored["run_id"])
    make(100)
    assert again(*entries) == (0, [100, 100, 1])
    assert sorted(load(tmp_path / "out").traces["cost"].to_pylist()) == [1, 100, 100]


def test_a_program_that_a_wrapper_finds_on_the_path(again, script, on_path, skerry):
    entry = {"command": "./wrap.sh mysolver {instance}"}
    script("wrap.sh", '"$@"; exit 0')
    script("one/mysolver", "echo 100")
    on_path("one")
    assert again(entry) == (1, [100])
    script("one/mysolver", "echo 50")
    _, output, messages = skerry("run", "e.yaml", "--out", "out", "--dry-run")
    assert "1 run is missing" in output and "one/mysolver" in messages
    assert again(entry) == (1, [50])
    script("same/mysolver", "echo 50")
    on_path("same")
    assert again(entry) == (0, [50])
    script("two/mysolver", "echo 20")
    on_path("two")
    assert again(entry) == (1, [20])


def test_a_module_that_a_python_program_imports_from_elsewhere(again, write, tmp_path):
    write("main.py", f"import sys; sys.path.append('{tmp_path}/lib')\nimport far\nprint(far.COST)")
    entry = {"command": [sys.executable, "-ES", "main.py"]}
    write("lib/far.py", "COST = 7")
    assert again(entry, seeds=2) == (2, [7, 7])
    assert again(entry, seeds=2)[0] == 0 and (tmp_path / "lib/__pycache__").exists()
    write("lib/far.py", "COST = 88")
    assert again(entry, seeds=2) == (2, [88, 88])


def test_only_the_runs_that_read_a_changed_file_are_repeated(again, script, write, tmp_path):
    script("mine", f"cat '{tmp_path}/start-'$(basename \"$1\")")
    for name, cost in (("a.txt", 3), ("b.txt", 4)):
        write(name, "1\n"), write(f"start-{name}", str(cost))
    more = {"instances": [{"files": "?.txt", "problem": "opaque"}]}
    assert again({"command": "./mine {instance}"}, **more) == (2, [3, 4])
    write("start-b.txt", "5")
    assert again({"command": "./mine {instance}"}, **more) == (1, [3, 5])


def test_logs_and_scratch_files_of_the_program_are_no_inputs(again, script, write, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)
    write("shared", "0")
    body = f"""cd '{tmp_path}'
        echo . >> "$1"; n=$(wc -l < "$1")
        echo $n > draft; mv draft moved; echo $n > link/alias; cat moved alias shared > /dev/null
        [ $n = 2 ] && echo 1 > shared
        echo 5"""
    script("mine", body)
    entry = {"command": f"./mine {write('log', '')}"}
    assert again(entry, seeds=4) == (4, [5] * 4)
    assert again(entry, seeds=5) == (1, [5] * 5)


def test_a_change_during_an_experiment_stops_it_and_mixes_nothing(again, script, tmp_path):
    solver = script("solver", "echo 100")
    script("wrap", f"'{solver}'")

    def recompile(progress):
        if progress.done and "100" in solver.read_text():
            script("solver", "echo 50")

    assert again({"command": "./wrap"})[0] == 1
    document = json.loads((tmp_path / "e.yaml").read_text()) | {"seeds": 5}
    (tmp_path / "e.yaml").write_text(json.dumps(document))
    with pytest.raises(InputError, match="solver has changed"):
        run(tmp_path / "e.yaml", tmp_path / "out", workers=1, progress=recompile)
    assert set(load(tmp_path / "out").runs["cost"].drop_null().to_pylist()) == {100}
    assert again({"command": "./wrap"}, seeds=5) == (5, [50] * 5)


def test_merge_refuses_runs_of_two_versions_of_a_wrapped_program(again, script, tmp_path):
    script("wrap", f"'{tmp_path}/solver'")
    for out, cost, seed in (("a", 100, 0), ("b", 100, 1), ("c", 50, 2)):
        script("solver", f"echo {cost}")
        again({"command": "./wrap"}, out=out, seeds=[seed])
    assert len(merge(tmp_path / "ab", [tmp_path / "a", tmp_path / "b"]).runs) == 2
    with pytest.raises(InputError, match="versions of solver"):
        merge(tmp_path / "ab", [tmp_path / "c"])
    assert again({"command": "./wrap"}, out="ab", seeds=2) == (2, [50, 50])


def test_without_the_watcher_long_programs_and_named_files_are_noticed(
    again, script, write, tmp_path, monkeypatch
):
    """A set-user-ID program, such as a container's starter, cannot run under the watcher."""
    if os.geteuid():
        pytest.skip("only root can give a file to another user")
    os.chown(starter := shutil.copy(shutil.which("id"), tmp_path / "starter"), 54321, -1)
    Path(starter).chmod(0o4755)
    shutil.copy(shutil.which("sleep"), solver := tmp_path / "solver")
    script("wrap", f"'{solver}' 0.5; echo . >> $2; echo $(($('{starter}' -u) + $(cat $1)))")
    entry = {"command": f"./wrap {write('settings', '1')} {write('log', '')}"}
    user = int(subprocess.check_output([starter, "-u"]))
    assert again(entry) == (1, [user + 1])
    assert again(entry)[0] == 0
    write("settings", "2")
    assert again(entry) == (1, [user + 2])
    solver.write_bytes(solver.read_bytes() + b"\0")
    assert again(entry)[0] == 1


def test_this_machine_can_watch_programs(tmp_path):
    supervisor = Supervisor(tmp_path / "runs")
    assert supervisor.can_watch
    supervisor.close()


PYTHON_SOLVERS = {
    "reads": "def solve(*_):\n    return float(open('{far}/cost').read())",
    "remembers": (
        "import functools\nread = functools.cache(lambda: float(open('{far}/cost').read()))\n"
        "def solve(*_):\n    return read()"
    ),
    "reads_on_import": "COST = float(open('{far}/cost').read())\ndef solve(*_):\n    return COST",
    "starts": (
        "import subprocess\ndef solve(*_):\n"
        "    return float(subprocess.check_output('farsolver', shell=True))"
    ),
    "starts_a_wrapper": (
        "import subprocess\ndef solve(*_):\n"
        "    return float(subprocess.check_output(['{far}/farwrapper']))"
    ),
    "reads_in_a_thread": (
        "from concurrent.futures import ThreadPoolExecutor\ndef solve(*_):\n"
        "    return ThreadPoolExecutor().submit(lambda: float(open('{far}/cost').read())).result()"
    ),
    "reads_in_c": (
        "import pyarrow.csv\ndef solve(*_):\n"
        "    return pyarrow.csv.read_csv('{far}/cost.csv')['cost'][0].as_py()"
    ),
    "queries": (
        "import os, sqlite3\ndef solve(*_):\n"
        "    base = sqlite3.connect(os.path.join('{far}', 'costs') + '.db')\n"
        "    return base.execute('pragma user_version').fetchone()[0]"
    ),
    "runs_a_file": (
        "import runpy\ndef solve(*_):\n"
        "    return runpy.run_path('%s/far_helper.py' % '{far}')['COST']"
    ),
    "executes_a_text": (
        "def solve(*_):\n    exec(open('%s/far_helper.py' % '{far}').read(), found := {})\n"
        "    return found['COST']"
    ),
    "imports": "import far_helper\ndef solve(*_):\n    return far_helper.COST",
}


@pytest.mark.parametrize("name", PYTHON_SOLVERS)
def test_what_a_python_solver_uses(name, again, write, script, on_path, tmp_path, monkeypatch):
    def make(cost):
        write("far/cost", str(cost))
        write("far/far_helper.py", f"COST = {cost}")
        write("far/cost.csv", f"cost\n{cost}\n")
        script("far/farsolver", f"echo {cost}")
        with closing(sqlite3.connect(tmp_path / "far/costs.db")) as base:
            base.execute(f"pragma user_version = {cost}")

    script("far/farwrapper", "exec farsolver")
    make(100), on_path("far"), monkeypatch.syspath_prepend(tmp_path / "far")
    write(f"{name}.py", PYTHON_SOLVERS[name].replace("{far}", str(tmp_path / "far")))
    assert again(f"{name}:solve", seeds=2) == (2, [100, 100])
    assert again(f"{name}:solve", seeds=2)[0] == 0
    make(50)
    assert again(f"{name}:solve", seeds=2) == (2, [50, 50])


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


def test_a_copied_project_reads_its_own_settings(write, tmp_path, monkeypatch):
    write("a/mine.py", "def solve(*_):\n    return float(open('settings.txt').read())")
    write("a/a.txt", "1"), write("a/settings.txt", "100")
    write("a/e.yaml", {"instances": OPAQUE, "solvers": ["mine:solve"]})
    for folder, cost in (("a", 100), ("b", 50)):
        monkeypatch.chdir(tmp_path / folder)
        write(f"{folder}/settings.txt", str(cost))
        assert run("e.yaml", "out", workers=1).runs["cost"].to_pylist() == [cost]
        shutil.copytree(tmp_path / folder, tmp_path / f"{chr(ord(folder) + 1)}")


def test_a_file_that_is_opened_for_writing_but_only_read(again, script, write):
    script("mine", f"read cost <> '{write('base', '100 ')}'; echo $cost")
    assert (again({"command": "./mine"}), again({"command": "./mine"})[0]) == ((1, [100]), 0)
    write("base", "50 ")
    assert again({"command": "./mine"}) == (1, [50])


@pytest.mark.parametrize("is_built_before", [False, True])
def test_a_wrapper_that_builds_its_solver(is_built_before, again, script, tmp_path):
    source, built = script("source", "echo 100"), tmp_path / "built"
    script("wrap", f"[ '{built}' -nt '{source}' ] || cp '{source}' '{built}'; '{built}'")
    if is_built_before:
        shutil.copy(source, built)
    os.utime(source, (1, 1))
    assert again({"command": "./wrap"}, seeds=3) == (3, [100] * 3)
    script("source", "echo 50"), os.utime(built, (1, 1)), os.utime(source, (2, 2))
    with pytest.raises(InputError, match="built has changed"):
        again({"command": "./wrap"}, seeds=4)
    assert again({"command": "./wrap"}, seeds=4)[1] == [50] * 4


@pytest.mark.parametrize("mode", [0o644, 0o777])
def test_a_cache_and_a_record_that_runs_share_are_no_inputs(mode, again, script, write, tmp_path):
    write("best", "9"), (tmp_path / "best").chmod(mode)
    body = f"""cd '{tmp_path}'
        [ -e cache ] && cat cache > /dev/null || echo made > cache
        if mkdir first 2> /dev/null; then echo 8 > best; sleep 1; else cat best > /dev/null; fi
        echo 5"""
    script(
        "mine", f"cat '{tmp_path}/best' > /dev/null\n[ -e '{tmp_path}/go' ] || exec echo 5\n{body}"
    )
    assert again({"command": "./mine"})[0] == 1
    write("go", "")
    assert again({"command": "./mine"}, seeds=6, workers=2) == (5, [5] * 6)
    (tmp_path / "cache").unlink()
    assert again({"command": "./mine"}, seeds=6)[0] == 0


def test_a_scratch_file_that_each_run_writes_and_reads_is_no_input(again, script, tmp_path):
    script("mine", f"echo $1 > '{tmp_path}/scratch'; cat '{tmp_path}/scratch'")
    assert again({"command": "./mine {seed}"}, seeds=3)[0] == 3
    assert load(tmp_path / "out").runs["inputs"].null_count == 3


def test_a_file_that_a_wrapper_links_into_its_folder(again, script, write):
    script("mine", f"ln -s '{write('cfg', '100')}' settings; cat settings")
    assert again({"command": "./mine"}) == (1, [100])
    write("cfg", "50")
    assert again({"command": "./mine"}) == (1, [50])


def test_a_cache_stands_for_its_source_in_later_commands(again, script, write, tmp_path):
    raw, cache = write("raw", "100"), tmp_path / "cache"
    script("mine", f"[ -e '{cache}' ] || cp '{raw}' '{cache}'; cat '{cache}'")
    assert [again({"command": "./mine"}, seeds=count)[0] for count in (2, 4)] == [2, 2]
    write("raw", "50"), cache.unlink()
    assert again({"command": "./mine"}, seeds=4) == (4, [50] * 4)


def test_solvers_that_share_what_one_has_loaded(again, write, tmp_path):
    load_once = f"functools.cache(lambda: float(open('%s/cost' % '{tmp_path}').read()))"
    write("both.py", f"import functools\nread = {load_once}\na = b = lambda *_: read()")
    for cost in (100, 50):
        write("cost", str(cost))
        assert again("both:a", "both:b") == (2, [cost, cost])


def test_a_timeout_is_run_again_when_its_settings_change(again, write, tmp_path):
    wait = f"time.sleep(float(open('%s/pause' % '{tmp_path}').read()))"
    write("waits.py", f"import time\ndef solve(*_):\n    return {wait} or 1")
    for pause, cost in ((100, None), (0, 1)):
        write("pause", str(pause))
        assert again("waits:solve", budget={"timeout": 0.01}) == (1, [cost])


def test_a_functions_instance_is_not_an_input_of_other_runs(again, write, tmp_path):
    write("sized.py", "def solve(path, *_):\n    return len(path.read_text())")
    write("b.txt", "22"), write("c.txt", "333")
    more = {"instances": [{"files": "?.txt", "problem": "opaque"}]}
    assert again("sized:solve", **more)[0] == 3
    (tmp_path / "b.txt").unlink()
    assert again("sized:solve", **more) == (0, [2, 3])


def test_a_project_that_is_moved_keeps_its_runs(write, tmp_path, monkeypatch):
    write("a/moved.py", "def solve(*_):\n    return float(open('settings.txt').read())")
    write("a/a.txt", "1"), write("a/settings.txt", "100")
    write("a/e.yaml", {"instances": OPAQUE, "solvers": ["moved:solve"]})
    monkeypatch.chdir(tmp_path / "a")
    assert run("e.yaml", "out", workers=1).done == 1
    (tmp_path / "a").rename(tmp_path / "b")
    assert run("e.yaml", "out", workers=1).done == 0


def test_a_checkpoint_does_not_outlive_a_change_in_its_runs_file(write, tmp_path):
    source = f"""import time
from skerry.solvers import Search
class Adding(Search):
    cost = 2902
    def __init__(self, *_):
        self.step_size, self.total = int(open("{tmp_path}/size").read()), 0
    def best(self): return {ONE_BATCH}
    def save(self): return self.total
    def restore(self, total): self.total = total
    def step(self, allowance):
        time.sleep(0.1)
        self.total += self.step_size
        open("{tmp_path}/total", "w").write(str(self.total))
"""
    write("adding.py", source), write("size", "1")
    document = {"instances": str(case("batch-delivery-1")), "solvers": ["adding:Adding"]}
    file = write("e.yaml", document | {"budget": {"iterations": 20}})

    def interrupt(progress):
        if progress.fraction and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    sent = []
    with pytest.raises(KeyboardInterrupt):
        run(file, tmp_path / "out", workers=1, progress=interrupt)
    assert list(tmp_path.glob("out/checkpoints/*"))
    write("size", "10")
    assert run(file, tmp_path / "out", workers=1).counts() == {"ok": 1}
    assert (tmp_path / "total").read_text() == "200"


def test_a_signal_does_not_make_a_watched_programs_open_fail(again, script, write):
    body = f"""use Time::HiRes qw(setitimer ITIMER_REAL);
        $SIG{{ALRM}} = sub {{}}; setitimer(ITIMER_REAL, 0.001, 0.0002);
        for (1..20000) {{ open(F, "<", "{write("data", "1")}") ? close F : $failures++ }}
        setitimer(ITIMER_REAL, 0); print $failures + 0"""
    if subprocess.run("perl -MTime::HiRes -e 1", shell=True, capture_output=True).returncode:
        pytest.skip("it needs Perl, whose signal handlers do not restart calls")
    script("mine", body, f"#!{shutil.which('perl')}\n")
    assert again({"command": "./mine"}, seeds=2) == (2, [0, 0])
    write("data", "2")
    assert again({"command": "./mine"}, seeds=2)[0] == 2
