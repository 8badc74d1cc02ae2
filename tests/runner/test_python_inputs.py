"""A Python solver's runs are made again when a file that they used has changed."""

import os
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest

from skerry.runner import run
from support import case

OPAQUE = [{"files": "a.txt", "problem": "opaque"}]
ONE_BATCH = '{"batches": [[0, 1, 2, 3]]}'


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


def test_a_copied_project_reads_its_own_settings(write, tmp_path, monkeypatch):
    write("a/mine.py", "def solve(*_):\n    return float(open('settings.txt').read())")
    write("a/a.txt", "1"), write("a/settings.txt", "100")
    write("a/e.yaml", {"instances": OPAQUE, "solvers": ["mine:solve"]})
    for folder, cost in (("a", 100), ("b", 50)):
        monkeypatch.chdir(tmp_path / folder)
        write(f"{folder}/settings.txt", str(cost))
        assert run("e.yaml", "out", workers=1).runs["cost"].to_pylist() == [cost]
        shutil.copytree(tmp_path / folder, tmp_path / f"{chr(ord(folder) + 1)}")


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
