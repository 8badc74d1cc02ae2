import shutil
import subprocess
import sys
from pathlib import Path

import pytest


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


@pytest.mark.cluster
@pytest.mark.skipif(not has_namespaces(), reason="needs root, unshare and ip, to make namespaces")
def test_a_cluster_of_separate_nodes():
    script = Path(__file__).with_name("three_nodes.py")
    subprocess.run(["unshare", "--net", sys.executable, "-P", script], check=True, timeout=900)
