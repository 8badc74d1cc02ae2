"""skerry's CPU time and peak memory beside those of BenchExec's `runexec`, on the same programs.

Give it the path of `runexec`, which needs control groups. Two runs of the same work differ by more
than the 2% that is to be shown, so most programs here work until their own clock says stop.
"""

import shlex
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path
from statistics import median
from unittest import mock

from harness import print_table
from skerry.runner import run

ROUNDS, CORES = 7, 2
CPU_SHARE, CPU_SECONDS, MEMORY_SHARE = 0.02, 0.01, 0.05
PRELUDE = """
import hashlib, os, signal, sys, threading, time
def work(megabytes, seconds, clock=time.process_time):
    held = b"x" * (megabytes * 10**6)
    while clock() < seconds:
        hashlib.sha256(memoryview(held)[:10**5])
    return held
def fork(megabytes, seconds):
    if not os.fork():
        held = work(megabytes, seconds)
        time.sleep(0.2)
        os._exit(0)
"""


def python(code: str) -> str:
    return shlex.join([sys.executable, "-ES", "-c", PRELUDE + code])


CHILD = python("held = work(100, 0.5); time.sleep(0.3)")
SPIKE = "dd if=/dev/zero of=/dev/null bs=50M count=1"
# Each is a line for the shell.
PROGRAMS = {
    "one process": python("work(200, 1)"),
    "four threads": python(
        "for _ in range(4): threading.Thread(target=work, args=(50, 0.5, time.thread_time)).start()"
    ),
    "three children at once": f"{CHILD} & {CHILD} & {CHILD} & wait",
    "three children in turn": f"{CHILD}; {CHILD}; {CHILD}",
    "forks that share 200 MB": python(
        "held = work(200, 0.3); fork(50, 0.5); fork(50, 0.5); os.wait(); os.wait()"
    ),
    "orphans": f"( ({CHILD} &); ({CHILD} &) ) | cat",
    "children with SIGCHLD ignored": python(
        "signal.signal(signal.SIGCHLD, signal.SIG_IGN); end, kept = os.pipe()\n"
        "fork(50, 0.5); fork(50, 0.5); os.close(kept); os.read(end, 1)"
    ),
    "a short process": SPIKE,
    "two short processes at once": f"{SPIKE} & {SPIKE} & wait",
    "200 tiny children": "for each in $(seq 200); do cat /dev/null; done",
    "nothing": "true",
    "one that writes 300 MB": python(
        "held = work(100, 0.3); open('f', 'wb').writelines([held] * 3)"
    ),
}

# CPU seconds and bytes.
Figures = tuple[float, float]


def by_runexec(runexec: str, script: Path) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        command = [runexec, "--no-container", "--quiet", "--", "/bin/sh", str(script)]
        printed = subprocess.check_output(command, cwd=folder, text=True)
    values = dict(line.split("=", 1) for line in printed.splitlines())
    if values.get("returnvalue") != "0":
        raise SystemExit(f"the program failed under runexec: {printed}")
    return float(values["cputime"].removesuffix("s")), float(values["memory"].removesuffix("B"))


def by_skerry(script: Path, uses_groups: bool) -> Figures:
    experiment = {
        "instances": [{"files": script, "problem": "opaque"}],
        "solvers": [{"command": "/bin/sh {instance}", "cores": CORES}],
        "budget": {"cpu_seconds": 60},
    }
    no_groups = mock.patch("skerry.runner.plugins.programs.folders.own_groups", list)
    with tempfile.TemporaryDirectory() as folder, nullcontext() if uses_groups else no_groups:
        [row] = run(experiment, folder, workers=CORES).runs.to_pylist()
    if (row["status"], row["measured_by"]) != ("claimed", "cgroup" if uses_groups else "process"):
        raise SystemExit(f"not the run that was to be measured: {row}")
    return row["cpu_seconds"], row["peak_memory"]


def compared(ours: Figures, theirs: Figures) -> list[str]:
    """Our figures, each with a star if it misses the target."""
    misses_cpu = abs(ours[0] - theirs[0]) > max(CPU_SECONDS, CPU_SHARE * theirs[0])
    misses_memory = abs(ours[1] - theirs[1]) > MEMORY_SHARE * theirs[1]
    return [f"{ours[0]:.3f}" + "*" * misses_cpu, f"{ours[1] / 1e6:.1f}" + "*" * misses_memory]


def main(runexec: str) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "program.sh")
        for name, line in PROGRAMS.items():
            script.write_text(f"set -e\n{line}\necho 1\n")
            rounds = [
                (by_runexec(runexec, script), by_skerry(script, True), by_skerry(script, False))
                for _ in range(ROUNDS)
            ]
            theirs, grouped, plain = (
                (median(cpu for cpu, _ in figures), median(memory for _, memory in figures))
                for figures in zip(*rounds, strict=True)
            )
            cells = (cell for each in (theirs, grouped, plain) for cell in compared(each, theirs))
            rows.append([name, *cells])
    ways = ("runexec", "cgroup", "process")
    print_table(["program", *(f"{way}, {unit}" for way in ways for unit in ("s", "MB"))], rows)
    print("A star marks a figure that differs from runexec's by more than 2% and 10 ms, or by 5%.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(f"usage: {sys.argv[0]} PATH_OF_RUNEXEC")
    main(sys.argv[1])
