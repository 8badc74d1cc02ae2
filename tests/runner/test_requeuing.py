"""A Slurm job's turn, with scripts in the place of Slurm's commands."""

import math
import os
import signal
import threading

import pytest

from skerry.runner import requeuing
from skerry.runner.backends.slurm import commands, script, time_limit
from support import wait_until

FAILURES = ["echo 'Socket timed out' >&2; exit 1", "exit 0", "echo INVALID", "echo NOT_SET"]
INHERITED = {
    "SQUEUE_STATES": "PENDING",
    "SCONTROL_FEDERATION": "1",
    "SRUN_CPUS_PER_TASK": "99",
    "SLURM_CPU_BIND": "mask_cpu:0x10",
    "SLURM_RESTART_COUNT": "3",
    "SLURM_CLUSTERS": "other",
    "SLURM_CONF": "/site/slurm.conf",
    "SLURM_JOB_ID": "7",
    "SBATCH_ACCOUNT": "physics",
    "SBATCH_ARRAY_INX": "1-9",
    "SBATCH_WAIT": "1",
}


@pytest.fixture
def command(write, tmp_path, monkeypatch):
    """Installs a command that runs the given lines in turn, and then the last one again."""
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    monkeypatch.setattr(commands, "_RETRY_PAUSES", (0, 0, 0))
    monkeypatch.setattr(time_limit, "_FIRST_RETRY_SECONDS", 0.01)

    def install(name, *lines):
        cases = "".join(f"{number}) {line};;\n" for number, line in enumerate(lines, 1))
        body = f'echo "$*" >> "$0.calls"\ncase $(wc -l < "$0.calls") in\n{cases}*) {lines[-1]};;'
        write(f"bin/{name}", f"#!/bin/sh\n{body}\nesac\n").chmod(0o755)
        return lambda: (tmp_path / "bin" / f"{name}.calls").read_text().splitlines()

    return install


@pytest.fixture
def in_a_job(monkeypatch):
    job = {"SLURM_JOB_ID": "7", "SLURM_JOB_NODELIST": "a", "SLURM_CPUS_PER_TASK": "1"}
    for name, value in (job | {"SLURMD_NODENAME": "a"}).items():
        monkeypatch.setenv(name, value)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("failure", FAILURES)
def test_a_job_is_requeued_although_slurm_fails(failure, command, in_a_job, monkeypatch, tmp_path):
    began, done = tmp_path / "began", iter(range(2))
    command("squeue", failure, f"test -e {began} && echo 0:20")
    calls = command("scontrol", "exit 1", "exit 0", "echo a", "exit 1", "exit 0")
    monkeypatch.setattr(requeuing, "_work_done", lambda *_: next(done))

    def work(cores, retry_failed):
        began.touch()
        wait_until(lambda: False, 60)

    assert requeuing.run_until_time_limit(work, tmp_path) is None
    assert calls() == ["show hostnames a"] * 3 + ["requeue 7"] * 2


@pytest.mark.parametrize("failure", FAILURES[:2])
def test_the_work_ends_although_squeue_never_answers(failure, command, in_a_job, tmp_path, caplog):
    command("squeue", failure)
    command("scontrol", "echo a")
    assert (
        requeuing.run_until_time_limit(lambda *_: wait_until(lambda: caplog.text) and 5, tmp_path)
        == 5
    )
    assert "remaining time is unknown" in caplog.text


def test_a_limit_that_is_set_later_is_noticed_past_a_failure(command, monkeypatch):
    command("squeue", "echo UNLIMITED", "exit 1", "echo 0:01")
    monkeypatch.setattr(time_limit, "_ASK_SECONDS", 0.01)
    interrupted = threading.Event()
    monkeypatch.setattr(signal, "pthread_kill", lambda *_: interrupted.set())
    (limit := time_limit.TimeLimit("7")).start()
    assert interrupted.wait(60) and limit.is_near


@pytest.mark.parametrize(
    ("answer", "seconds"),
    [("0:00", 0), ("59:30", 3570), ("2-01:00:00", 176400), ("UNLIMITED", math.inf)],
)
def test_the_time_left(answer, seconds, command):
    command("squeue", f"echo {answer}")
    assert commands.seconds_left("7") == seconds


def test_a_command_that_keeps_failing_is_reported(command):
    command("scontrol", "echo 'Access denied' >&2; exit 1")
    with pytest.raises(commands.SlurmError, match="`scontrol` failed: Access denied"):
        commands.node_names("a")


@pytest.mark.parametrize(
    ("program", "kept"),
    [
        ("squeue", set()),
        ("scontrol", set()),
        ("srun", {"SLURM_JOB_ID"}),
        ("sbatch", {"SBATCH_ACCOUNT", "SLURM_CLUSTERS"}),
    ],
)
def test_inherited_variables_do_not_reach_slurm(program, kept, command, monkeypatch):
    command(program, "env")
    for name, value in INHERITED.items():
        monkeypatch.setenv(name, value)
    seen = {line.partition("=")[0] for line in commands.call(program).splitlines()}
    assert seen & INHERITED.keys() == kept | {"SLURM_CONF"}


def test_options_are_given_on_the_command_line_where_no_variable_overrules_them(command, tmp_path):
    options = ["--comment", """a "b" 'c' #d \\e $f""", "--partition=long"]
    command("sbatch", f'printf "%s\\n" "$@" > {tmp_path}/given; echo 17')
    request = script.Request(2, 4, "01:00:00", options)
    text = script.batch_script(request, [], "name", tmp_path / "e\n#SBATCH --hold", tmp_path)
    assert script.submit(text) == "17"
    given = (tmp_path / "given").read_text().splitlines()
    assert {"--time=01:00:00", "--requeue"} < set(given) and given[-3:] == options
