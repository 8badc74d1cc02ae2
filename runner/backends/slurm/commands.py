"""Slurm's own commands."""

import os
import re
import subprocess

from skerry.datasets.errors import InputError

_ANSWER_SECONDS = 120


def call(*command: str, text: str = "") -> str:
    try:
        ended = subprocess.run(
            command, input=os.fsencode(text), capture_output=True, timeout=_ANSWER_SECONDS
        )
    except FileNotFoundError:
        raise InputError(f"found no `{command[0]}`; run this where Slurm is installed") from None
    except subprocess.TimeoutExpired:
        raise InputError(f"`{command[0]}` gave no answer within {_ANSWER_SECONDS} s") from None
    if ended.returncode:
        cause = " ".join(ended.stderr.decode(errors="replace").split())
        raise InputError(f"`{command[0]}` failed: {cause}")
    return ended.stdout.decode(errors="replace").strip()


def seconds_of(time: str) -> int | None:
    """A time as sbatch takes it: M, M:S, H:M:S, D-H, D-H:M or D-H:M:S."""
    if not (match := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,7}(?::\d{1,7}){0,2})", time, re.ASCII)):
        return None
    numbers = list(map(int, match[2].split(":")))
    units = (3600, 60, 1) if match[1] or len(numbers) == 3 else (60, 1)
    return int(match[1] or 0) * 86400 + sum(map(int.__mul__, numbers, units))


def seconds_left(job: str) -> int | None:
    """None where the job has no limit."""
    return seconds_of(call("squeue", "--noheader", "--jobs", job, "--format", "%L"))


def node_names(listed: str) -> list[str]:
    return call("scontrol", "show", "hostnames", listed).split()


def node_address(name: str) -> str:
    found = re.search(r"NodeAddr=(\S+)", call("scontrol", "show", "node", name))
    return found[1] if found else name
