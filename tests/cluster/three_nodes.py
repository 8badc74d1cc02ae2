"""Runs an experiment on a head and workers that each have a network and files of their own.

Start it in a new network namespace, which has no route out: `make test-cluster` does.
Every node is a process namespace too, so that killing its first process kills the whole node.
"""

import os
import secrets
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parent.parent))

from skerry.runner import load, run
from skerry.solvers.compiling import cache_root
from support import ROOT, SKERRY, repeatable_part, wait_until

NETWORK = "10.213.0"
ADDRESS = f"{NETWORK}.1:6379"
RAY = Path(sys.executable).with_name("ray")
SOLVER = """
import socket, time
from pathlib import Path
from skerry.solvers import Search, find_solver

class Slow(Search):
    def __init__(self, instance, params, seed):
        self.here = socket.gethostname().startswith("node")
        assert not (self.here and Path({experiment!r}).exists()), "a node sees the driver's files"
        self.inner = find_solver(instance.problem, "annealing").search(instance, seed, effort=0.02)

    cost = property(lambda self: self.inner.cost)
    def best(self): return self.inner.best()
    def receive(self, migrant): return self.inner.receive(migrant)
    def save(self): return self.inner.save()
    def restore(self, state): self.inner.restore(state)

    def step(self, allowance):
        time.sleep(0.05 * self.here)
        self.inner.step(allowance)
"""
EXPERIMENT = """
instances: [{generate: batch-delivery, factors: {n: 40, due_dates: tight}}]
solvers:
  - {name: short, solver: "mine:Slow", budget: {iterations: 6}}
  - {name: long, solver: "mine:Slow", budget: {iterations: 60}}
seeds: 12
checkpoint_every: 0.5
"""
ARCHIPELAGO = """
instances: [{generate: batch-delivery, factors: {n: 40, due_dates: tight}}]
solvers: [{islands: ["mine:Slow", annealing], migration: {every: 3}}]
budget: {iterations: 12}
"""


def shell(command):
    subprocess.run(command, shell=True, check=True)


class Node:
    """A `ray start` behind its own veth pair. The driver's folder is hidden from workers."""

    def __init__(self, number, scratch, environment):
        home, ready = scratch / f"home{number}", scratch / f"ready{number}"
        home.mkdir()
        # With this file in HOME, Ray asks no cloud's metadata service where it is.
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        start = f"{RAY} start --block --disable-usage-stats --node-ip-address={NETWORK}.{number}"
        start += " --object-store-memory=100000000"
        if number == 1:
            command = [*shlex.split(start), "--head", "--num-cpus=0", "--include-dashboard=false"]
            command = ["unshare", "--fork", "--kill-child", *command, f"--temp-dir={scratch}/ray"]
        else:
            script = (
                f"hostname node{number}; mount -t tmpfs none {scratch}/driver; "
                f"mount -t tmpfs none {scratch}/ray; "
                f"until [ -e {ready} ]; do sleep 0.05; done; ip link set lo up; "
                f"ip address add {NETWORK}.{number}/24 dev eth0; ip link set eth0 up; "
                f"exec {start} --address={ADDRESS} --num-cpus=1"
            )
            spaces = [
                "--net",
                "--uts",
                "--mount",
                "--pid",
                "--mount-proc",
                "--fork",
                "--kill-child",
            ]
            command = ["unshare", *spaces, "bash", "-ec", script]
        self.log = scratch / f"node{number}.log"
        with self.log.open("w") as log:
            environment = os.environ | {"HOME": str(home)} | environment
            self.process = subprocess.Popen(
                command, env=environment, stdout=log, stderr=log, cwd=home
            )
        if number > 1:
            ours, theirs = (Path(f"/proc/{pid}/ns/net") for pid in ("self", self.process.pid))
            wait_until(lambda: theirs.readlink() != ours.readlink())
            shell(f"ip link add veth{number} type veth peer name eth0 netns {self.process.pid}")
            shell(f"ip link set veth{number} master hub up")
            ready.touch()

    def wait(self):
        wait_until(lambda: "Ray runtime started" in self.log.read_text() or self.process.poll())
        assert self.process.poll() is None, self.log.read_text()

    def kill(self):
        if self.process.poll() is None:
            for process in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.kill()
            self.process.wait()


def drive(file, out, **environment):
    command = [*SKERRY, "run", file, "--out", out, "--address", ADDRESS]
    return subprocess.Popen(
        command,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def finish(process, status, text=""):
    output = process.communicate(timeout=400)[0]
    assert process.returncode == status and text in output and "Traceback" not in output, output


def nodes_of(folder):
    try:
        return {
            name.partition("/")[0] for name in load(folder).select(["node"])["node"].to_pylist()
        }
    except ValueError:
        return set()


def other_version(scratch):
    """A copy of skerry that differs by one comment."""
    for folder in ("datasets", "runner", "solvers"):
        shutil.copytree(ROOT / folder, scratch / "other" / "skerry" / folder)
    with (scratch / "other" / "skerry" / "runner" / "budget.py").open("a") as file:
        file.write("# changed\n")
    return {"PYTHONPATH": str(scratch / "other")}


def main(scratch, stack):
    def node(number, **environment):
        started = Node(number, scratch, environment)
        stack.callback(started.kill)
        return started

    files = scratch / "driver"
    for folder in (files, scratch / "ray"):
        folder.mkdir()
    (files / "mine.py").write_text(SOLVER.format(experiment=str(files / "e.yaml")))
    (files / "e.yaml").write_text(EXPERIMENT)
    (files / "islands.yaml").write_text(ARCHIPELAGO)
    local = {
        name: repeatable_part(run(files / f"{name}.yaml", files / f"local-{name}", workers=1))
        for name in ("e", "islands")
    }

    shell("ip link set lo up && ip link add hub type bridge")
    shell(f"ip address add {NETWORK}.1/24 dev hub && ip link set hub up")
    node(1).wait()
    second, third = node(2), node(3)
    second.wait()
    third.wait()

    began = time.monotonic()
    finish(drive(files / "e.yaml", files / "refused", RAY_AUTH_TOKEN="0" * 64), 2, "token")
    print(f"A bad token is refused, in {time.monotonic() - began:.0f} s.")

    finish(drive(files / "islands.yaml", files / "islands"), 0)
    islands = load(files / "islands")
    assert islands.runs["node"].to_pylist() == [f"node2/{NETWORK}.2,node3/{NETWORK}.3"]
    assert len(islands.migrations) == 6
    assert repeatable_part(islands) == local["islands"]
    print("Migrants cross nodes, with the same result as a local run.")

    driver = drive(files / "e.yaml", files / "out")
    wait_until(
        lambda: nodes_of(files / "out") == {"node2", "node3"} and len(load(files / "out").runs) > 12
    )
    third.kill()
    node(4)
    finish(driver, 0)
    assert nodes_of(files / "out") == {"node2", "node3", "node4"}
    assert repeatable_part(load(files / "out")) == local["e"]
    print("With one node killed and one added, the results equal a local run's.")

    node(5, **other_version(scratch)).wait()
    finish(drive(files / "e.yaml", files / "mismatch"), 2, "install the same version")
    print("A node with another version is named.")


if __name__ == "__main__":
    assert set(psutil.net_if_addrs()) <= {"lo", "tunl0", "sit0", "ip6tnl0"}, "needs its own network"
    os.environ |= {
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_USAGE_STATS_ENABLED": "0",
        "XDG_CACHE_HOME": str(cache_root().parent),
        "PYTHONUNBUFFERED": "1",
    }
    with tempfile.TemporaryDirectory(prefix="sk") as folder, ExitStack() as cleanup:
        main(Path(folder), cleanup)
