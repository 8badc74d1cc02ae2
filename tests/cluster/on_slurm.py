"""`skerry slurm` on a real Slurm with two nodes."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parent.parent))

from skerry.runner import load, run
from slurm_nodes import ask, slurm
from support import SKERRY, is_alive, repeatable_part, wait_until
from three_nodes import SOLVER

WAITING = """
import time
def forever(instance, params, seed, budget):
    time.sleep(1000)
"""
INSTANCES = [{"generate": "batch-delivery", "factors": {"n": 40, "due_dates": "tight"}}]
# A step takes 50 ms on a node. The long run alone needs 85 s, and a turn has less than 40.
EXPERIMENT = {
    "instances": INSTANCES,
    "solvers": [
        {"name": "long", "solver": "mine:Slow", "budget": {"iterations": 1700}},
        {"solver": "mine:Slow", "budget": {"iterations": 20}},
        {"islands": ["mine:Slow", "annealing"], "cores": 2, "budget": {"iterations": 60}},
    ],
}
STUDY = {
    "instances": INSTANCES,
    "solver": "annealing",
    "trials": 3,
    "budget": {"iterations": 2},
}

TIMED = {
    "instances": [{"files": "one.txt", "problem": "opaque"}],
    "solvers": [{"command": "sh -c 'sleep 1; env -u OMP_NUM_THREADS nproc'", "memory": "1GiB"}],
    "budget": {"cpu_seconds": 10},
    "seeds": 8,
}

# What a user's shell or an outer job may have set. Each would break the job if it took effect.
INHERITED = {
    "SQUEUE_STATES": "PENDING",
    "SQUEUE_USERS": "nobody",
    "SBATCH_TIMELIMIT": "600",
    "SBATCH_NO_REQUEUE": "1",
    "SBATCH_OPEN_MODE": "truncate",
    "SBATCH_ARRAY_INX": "1-3",
    "SBATCH_WAIT": "1",
    "SLURM_CPU_BIND": "mask_cpu:0x100000",
    "SLURM_GRES": "gpu:8",
    "SLURM_RESTART_COUNT": "7",
}
UNRELIABLE = """#!/bin/sh
case "$*" in *%L*|requeue*)
    if mkdir "$0.$PPID" 2>/dev/null; then echo busy >&2; exit 1; fi
esac
exec {real} "$@"
"""


def with_unreliable_commands(scratch):
    """A PATH on which `squeue` and `scontrol requeue` fail once in each turn of a job."""
    (folder := scratch / "bin").mkdir()
    for name in ("squeue", "scontrol"):
        (folder / name).write_text(UNRELIABLE.format(real=shutil.which(name)))
        (folder / name).chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"


def skerry(*arguments, cwd, **variables):
    command, environment = [*SKERRY, *map(str, arguments)], os.environ | INHERITED | variables
    ended = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=environment)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def submit(folder, name, document, *options, nodes=2, cores=1, **variables):
    (folder / f"{name}.yaml").write_text(json.dumps(document))
    size = ("--nodes", nodes, "--cpus-per-node", cores, "--time", "00:01:00")
    arguments = ("slurm", f"{name}.yaml", *size, "--out", name, "--", *options)
    said = skerry(*arguments, cwd=folder, **variables)
    return re.match(r"Submitted job (\d+)", said)[1]


def wait_for_file(path, job):
    wait_until(lambda: path.exists() or not ask("squeue", "--noheader", "--jobs", job), 300)
    assert path.exists(), "the job has ended"


def ending(job, folder):
    """The job's state, how often it was requeued, and its log."""
    wait_until(lambda: not ask("squeue", "--noheader", "--jobs", job), 900)
    facts = ask("scontrol", "show", "job", job)
    state, restarts = re.search(r"JobState=(\w+).*Restarts=(\d+)", facts, re.S).groups()
    log = (folder / f"slurm-{job}.out").read_text()
    assert "Traceback" not in log and "DUE TO TIME LIMIT" not in log, log
    return state, int(restarts), log


def strays():
    own = {"slurmctld", "slurmscriptd", "slurmd", "munged"}
    processes = (each for each in psutil.process_iter() if each.pid > 1 and is_alive(each))
    return [each for each in processes if each.name() not in own and each != psutil.Process()]


def check_timed_programs(folder):
    """Each core of the nodes has two threads, so a whole core is two of Slurm's CPUs."""
    (folder / "one.txt").write_text("1")
    job = submit(folder, "timed", TIMED, cores=2)
    state, _, log = ending(job, folder)
    assert state == "COMPLETED" and "Ray runs on 2 of 2 nodes" in log, log
    facts = ask("scontrol", "show", "job", job)
    assert "NumCPUs=8" in facts and re.search(r"MinMemoryNode=(4.50G|4608M)", facts), facts
    rows = load(folder / "timed").runs.to_pylist()
    assert [row["status"] for row in rows] == ["claimed"] * 8, rows
    # Both nodes are on this machine, which may have too few CPUs to pin every run.
    pinned = [row for row in rows if row["cpus"].isdecimal()]
    assert pinned and all(row["cost"] == 1 for row in pinned), rows
    assert all(row["shared_core"] for row in rows if row not in pinned), rows
    print("Timed programs get whole cores, and the memory that they need.")


def main(scratch):
    folder = scratch / """it's a "folder" $HOME; #1"""
    folder.mkdir()
    os.environ["PATH"] = with_unreliable_commands(scratch)
    (folder / "mine.py").write_text(SOLVER.format(experiment="/nowhere"))
    (folder / "waiting.py").write_text(WAITING)

    comment = """a "b" 'c' #d \\e $f"""
    job = submit(folder, "long", EXPERIMENT, "--comment", comment)
    assert ask("squeue", "--noheader", "--jobs", job, "--format=%k") == comment
    wait_for_file(folder / "long" / "checkpoints", job)
    study = submit(folder, "study", STUDY)
    status = wait_until(lambda: re.search(".* alive: .*", skerry("status", "long", cwd=folder)))
    assert f"on node2, Slurm job {job}" in status[0]

    state, _, log = ending(study, folder)
    assert state == "COMPLETED" and "Ray runs on 2 of 2 nodes" in log, log
    assert (folder / "study" / "best.yaml").exists()
    print("A study shares both nodes with another job.")

    # In a shared cache, the kernels that others compile would count as this job's progress.
    endless = {"instances": INSTANCES, "solvers": ["waiting:forever"]}
    stuck = submit(folder, "stuck", endless, nodes=1, NUMBA_CACHE_DIR=str(scratch / "cache"))

    state, restarts, log = ending(job, folder)
    assert state == "COMPLETED" and restarts >= 2, log
    assert log.count("Ray runs on 2 of 2 nodes") == restarts + 1 and "% " in log, log
    assert log.count("`squeue` failed: busy") == restarts + 1, log
    assert log.count("`scontrol` failed: busy") == restarts, log
    assert "failed" not in log.replace("failed: busy", ""), log
    results, calm = load(folder / "long"), run(folder / "long.yaml", folder / "calm", workers=2)
    assert repeatable_part(results) == repeatable_part(calm)
    assert results.runs.to_pandas().set_index("solver")["node"]["archipelago"].count("node") == 2
    print(f"An experiment took {restarts + 1} time limits, and has an undisturbed run's rows.")

    cancelled = submit(folder, "cut", endless)
    wait_for_file(folder / "cut" / "driver.json", cancelled)
    ask("scancel", cancelled)
    assert ending(cancelled, folder)[:2] == ("CANCELLED", 0)
    state, restarts, log = ending(stuck, folder)
    assert (state, restarts) == ("FAILED", 0) and "is not requeued" in log, log
    print("A job that gets nowhere is not requeued, nor is one that is cancelled.")

    check_timed_programs(folder)

    wait_until(lambda: not strays(), 30)
    # All of a user's commands that run programs share one folder and its lock, so those stay.
    shared = {f"skerry-runs-{os.getuid()}", "lock"}
    left = [path for path in scratch.glob("tmp[23]/**/*") if path.name not in shared]
    assert not left, left
    print("No process and no temporary file is left.")


def hide_other_claims():
    """Timed runs claim CPUs by locking a file. With a copy, other commands' claims do not count."""
    claims = "/sys/devices/system/cpu/possible"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["mount", "--bind", shutil.copy(claims, folder), claims], check=True)


if __name__ == "__main__":
    hide_other_claims()
    with slurm() as shared:
        try:
            main(shared)
        except AssertionError:
            print(strays(), *(log.read_text() for log in shared.glob("*/slurm-*.out")), sep="\n")
            raise
