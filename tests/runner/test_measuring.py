"""A program's CPU time, memory and disk: what is measured, and what the limits do."""

import os
import subprocess
import sys
from itertools import chain, repeat
from pathlib import Path
from types import SimpleNamespace

import pytest

from skerry.runner import load, run
from skerry.runner.plugins.programs import control_groups, folders, meter
from skerry.runner.plugins.programs.process import DISK_LIMIT, MEMORY_LIMIT
from support import SKERRY

MB = 10**6
PRELUDE = """
import os, signal, subprocess, sys, tempfile, threading, time
def spin(seconds=1e9, clock=time.process_time):
    while clock() < seconds:
        sum(range(1000))
def fork(work, *arguments):
    if not os.fork():
        work(*arguments)
        os._exit(0)
def hold(megabytes, count):
    "Holds the memory until `count` processes do."
    held = b"x" * (megabytes * 10**6)
    open(f"holds-{os.getpid()}", "w")
    while sum(name.startswith("holds-") for name in os.listdir()) < count:
        time.sleep(0.01)
    time.sleep(0.5)
def fill(file, megabytes=500):
    for _ in range(megabytes):
        file.write(bytes(10**6))
    file.flush()
"""


def experiment(write, code, keys=None, **more):
    write("a.cnf", "")
    write("mine.py", f"{PRELUDE}\n{code}\nprint(1)")
    entry = {"command": [sys.executable, "-ES", "mine.py"]} | (keys or {})
    instances = [{"files": "a.cnf", "problem": "opaque"}]
    return write("e.yaml", {"instances": instances, "solvers": [entry]} | more)


@pytest.fixture
def row(write, tmp_path):
    def run_code(code, keys=None, **more):
        file = experiment(write, code, keys, **more)
        return run(file, tmp_path / "out", workers=1).runs.to_pylist()[-1]

    return run_code


@pytest.fixture(params=["cgroup", "process"])
def method(request, monkeypatch):
    if request.param == "process":
        monkeypatch.setattr(folders, "own_groups", list)
    elif not control_groups.own_groups():
        pytest.skip("needs a control group that this user may write to")
    return request.param


@pytest.mark.parametrize(
    "code",
    [
        "spin()",
        "for _ in range(3): threading.Thread(target=spin).start()",
        "fork(spin); fork(spin); os.wait()",
        "fork(lambda: (os.setsid(), fork(spin))); time.sleep(100)",
        "while True: fork(spin, 0.03); os.wait()",
        "signal.signal(signal.SIGCHLD, signal.SIG_IGN)\n"
        "while True: fork(spin, 0.1); time.sleep(0.1)",
        "signal.signal(signal.SIGTERM, signal.SIG_IGN); spin()",
    ],
    ids=["alone", "threads", "children", "orphan", "in turn", "not waited for", "deaf"],
)
def test_the_cpu_limit_counts_every_process(code, method, row):
    found = row(code, objective="time", budget={"cpu_seconds": 0.3, "timeout": 100})
    assert found["status"] == "timeout" and "0.3 s of CPU time" in found["error"]
    # With a margin for writing, it would have had more than a second.
    assert 0.3 <= found["cpu_seconds"] < 1 and found["measured_by"].startswith(method)


def test_sleeping_uses_no_cpu_time_but_has_a_limit_too(row):
    assert row("time.sleep(0.6)", objective="time", budget={"cpu_seconds": 0.5})["error"] is None
    found = row("time.sleep(100)", budget={"cpu_seconds": 50, "timeout": 0.2})
    assert found["status"] == "timeout" and "CPU" not in found["error"]


@pytest.mark.parametrize(("objective", "status"), [("time", "timeout"), ("cost", "infeasible")])
def test_a_cutoff_is_in_cpu_seconds(objective, status, row):
    budget = {"cpu_seconds": 100, "cutoff": 0.2}
    found = row("time.sleep(0.5); spin()", objective=objective, budget=budget)
    assert found["status"] == status and found["seconds"] > 0.5
    assert 0.2 <= found["cpu_seconds"] < 1


def test_a_program_is_told_its_cpu_time_and_may_be_a_little_late_with_a_cost(row):
    keys = {"command": [sys.executable, "-ES", "mine.py", "{cpu_seconds}"]}
    found = row("spin(0.3); print(sys.argv[1]); sys.exit()", keys, budget={"cpu_seconds": 0.1})
    assert (found["status"], found["cost"], found["error"]) == ("claimed", 0.1, None)


@pytest.mark.parametrize(
    ("code", "megabytes"),
    [
        ("b'x' * 10**8", 100),
        ("fork(hold, 60, 2); fork(hold, 60, 2); os.wait(); os.wait()", 120),
        ("for _ in range(2): fork(hold, 60, 1); os.wait()", 60),
        ("shared = b'x' * 10**8; fork(hold, 10, 2); hold(10, 2); os.wait()", 120),
        ("held = b'x' * 10**8\nfor _ in range(100): subprocess.run('true')", 100),
        ("held = b'x' * 5 * 10**7; fill(open('big', 'wb'), 150); os.remove('big')", 50),
    ],
    ids=["spike", "at once", "in turn", "shared", "vfork", "page cache"],
)
def test_the_peak_is_what_all_processes_hold_at_once(code, megabytes, method, row, tmp_path):
    if "big" in code and b"tmpfs" in subprocess.check_output(["stat", "-fc%T", tmp_path]):
        pytest.skip("files on a tmpfs are memory")
    assert 0.97 * megabytes * MB < row(code)["peak_memory"] < (megabytes + 20) * MB


def test_a_child_that_executes_a_file_during_a_sample_counts_only_its_own_memory(monkeypatch):
    borrowed, own = b"\nRssAnon: 100000 kB", b"\nRssAnon: 100 kB"
    statuses = {1: repeat(borrowed), 2: chain([borrowed], repeat(own))}
    monkeypatch.setattr(meter, "read_proc", lambda pid, _: next(statuses[pid]))
    monkeypatch.setattr(meter, "stat_fields", lambda _: [b"0"] * 20)
    measuring = meter.Meter(SimpleNamespace(memory=None, reset=lambda: None))
    measuring.count_memory([1, 2])
    assert measuring.peak_memory == 100_100 * 1024


def test_a_small_program_has_the_peak_neither_of_its_parent_nor_of_the_run_before(method, row):
    large, small = {"name": "large", "command": [sys.executable, "mine.py"]}, {"command": "echo 1"}
    found = row("b'x' * 10**8", solvers=[large, small])
    assert found["solver"] == "echo" and 0 < found["peak_memory"] < 5 * MB


def test_the_memory_limit_is_for_all_processes_together(method, row):
    found = row("fork(hold, 60, 3); hold(60, 3)", {"memory": "100MB"}, budget={"seconds": 60})
    assert found["status"] == "failed" and found["error"].startswith(MEMORY_LIMIT)


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_runs_groups_lie_below_ours_and_are_removed(is_killed, row, tmp_path):
    if not (parents := control_groups.own_groups()):
        pytest.skip("needs a control group that this user may write to")
    code = (
        f"print(open('/proc/self/cgroup').read(), file=open('{tmp_path}/groups', 'w'), flush=True)"
    )
    row(code + "\nos.kill(os.getppid(), 9); time.sleep(100)" * is_killed)
    ours = Path("/proc/self/cgroup").read_text().split()
    moved = set((tmp_path / "groups").read_text().split()) - set(ours)
    assert len(moved) == len(parents)
    for above, _, name in (line.rpartition("/") for line in moved):
        assert above in [line.rstrip("/") for line in ours]
        assert not any(Path(parent, name).exists() for parent in parents)


@pytest.mark.parametrize(
    ("groups", "mounts", "expected"),
    [
        ("0::/a b", ["/ /cg rw shared:4 - cgroup2 none rw"], ["cg/a b"]),
        ("0::/absent", ["/ /cg rw - cgroup2 none rw"], []),
        (
            "2:cpu,cpuacct:/job\n1:memory:/job",
            ["/ /cpu rw - cgroup none rw,cpu,cpuacct", "/job /memory rw - cgroup none rw,memory"],
            ["cpu/job", "memory"],
        ),
        ("1:memory:/job", ["/other /memory rw - cgroup none rw,memory"], []),
        ("0::/../outside", ["/ /cg rw - cgroup2 none rw"], []),
    ],
)
def test_our_own_groups_are_found_where_they_are_mounted(groups, mounts, expected, write, tmp_path):
    write("proc/self/cgroup", groups)
    write("proc/self/mountinfo", "".join(f"30 20 0:1 {line}\n" for line in mounts))
    for folder in ("cg/a b", "cg/outside", "cpu/job", "memory/job", "job"):
        (tmp_path / folder).mkdir(parents=True)
    assert control_groups.own_groups(str(tmp_path)) == [str(tmp_path / each) for each in expected]


@pytest.mark.parametrize(
    "code",
    [
        "fill(open('log', 'wb'), 30)",
        "os.makedirs('a/b')\nfor n in range(30): fill(open(f'a/b/{n}', 'wb'), 1)",
        "fill(tempfile.NamedTemporaryFile(delete=False), 30)",
        "file = tempfile.TemporaryFile(); fill(file, 30); time.sleep(100)",
        "fill(open('{outside}', 'ab'), 30)",
    ],
    ids=["one file", "many files", "TMPDIR", "nameless", "elsewhere"],
)
def test_passing_the_disk_limit_is_a_result(code, row, tmp_path):
    code = f"open('{tmp_path}/starts', 'a').write('.')\n" + code.replace(
        "{outside}", f"{tmp_path}/x"
    )
    for _ in range(2):
        found = row(code, {"disk": "10MB"}, budget={"seconds": 60})
        assert found["status"] == "failed" and found["error"].startswith(DISK_LIMIT)
    assert (tmp_path / "starts").read_text() == "."


def test_only_what_a_run_adds_counts_as_its_disk_use(row, write):
    write("data.bin", os.urandom(5 * MB))
    log = write("old.log", os.urandom(5 * MB))
    code = f"fill(open('{log}', 'ab'), 1); open('sparse', 'wb').truncate(10**9); time.sleep(0.1)"
    assert row(code, {"disk": "2MB", "depends": "data.bin"})["error"] is None


def test_a_runs_temporary_files_do_not_reach_the_next(row):
    code = "assert not os.listdir(os.environ['TMPDIR']); tempfile.mkdtemp(); tempfile.mkstemp()"
    assert row(code, seeds=2)["error"] is None


def test_a_runaway_leaves_room_on_a_small_disk(write, tmp_path):
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("it needs the right to mount a small file system")
    code = f"""
while True:
    fill(open('log', 'ab'), 1)
    print(os.statvfs('.').f_bfree, file=open('{tmp_path}/free', 'a'), flush=True)
    time.sleep(0.02)"""
    (small := tmp_path / "small").mkdir()
    mount = f'mount -t tmpfs -o size=100m none "{small}" && TMPDIR="{small}" "$@"'
    command = [*SKERRY, "run", experiment(write, code), "--out", tmp_path / "out", "--workers", "1"]
    subprocess.run(["unshare", "--mount", "sh", "-c", mount, "-", *command], capture_output=True)
    [error] = load(tmp_path / "out").runs["error"].to_pylist()
    assert "more of a disk than was left" in error and not error.startswith(DISK_LIMIT)
    assert min(map(int, (tmp_path / "free").read_text().split())) > 0
