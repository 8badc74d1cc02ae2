"""What `srun` starts on each node but the head's: Ray, until standard input closes."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time

from skerry.datasets.errors import InputError
from skerry.runner.backends.ray_local import memory_shares, private_folder

# Another job's Ray may run on this node, so the system picks every port.
_FREE_PORTS = ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]
_LEAVING_SECONDS = 4.0


def address_towards(host: str) -> str:
    """This machine's address on the route to that host. No packet is sent to find it."""
    try:
        family, kind, _, _, target = socket.getaddrinfo(host, 9, 0, socket.SOCK_DGRAM)[0]
        with socket.socket(family, kind) as probe:
            probe.connect(target)
            return str(probe.getsockname()[0])
    except OSError as error:
        raise InputError(f"found no route to the node {host}: {error.strerror}") from None


def join(head: str, cores: str) -> int:
    """Runs a Ray node that joins `head` until standard input closes. Returns the exit status."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    store_bytes, heap_bytes = memory_shares()
    with private_folder() as folder:
        start = ["start", "--block", f"--address={head}", f"--num-cpus={cores}", "--num-gpus=0"]
        start += [f"--object-store-memory={store_bytes}", f"--memory={heap_bytes}"]
        start += [*_FREE_PORTS, f"--temp-dir={folder / 'ray'}"]
        start += [f"--node-ip-address={address_towards(head.rpartition(':')[0].strip('[]'))}"]
        ray = subprocess.Popen(
            [sys.executable, "-P", "-m", "ray.scripts.scripts", *start],
            env=os.environ | {"RAY_TMPDIR": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
        )

        is_over = threading.Event()

        def end_with_input() -> None:
            while os.read(0, 1):
                pass
            is_over.set()
            # On SIGTERM, Ray signs off at the head, which would otherwise report a crash.
            ray.terminate()
            time.sleep(_LEAVING_SECONDS)
            ray.kill()

        threading.Thread(target=end_with_input, daemon=True).start()
        status = ray.wait()
        return 0 if is_over.is_set() else status


if __name__ == "__main__":
    sys.exit(join(*sys.argv[1:]))
