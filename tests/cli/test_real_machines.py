"""The command on machines that are not as tidy as a laptop."""

import os
import secrets
import shutil
import signal
import tempfile
from functools import partial
from pathlib import Path

import psutil
import pytest

from skerry.runner import load
from skerry.runner.plugins.programs.reaper import marked
from skerry.runner.workers.machine import usable_cores
from skerry.solvers import kernel_cache
from support import case, start_skerry, wait_until

SOLVER = """
import os, subprocess, time
def solve(instance, params, seed, budget):
    if params.get("spawns"):
        subprocess.Popen(["sleep", "1000"], start_new_session=True)
        if not os.fork():
            time.sleep(1000)
    time.sleep(params.get("seconds", 0))
    return {"batches": [[0, 1, 2, 3]]}
"""
# Root may write anywhere, unless it gives that up.
UNPRIVILEGED = ("setpriv", "--bounding-set=-all", "--inh-caps=-all") * (os.getuid() == 0)
QUICK_SOLVE = ("solve", case("batch-delivery-1"), "--solver", "acs", "--iterations", 1)


@pytest.fixture
def start(write, tmp_path):
    """Starts `run` on a solver with no kernel. `start.family()` is all that it has started."""
    mark = f"TEST_{secrets.token_hex(8)}"

    def start_run(workers, seeds=2, params=None, prefix=(), **variables):
        write("mine.py", SOLVER)
        solvers = [{"solver": "mine:solve", "params": params or {}}]
        experiment = {"instances": [str(case("batch-delivery-1"))], "solvers": solvers}
        file = write("e.yaml", experiment | {"seeds": seeds})
        environment = {key: value for key, value in os.environ.items() if "CACHE" not in key}
        environment |= {mark: "1"} | {key: str(value) for key, value in variables.items()}
        arguments = ("run", file, "--out", tmp_path / "out", "--workers", workers)
        # The tests themselves may run under nohup.
        hears_hangups = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)
        return start_skerry(*arguments, prefix=prefix, env=environment, preexec_fn=hears_hangups)

    start_run.family = lambda: marked(mark)
    return start_run


def ending(process):
    messages = process.communicate(timeout=300)[1]
    assert "Traceback" not in messages, messages
    return process.returncode, messages


@pytest.mark.skipif(UNPRIVILEGED and not shutil.which("setpriv"), reason="needs setpriv")
@pytest.mark.parametrize(("home", "workers"), [("read-only", 2), ("read-only/missing", 1)])
def test_a_home_that_cannot_be_written(home, workers, start, tmp_path):
    (tmp_path / "read-only").mkdir(0o555)
    process = start(workers, prefix=UNPRIVILEGED, HOME=tmp_path / home)
    assert ending(process)[0] == 0
    assert load(tmp_path / "out").counts() == {"ok": 2}
    assert not list((tmp_path / "read-only").iterdir())


def test_a_spare_cache_that_others_can_write_to_is_not_used(tmp_path, monkeypatch, write):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(write("file", "") / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (spare := tmp_path / f"skerry-cache-{os.getuid()}").mkdir()
    spare.chmod(0o777)
    assert kernel_cache.cache_root().parent == tmp_path and kernel_cache.cache_root() != spare


def test_kernels_compile_once_and_again_when_their_files_are_empty_or_damaged(tmp_path):
    def solved():
        process = start_skerry(*QUICK_SOLVE, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
        status, messages = ending(process)
        return status, messages.count("Compiling the batch-delivery kernels")

    assert solved() == (0, 1)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    assert solved() == (0, 1)
    for code in tmp_path.rglob("*.nbc"):
        content = code.read_bytes()
        code.write_bytes(content[:2000] + bytes(200) + content[2200:])
    assert (solved(), solved()) == ((0, 1), (0, 0))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_rays_files_are_private_and_are_removed(number, start):
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        (shared := Path(name)).chmod(0o1777)
        process = start(2, 10_000, {"seconds": 0.05}, RAY_TMPDIR=shared)
        assert any("best" in line for line in process.stderr)
        [folder] = shared.iterdir()
        assert folder.stat().st_mode & 0o777 == 0o700 and list(folder.rglob("worker-*.out"))
        process.send_signal(number)
        wait_until(lambda: not list(shared.iterdir()), 60)


def test_a_tmpdir_too_long_for_sockets(start, tmp_path):
    (folder := tmp_path / ("long" * 30)).mkdir()
    assert ending(start(2, TMPDIR=folder))[0] == 0
    assert load(tmp_path / "out").counts() == {"ok": 2}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "300000 100000"}, 3),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 2),
        (
            "3:cpu,cpuacct:/docker/x",
            {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"},
            4,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 8),
    ],
)
def test_the_default_workers_follow_a_cpu_quota(groups, files, cores, write, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    write("proc/self/cgroup", f"{groups}\n")
    for name, content in files.items():
        write(f"sys/fs/cgroup/{name}", content)
    assert usable_cores(tmp_path) == cores


def test_sighup_saves_as_sigterm_does(start, tmp_path):
    process = start(2, 10_000, {"seconds": 0.05})
    assert any("best" in line for line in process.stderr)
    os.killpg(process.pid, signal.SIGHUP)
    status, messages = ending(process)
    assert status == 130 and "same command again" in messages
    assert load(tmp_path / "out").counts().keys() == {"ok"} and not start.family()


def test_under_nohup_the_work_goes_on(start, tmp_path):
    process = start(1, 60, {"seconds": 0.05}, prefix=["nohup"])
    wait_until((tmp_path / "out" / "driver.json").exists)
    os.killpg(process.pid, signal.SIGHUP)
    assert ending(process)[0] == 0 and load(tmp_path / "out").counts() == {"ok": 60}


@pytest.mark.parametrize("moment", ["gcs_server", "raylet"])
def test_ctrl_c_while_ray_starts(moment, start):
    process = start(2, 10_000, {"seconds": 0.05})
    wait_until(
        lambda: moment in (name_of(each.pid) for each in psutil.Process(process.pid).children())
    )
    os.killpg(process.pid, signal.SIGINT)
    status, messages = ending(process)
    assert (status, messages.splitlines()[-1]) == (130, "Interrupted.") and not start.family()


def name_of(pid):
    try:
        return psutil.Process(pid).name()
    except psutil.Error:
        return None


@pytest.mark.parametrize("workers", [1, 2])
def test_what_a_solver_has_started_ends_with_the_command(workers, start):
    assert ending(start(workers, params={"spawns": True}))[0] == 0
    assert not start.family()


@pytest.mark.parametrize("workers", [1, 2])
def test_nothing_outlives_a_command_that_is_killed(workers, start):
    process = start(workers, params={"spawns": True, "seconds": 1000})
    wait_until(lambda: "sleep" in map(name_of, start.family()))
    process.kill()
    wait_until(lambda: not start.family(), 30)
