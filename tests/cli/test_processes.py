"""The command as a real process: its network traffic, its children and its signals."""

import ipaddress
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from skerry.datasets import generate
from skerry.datasets import write as write_instance
from skerry.runner import load, solve
from support import ROOT, case, is_alive, start_skerry


@pytest.fixture(autouse=True)
def compiled_beforehand():
    solve(case("fleet-routing-1"), iterations=1, workers=1)


def family_once_searching(process):
    """Waits for the first line of progress, by which time all workers are up."""
    assert any("best" in line for line in process.stderr)
    return psutil.Process(process.pid).children(recursive=True)


def can_trace():
    return (
        shutil.which("strace")
        and not subprocess.run(["strace", "-o", os.devnull, "true"]).returncode
    )


def addresses_used(tmp_path, *arguments, **options):
    log = tmp_path / "trace"
    trace = ("strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind", "-o", log)
    process = start_skerry(*arguments, prefix=trace, **options)
    # strace ends only when every process that it follows has ended.
    messages = process.communicate(timeout=180)[1]
    assert process.returncode == 0, messages
    return re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', log.read_text()), messages


needs_strace = pytest.mark.skipif(not can_trace(), reason="strace is missing or not allowed")
TWO_ISLANDS = {
    "instances": [str(case("fleet-routing-1"))],
    "solvers": [{"islands": ["auto", "auto"]}],
    "budget": {"seconds": 1},
}


@needs_strace
def test_a_local_run_touches_only_loopback_and_leaves_no_process(write, tmp_path):
    run = ("run", write("e.yaml", TWO_ISLANDS), "--out", tmp_path / "out", "--workers", 2)
    addresses, _ = addresses_used(tmp_path, *run)
    assert len(addresses) > 5
    for text in set(addresses):
        address = ipaddress.ip_address(text)
        assert (getattr(address, "ipv4_mapped", None) or address).is_loopback, text


@pytest.mark.parametrize(("workers", "number"), [(1, signal.SIGTERM), (2, signal.SIGINT)])
def test_an_interrupted_solve_prints_its_best_and_needs_no_other_process(workers, number):
    process = start_skerry(
        "solve", case("fleet-routing-1"), "--seconds", 500, "--workers", workers, "--json"
    )
    family = family_once_searching(process)
    os.killpg(process.pid, number)
    out, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert json.loads(out)["feasible"]
    assert "Traceback" not in err
    assert not family


def test_threads_that_run_highs_end_cleanly(tmp_path):
    write_instance(generate("fleet-routing", n=30), file := tmp_path / "a.json")
    process = start_skerry("solve", file, "--solver", "mip,mip", "--seconds", 500, "--workers", 2)
    family_once_searching(process)
    process.terminate()
    messages = process.communicate(timeout=120)[1]
    assert (process.returncode, messages.splitlines()[-1]) == (130, "Interrupted.")


def test_sigterm_saves_finished_runs(write, tmp_path):
    experiment = {
        "instances": [str(case("fleet-routing-1"))],
        "solvers": ["auto"],
        "seeds": 10_000,
        "budget": {"seconds": 0.05},
    }
    out = tmp_path / "out"
    process = start_skerry("run", write("e.yaml", experiment), "--out", out, "--workers", 2)
    family = family_once_searching(process)
    reported = int(re.search(r"(\d+)/", process.stderr.readline())[1])
    process.terminate()
    _, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "same command again" in err
    assert load(out).counts()["ok"] >= reported > 0
    assert not [each for each in family if is_alive(each)]


def test_a_few_kills_lose_nothing():
    script = ROOT / "benchmarks" / "chaos.py"
    output = subprocess.check_output(
        [sys.executable, script, "--kills", "3", "--seed", "1", "--growth", "2"],
        text=True,
        timeout=900,
    )
    assert re.match(r"\d kills of the driver and \d of an actor.*the results are equal", output)
