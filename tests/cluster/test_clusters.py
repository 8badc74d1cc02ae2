import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# The shell is the first process there, and so clears away orphans that have ended.
OWN_PROCESSES = ["--mount", "--pid", "--mount-proc", "--fork", "--kill-child"]
OWN_PROCESSES += ["bash", "-c", '"$@"; exit $?', "-"]


def has_namespaces():
    probe = [
        "unshare",
        "--net",
        "--mount",
        "--pid",
        "--fork",
        "ip",
        "link",
        "add",
        "hub",
        "type",
        "bridge",
    ]
    return (
        shutil.which("unshare")
        and shutil.which("ip")
        and not subprocess.run(probe, capture_output=True).returncode
    )


pytestmark = [
    pytest.mark.cluster,
    pytest.mark.skipif(not has_namespaces(), reason="needs root, unshare and ip, for namespaces"),
]


def in_namespaces(script, *arguments, more=()):
    script = Path(__file__).with_name(script)
    command = ["unshare", "--net", *more, sys.executable, "-u", "-P", script, *arguments]
    subprocess.run(command, check=True, timeout=1200)


def test_a_cluster_of_separate_nodes():
    in_namespaces("three_nodes.py")


def test_a_bad_node():
    in_namespaces("bad_machines.py", "bad_node")


def test_a_node_that_dies_silently():
    in_namespaces("bad_machines.py", "silent_death")


def test_the_death_of_the_head():
    in_namespaces("bad_machines.py", "dying_head")


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_tls():
    in_namespaces("bad_machines.py", "tls")


def test_the_autoscaler():
    in_namespaces("autoscaling.py", more=OWN_PROCESSES)


@pytest.mark.skipif(not shutil.which("slurmctld"), reason="needs slurm-wlm and munge")
def test_slurm():
    in_namespaces("on_slurm.py", more=["--uts", *OWN_PROCESSES])
