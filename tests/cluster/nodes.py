"""Ray nodes that each have a network and files of their own, all on this machine.

Use them in a new network namespace, which has no route out. Every node is a process namespace
too, so that killing its first process kills the whole node. To run any command beside a head and
two one-core workers, with RAY_ADDRESS set:

    unshare --net python tests/cluster/nodes.py COMMAND...
"""

import os
import secrets
import shlex
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parent.parent))

from skerry.solvers.kernel_cache import cache_root
from support import wait_until

NETWORK = "10.213.0"
ADDRESS = f"{NETWORK}.1:6379"
RAY = Path(sys.executable).with_name("ray")


def shell(command):
    subprocess.run(command, shell=True, check=True)


def make_hub():
    assert set(psutil.net_if_addrs()) <= {"lo", "tunl0", "sit0", "ip6tnl0"}, "needs its own network"
    # A bridge with no address of its own changes it as cables come and go, and nodes then stall.
    shell("ip link set lo up && ip link add hub address 02:00:00:00:00:01 type bridge")
    shell(f"ip address add {NETWORK}.1/24 dev hub && ip link set hub up")


def plug_in(process, number):
    """Gives a process that makes a network namespace of its own a cable to the hub, as eth0."""
    ours, theirs = (Path(f"/proc/{pid}/ns/net") for pid in ("self", process.pid))
    wait_until(lambda: theirs.readlink() != ours.readlink())
    shell(f"ip link add veth{number} type veth peer name eth0 netns {process.pid}")
    shell(f"ip link set veth{number} master hub up")


class Node:
    """A `ray start` behind its own veth pair. The driver's folder is hidden from workers."""

    def __init__(self, number, scratch, environment, cores, options):
        home, ready = scratch / f"home{number}", scratch / f"ready{number}"
        home.mkdir()
        # With this file in HOME, Ray asks no cloud's metadata service where it is.
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        start = f"{RAY} start --block --disable-usage-stats --node-ip-address={NETWORK}.{number}"
        start += " --object-store-memory=100000000"
        if number == 1:
            command = [*shlex.split(start), "--head", "--num-cpus=0", "--include-dashboard=false"]
            command = [
                "unshare",
                "--fork",
                "--kill-child",
                *command,
                f"--temp-dir={scratch}/ray",
                *options,
            ]
        else:
            script = (
                f"hostname node{number}; mount -t tmpfs none {scratch}/driver; "
                f"mount -t tmpfs none {scratch}/ray; "
                f"until [ -e {ready} ]; do sleep 0.05; done; ip link set lo up; "
                f"ip address add {NETWORK}.{number}/24 dev eth0; ip link set eth0 up; "
                f"exec {start} --address={ADDRESS} --num-cpus={cores}"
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
        self.number = number
        if number > 1:
            plug_in(self.process, number)
            ready.touch()

    def wait(self):
        wait_until(lambda: "Ray runtime started" in self.log.read_text() or self.process.poll())
        assert self.process.poll() is None, self.log.read_text()

    def cut_off(self):
        shell(f"ip link set veth{self.number} down")

    def kill(self):
        if self.process.poll() is None:
            for process in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.kill()
            self.process.wait()


@contextmanager
def cluster(head_options=lambda scratch: []):
    """Starts the head. Yields a scratch folder, and a function that adds a node by its number."""
    make_hub()
    os.environ |= {
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_USAGE_STATS_ENABLED": "0",
        "XDG_CACHE_HOME": str(cache_root().parent),
        "PYTHONUNBUFFERED": "1",
    }
    with tempfile.TemporaryDirectory(prefix="sk") as folder, ExitStack() as stack:

        def add_node(number, cores=1, options=(), **environment):
            node = Node(number, Path(folder), environment, cores, options)
            stack.callback(node.kill)
            return node

        for name in ("driver", "ray"):
            Path(folder, name).mkdir()
        add_node(1, options=head_options(Path(folder))).wait()
        yield Path(folder), add_node


if __name__ == "__main__":
    with cluster() as (_, add):
        for worker in [add(2), add(3)]:
            worker.wait()
        status = subprocess.call(sys.argv[1:], env=os.environ | {"RAY_ADDRESS": ADDRESS})
    sys.exit(status)
