"""Runs an experiment on a head and workers that each have a network and files of their own.

Start it in a new network namespace, which has no route out: `make test-cluster` does.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parent.parent))

from nodes import ADDRESS, NETWORK, cluster
from skerry.runner import load, run
from support import ROOT, SKERRY, repeatable_part, wait_until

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
PROGRAM = """#!/bin/sh
test ! -e {experiment} && sleep 0.2 && echo $(($(wc -c < weights.bin) + $(cat "$1")))
"""
PROGRAMS = """
instances: [{files: a.cnf, problem: opaque}]
solvers: [{command: "./mine.sh {instance}", depends: [weights.bin]}]
seeds: 20
"""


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
    return output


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
    with (scratch / "other" / "skerry" / "runner" / "driver.py").open("a") as file:
        file.write("# changed\n")
    return {"PYTHONPATH": str(scratch / "other")}


def main(scratch, node):
    files = scratch / "driver"
    (files / "mine.py").write_text(SOLVER.format(experiment=str(files / "e.yaml")))
    (files / "e.yaml").write_text(EXPERIMENT)
    (files / "islands.yaml").write_text(ARCHIPELAGO)
    local = {
        name: repeatable_part(run(files / f"{name}.yaml", files / f"local-{name}", workers=1))
        for name in ("e", "islands")
    }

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

    (files / "mine.sh").write_text(PROGRAM.format(experiment=files / "e.yaml"))
    (files / "mine.sh").chmod(0o755)
    (files / "weights.bin").write_bytes(bytes(3_000_000))
    (files / "a.cnf").write_text("-7")
    (files / "program.yaml").write_text(PROGRAMS)
    finish(drive(files / "program.yaml", files / "program"), 0)
    assert load(files / "program").runs["cost"].to_pylist() == [3_000_000 - 7] * 20
    assert nodes_of(files / "program") == {"node2", "node3"}
    print("A program, its data and its instance reach nodes that share no folder.")

    driver = drive(files / "e.yaml", files / "out")
    wait_until(lambda: nodes_of(files / "out") == {"node2", "node3"})
    third.kill()
    node(4)
    finish(driver, 0)
    assert nodes_of(files / "out") == {"node2", "node3", "node4"}, nodes_of(files / "out")
    assert repeatable_part(load(files / "out")) == local["e"]
    print("With one node killed and one added, the results equal a local run's.")

    node(5, **other_version(scratch)).wait()
    finish(drive(files / "e.yaml", files / "mismatch"), 2, "install the same version")
    print("A node with another version is named.")


if __name__ == "__main__":
    with cluster() as (folder, add_node):
        main(folder, add_node)
