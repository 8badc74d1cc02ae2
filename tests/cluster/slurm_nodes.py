"""A real Slurm whose two nodes each have a network, a host name and a TMPDIR of their own.

Use it in new network, mount, process and host name namespaces, so that it ends with its caller.
"""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from nodes import NETWORK, make_hub, plug_in, shell
from skerry.solvers.kernel_cache import cache_root
from support import wait_until

CONFIGURATION = """
ClusterName=test
SlurmctldHost=login({network}.1)
SlurmUser=root
AuthInfo=socket={scratch}/munge,cred_expire=5
StateSaveLocation={scratch}/state
SlurmdSpoolDir={scratch}/spool-%n
SlurmctldPidFile={scratch}/slurmctld.pid
SlurmdPidFile={scratch}/%n.pid
SlurmctldLogFile={scratch}/slurmctld.log
SlurmdLogFile={scratch}/%n.log
# Slurm then ends only a job's own process group, and leaves all else for skerry to end.
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=2000
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1
ReturnToService=2
# The test asks about jobs long after they have ended.
MinJobAge=86400
NodeName=node2 NodeAddr={network}.2 Sockets=1 CoresPerSocket=4 ThreadsPerCore=2 RealMemory=20000
NodeName=node3 NodeAddr={network}.3 Sockets=1 CoresPerSocket=4 ThreadsPerCore=2 RealMemory=20000
PartitionName=all Nodes=ALL Default=YES
"""


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@contextmanager
def slurm():
    """Yields a folder that all nodes share. Each node's TMPDIR is `tmp2` or `tmp3` in it."""
    assert os.getppid() == 1, "needs its own namespaces"
    with tempfile.TemporaryDirectory(dir="/var/tmp", ignore_cleanup_errors=True) as folder:
        scratch = Path(folder)
        scratch.chmod(0o755)
        (scratch / "slurm.conf").write_text(CONFIGURATION.format(network=NETWORK, scratch=scratch))
        hosts = [
            f"{NETWORK}.{at + 1} {name}" for at, name in enumerate(["login", "node2", "node3"])
        ]
        (scratch / "hosts").write_text("\n".join(["127.0.0.1 localhost", *hosts, ""]))
        os.environ |= {
            "SLURM_CONF": str(scratch / "slurm.conf"),
            "TMPDIR": str(scratch / "tmp"),
            "XDG_CACHE_HOME": str(cache_root().parent),
        }
        make_hub()
        shell(f"hostname login && mount --bind {scratch}/hosts /etc/hosts")
        shell(f"mungekey --keyfile={scratch}/key")
        files = (f"--{kind}-file={scratch}/munge.{kind}" for kind in ("pid", "log", "seed"))
        shell(f"munged --force --socket={scratch}/munge --key-file={scratch}/key {' '.join(files)}")
        shell(f"mkdir {scratch}/state $TMPDIR && slurmctld")
        for number in (2, 3):
            (scratch / f"tmp{number}").mkdir()
            script = (
                f"hostname node{number}; mount --bind {scratch}/tmp{number} $TMPDIR; "
                "until ip link set eth0 up 2>/dev/null; do sleep 0.05; done; ip link set lo up; "
                f"ip address add {NETWORK}.{number}/24 dev eth0; exec slurmd -D -N node{number}"
            )
            command = ["unshare", "--net", "--uts", "--mount", "bash", "-ec", script]
            plug_in(subprocess.Popen(command, stderr=subprocess.DEVNULL), number)
        wait_until(lambda: ask("sinfo", "--noheader", "--format=%t %D") == "idle 2", 60)
        yield scratch
