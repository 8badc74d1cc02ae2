"""Calls Slurm's commands, in an environment that cannot change their meaning."""

import logging
import math
import os
import re
import subprocess
import time

from skerry.datasets.errors import InputError

_log = logging.getLogger("skerry")
_ANSWER_SECONDS = 120
_RETRY_PAUSES = (1, 2, 4, 8, 15, 30, 60, 60)
# Slurm's commands take options from these variables, which a shell or an outer job may have set.
_OPTION_VARIABLES = re.compile(r"(SLURM|SBATCH|SCONTROL|SQUEUE|SRUN)_")
# Every command needs those that say how to reach the controller.
_CONNECTION_VARIABLES = re.compile(r"SLURM_(CONF|CONF_SERVER|JWT|SACK_\w+)")
_KEPT_VARIABLES = {
    # A site's defaults, such as the account. A job array would start several drivers, `--wait`
    # would block the submission, and `--signal` would end the job before it is requeued.
    "sbatch": r"SBATCH_(?!(ARRAY_INX|WAIT|SIGNAL)$)\w+|SLURM_(CLUSTERS|HINT|UMASK)",
    # The job, and the memory and hardware threads that it was given.
    "srun": r"SLURM_(JOB_ID|MEM_PER_NODE|MEM_PER_CPU|HINT|THREADS_PER_CORE)",
}


class SlurmError(InputError):
    """A command failed or gave no answer, as it does while the controller is busy or restarts."""


def environment_for(program: str) -> dict[str, str]:
    """This process's environment, without the variables that would mislead a Slurm command."""
    return {
        name: value
        for name, value in os.environ.items()
        if not _OPTION_VARIABLES.match(name)
        or _CONNECTION_VARIABLES.fullmatch(name)
        or re.fullmatch(_KEPT_VARIABLES.get(program, ""), name)
    }


def call(program: str, *arguments: str, text: str = "", expect: str = "") -> str:
    """Runs a command with `text` as its input, and returns its output.

    Raises SlurmError if it fails, or if the pattern `expect` is not found in its output.
    """
    try:
        ended = subprocess.run(
            [program, *arguments],
            input=os.fsencode(text),
            capture_output=True,
            timeout=_ANSWER_SECONDS,
            env=environment_for(program),
        )
    except FileNotFoundError:
        raise InputError(f"found no `{program}`; run this where Slurm is installed") from None
    except subprocess.TimeoutExpired:
        raise SlurmError(f"`{program}` gave no answer within {_ANSWER_SECONDS} s") from None
    if ended.returncode:
        cause = " ".join(ended.stderr.decode(errors="replace").split())
        raise SlurmError(f"`{program}` failed: {cause}")
    output = ended.stdout.decode(errors="replace").strip()
    if not re.search(expect, output):
        raise SlurmError(f"`{program}` gave the unexpected answer {output!r}")
    return output


def call_with_retries(*command: str, expect: str = "") -> str:
    """As `call`, but tries again for three minutes before it raises SlurmError."""
    for pause in _RETRY_PAUSES:
        try:
            return call(*command, expect=expect)
        except SlurmError as error:
            _log.warning(f"{error}. Trying again in {pause} s.")
            time.sleep(pause)
    return call(*command, expect=expect)


def seconds_of(duration: str) -> int | None:
    """The seconds of M, M:S, H:M:S, D-H, D-H:M or D-H:M:S, as in sbatch. None for other text."""
    match = re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,7}(?::\d{1,7}){0,2})", duration, re.ASCII)
    if not match:
        return None
    numbers = list(map(int, match[2].split(":")))
    units = (3600, 60, 1) if match[1] or len(numbers) == 3 else (60, 1)
    return int(match[1] or 0) * 86400 + sum(map(int.__mul__, numbers, units))


def seconds_left(job: str) -> float:
    """The time to the job's limit, or infinity. Raises SlurmError if Slurm does not tell."""
    query = ("squeue", "--noheader", "--all", "--jobs", job, "--format", "%L")
    seconds = seconds_of(call(*query, expect=r"^(UNLIMITED|(\d+-)?\d+(:\d+){1,2})$"))
    return math.inf if seconds is None else seconds


def node_names(node_list: str) -> list[str]:
    """The names in a list such as `node[1-3]`."""
    return call_with_retries("scontrol", "show", "hostnames", node_list, expect=r"\S").split()


def node_address(name: str) -> str:
    """The address or host name by which Slurm reaches the node."""
    description = call_with_retries("scontrol", "show", "node", name, expect=r"\S")
    found = re.search(r"NodeAddr=(\S+)", description)
    return found[1] if found else name
