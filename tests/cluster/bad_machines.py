"""A node that fails its runs, a node or a head that dies, and a cluster that uses TLS."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parent.parent))

from nodes import NETWORK, cluster
from skerry.runner import load, run
from support import case, repeatable_part, wait_until
from three_nodes import drive, finish, nodes_of

SOLVERS = """
import os, signal, time

def sound(instance, params, seed, budget):
    time.sleep(params.get("seconds", 0.05))
    return {"batches": [list(range(len(instance.jobs)))]}

def raising(*arguments):
    if os.environ.get("BAD"):
        raise OSError("libsolver.so: cannot open shared object file")
    return sound(*arguments)

def crashing(*arguments):
    if os.environ.get("BAD"):
        os.kill(os.getpid(), signal.SIGKILL)
    return sound(*arguments)

def hopeless(instance, params, seed, budget):
    return sound(instance, params, seed, budget) if seed % 10 else 1 / 0
"""
UNIMPORTABLE = "import os\nassert not os.environ.get('BAD'), 'no such library'\n" + SOLVERS


def experiment(scratch, solver, seeds=200, **entry):
    (scratch / "driver" / "mine.py").write_text(SOLVERS)
    (scratch / "driver" / "picky.py").write_text(UNIMPORTABLE)
    name, solvers = solver.replace(":", "-"), [{"solver": solver} | entry]
    document = {"instances": [str(case("batch-delivery-1"))], "solvers": solvers, "seeds": seeds}
    (file := scratch / "driver" / f"{name}.yaml").write_text(json.dumps(document))
    return file, scratch / "driver" / name


def bad_node(scratch, node):
    for each in [node(2), node(3), node(4, BAD="1")]:
        each.wait()
    for solver in ("mine:raising", "mine:crashing", "picky:sound"):
        file, out = experiment(
            scratch, solver, params={"seconds": 0.2 if "crash" in solver else 0.05}
        )
        finish(drive(file, out), 0, f"The node node4/{NETWORK}.4 is set aside")
        assert load(out).counts() == {"ok": 200} and nodes_of(out) == {"node2", "node3"}
        print(f"With one bad node of three, 200 of 200 runs of {solver} are ok.")

    file, out = experiment(scratch, "mine:hopeless")
    assert "set aside" not in finish(drive(file, out), 1, "ZeroDivisionError")
    counts = load(out).counts()
    assert counts == run(file, scratch / "calm", workers=1).counts()
    assert counts["failed"] > 5, counts
    print("Runs that fail everywhere are failed, and no node is blamed.")

    file, out = experiment(scratch, "mine:sound", 3, cores=2)
    driver = drive(file, out)
    assert "waits for 2 cores on one node; the largest has 1" in driver.stdout.readline()
    node(5, cores=2)
    finish(driver, 0)
    assert nodes_of(out) == {"node5"} and load(out).runs["cores"].to_pylist() == [2] * 3
    print("A solver that takes two cores waits for a node that has them.")


def silent_death(scratch, node):
    """With one node, all waiting requests are queued there. With its link cut, no word gets out."""
    (first := node(2)).wait()
    file, out = experiment(scratch, "mine:sound", 200)
    driver = drive(file, out)
    wait_until(lambda: nodes_of(out))
    first.cut_off()
    first.kill()
    node(3).wait()
    began = time.monotonic()
    # The driver gives up a silent node after 45 s, and Ray later still.
    wait_until(lambda: "node3" in nodes_of(out), 25)
    print(f"A new node's first results are stored {time.monotonic() - began:.0f} s after it joins.")
    calm = run(file, scratch / "calm", workers=1)
    finish(driver, 0)
    assert repeatable_part(load(out)) == repeatable_part(calm)
    print("The runs of the silent node are done again, and the results equal a local run's.")


def dying_head(scratch, node):
    node(2).wait()
    file, out = experiment(scratch, "mine:sound", 100_000)
    driver = drive(file, out)
    wait_until(lambda: nodes_of(out))
    for process in psutil.Process().children(recursive=True):
        if process.name() == "gcs_server":
            process.kill()
    output = finish(driver, 1, "is gone")
    assert output.count("error") == 1 and load(out).counts().keys() == {"ok"}, output
    print("The head's death gives one message, and the stored runs stay.")


def certificates(folder, name):
    key, certificate = folder / f"{name}.key", folder / f"{name}.crt"
    hosts = ",".join(f"IP:{each}" for each in ("127.0.0.1", f"{NETWORK}.1", f"{NETWORK}.2"))
    make = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={name}"]
    files = [
        "-keyout",
        key,
        "-out",
        certificate,
        "-addext",
        f"subjectAltName=DNS:localhost,{hosts}",
    ]
    subprocess.run([*make, *files], check=True, capture_output=True)
    paths = {"SERVER_CERT": certificate, "SERVER_KEY": key, "CA_CERT": certificate}
    return {"RAY_USE_TLS": "1"} | {f"RAY_TLS_{kind}": str(path) for kind, path in paths.items()}


def with_tls(scratch):
    os.environ |= certificates(scratch, "ours")
    return []


def tls(scratch, node):
    node(2).wait()
    file, out = experiment(scratch, "mine:sound", 3)
    finish(drive(file, out, RAY_USE_TLS="0"), 2, "set RAY_USE_TLS=1")
    finish(drive(file, out, **certificates(scratch, "theirs")), 2, "no TLS connection")
    finish(drive(file, out, RAY_TLS_CA_CERT="/nowhere"), 2, "RAY_TLS_CA_CERT must name a file")
    finish(drive(file, out), 0)
    assert load(out).counts() == {"ok": 3}
    print("A cluster with TLS works, and wrong settings are named.")


if __name__ == "__main__":
    scenario = globals()[sys.argv[1]]
    with cluster(with_tls if scenario is tls else lambda _: []) as (folder, add_node):
        scenario(folder, add_node)
