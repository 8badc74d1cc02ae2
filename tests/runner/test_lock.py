"""One driver at a time, also where it runs on another machine or has stopped responding."""

import json
import socket
import time
from contextlib import ExitStack

import pytest

from skerry.datasets import InputError
from skerry.runner import StoreError
from skerry.runner.store import heartbeat
from skerry.runner.store.heartbeat import read_heartbeat
from skerry.runner.store.writer import writing


@pytest.fixture
def other_driver(tmp_path, monkeypatch):
    """Starts a driver on another host, whose clock is off and which beats at the given pace."""
    monkeypatch.setattr(heartbeat, "SILENT_SECONDS", 0.3)

    def start(beat_seconds, clock_ahead=0, **environment):
        class Clock:
            time = staticmethod(lambda: time.time() + clock_ahead)

        monkeypatch.setattr(heartbeat, "_BEAT_SECONDS", beat_seconds)
        monkeypatch.setattr(heartbeat, "time", Clock)
        with monkeypatch.context() as patch:
            patch.setattr(socket, "gethostname", lambda: "other-node")
            for name, value in environment.items():
                patch.setenv(name, value)
            return stack.enter_context(writing(tmp_path, "experiment"))

    with ExitStack() as stack:
        yield start


@pytest.mark.parametrize("clock_ahead", [-3600, 3600])
def test_a_driver_on_another_node_keeps_the_folder(
    clock_ahead, other_driver, tmp_path, monkeypatch
):
    monkeypatch.setattr(heartbeat, "SILENT_SECONDS", 60)
    first = other_driver(0.01, clock_ahead)
    with pytest.raises(InputError, match="other-node"), writing(tmp_path, "experiment"):
        pass
    first.folder.write_bytes(tmp_path / "file", b"still mine")


@pytest.mark.parametrize("clock_ahead", [-3600, 3600])
def test_a_silent_driver_loses_the_folder_and_can_change_nothing(
    clock_ahead, other_driver, tmp_path
):
    stalled, file = other_driver(1000, clock_ahead), tmp_path / "file"
    with writing(tmp_path / "held-out", "experiment") as inner:
        pass
    with writing(tmp_path, "experiment") as new:
        new.folder.write_bytes(file, b"new")
        for folder in (stalled.folder, inner.folder):
            with pytest.raises(StoreError, match="took it over"):
                folder.write_bytes(file, b"old")
            with pytest.raises(StoreError, match="took it over"):
                folder.remove(file)
        stalled.heartbeat._write()
        assert file.read_bytes() == b"new"
        assert read_heartbeat(tmp_path).host == socket.gethostname()


def test_a_requeued_job_gets_in_but_a_second_driver_of_one_turn_does_not(
    other_driver, tmp_path, monkeypatch
):
    monkeypatch.setattr(heartbeat, "SILENT_SECONDS", 60)
    other_driver(0.01, SLURM_JOB_ID="7")
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    with pytest.raises(InputError, match="Slurm job 7"), writing(tmp_path, "experiment"):
        pass
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    with writing(tmp_path, "experiment"):
        assert read_heartbeat(tmp_path).slurm_restarts == 1


def test_what_a_killed_first_start_left_is_cleared_away(tmp_path):
    (tmp_path / ".writing" / "token").mkdir(parents=True)
    beat = [socket.gethostname(), 1, 0.0, None, time.time(), [[], 0, None, None], "token"]
    (tmp_path / "driver.json").write_text(json.dumps(beat))
    with writing(tmp_path, "experiment"):
        pass
    assert not list(tmp_path.iterdir())


def test_status_sees_a_driver_whose_clock_is_behind(tmp_path, monkeypatch):
    def beat(written):
        fields = ["other-node", 1, 0.0, None, written, [[], 0, None, None]]
        (tmp_path / "driver.json").write_text(json.dumps(fields))

    beat(0.0)
    monkeypatch.setattr(time, "sleep", lambda _: beat(2.0))
    assert read_heartbeat(tmp_path).is_alive
    assert not read_heartbeat(tmp_path).is_alive
