import errno
import io
import json
import os
import shutil
import threading
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import yaml

from skerry.datasets import InputError, check
from skerry.runner import StoreError, load, run
from skerry.runner.store import compaction, writer
from skerry.runner.store.folder import Folder
from skerry.runner.workers.machine import cpu_model
from support import ROOT, repeatable_part

FIXTURES = ROOT / "tests" / "fixtures"
EXPERIMENT = {
    "instances": [{"generate": "batch-delivery", "factors": {"n": [12, 20]}}],
    "solvers": [{"islands": ["annealing", "colony"], "migration": {"every": 1}}],
    "seeds": 4,
    "budget": {"iterations": 3},
}


def stored(folder, table="runs"):
    return pq.read_table(folder / table).to_pylist()


def file_count(folder):
    return len(list(folder.iterdir()))


@pytest.fixture
def eager(monkeypatch):
    """Stores every run as it ends, and merges files often."""
    monkeypatch.setattr(writer, "_FLUSH_SECONDS", 0)
    monkeypatch.setattr(writer, "_FLUSHES_A_MERGE", 3)
    monkeypatch.setattr("skerry.runner.scheduling.batching._LARGEST_BATCH", 1)


def test_running_again_runs_only_what_is_new(tmp_path):
    run(EXPERIMENT, tmp_path, workers=1)
    before, seen = stored(tmp_path), []
    run(EXPERIMENT, tmp_path, workers=1, progress=seen.append)
    assert (stored(tmp_path), seen) == (before, [])
    run(EXPERIMENT | {"seeds": 5}, tmp_path, workers=1, progress=seen.append)
    assert seen[-1].total == 2
    assert stored(tmp_path)[:8] == before


def test_rows_of_an_earlier_version_are_kept_but_not_mixed_in(tmp_path):
    run(EXPERIMENT, tmp_path, workers=1)
    results = run(EXPERIMENT | {"budget": {"iterations": 2}}, tmp_path, workers=1)
    assert (len(stored(tmp_path)), results.earlier_runs()) == (16, 8)
    assert results.runs["iterations"].to_pylist() == [4] * 8
    assert set(results.traces["run_id"].to_pylist()) == set(results.runs["run_id"].to_pylist())
    assert results.summary()["runs"].to_pylist() == [4, 4]


def test_a_best_known_cost_added_later_reaches_the_stored_rows(tmp_path, write):
    run(EXPERIMENT, tmp_path / "out", workers=1)
    costs = write("best.csv", "instance,cost\nbatch-delivery:n=12#0,0\n")
    run(EXPERIMENT | {"best_known": str(costs)}, tmp_path / "out", workers=1)
    rows = stored(tmp_path / "out")
    assert [row["best_known"] for row in rows] == [0] * 4 + [None] * 4
    assert rows[0]["gap"] == 100 * rows[0]["cost"]


@pytest.mark.parametrize("can_swap", [True, False])
def test_small_files_are_merged_along_the_way(can_swap, tmp_path, eager, monkeypatch):
    if not can_swap:
        monkeypatch.setattr(compaction, "_exchange", lambda *_: False)
    files = []
    run(
        EXPERIMENT | {"seeds": 20},
        tmp_path,
        workers=1,
        progress=lambda _: files.append(file_count(tmp_path / "runs")),
    )
    assert max(files) == 3
    assert [file_count(tmp_path / name) for name in ("runs", "traces", "migrations")] == [1] * 3
    assert [row["seed"] for row in stored(tmp_path)] == [*range(20)] * 2


def test_files_that_a_killed_merge_left_are_ignored_and_then_removed(tmp_path):
    run(EXPERIMENT, tmp_path, workers=1)
    folder = Folder(tmp_path)
    [merged] = folder.parts("runs")
    folder.write(merged._replace(first=1, last=1), folder.read(merged).slice(0, 1))
    assert (len(stored(tmp_path)), len(load(tmp_path).runs)) == (9, 8)
    run(EXPERIMENT, tmp_path, workers=1)
    assert len(stored(tmp_path)) == 8


def test_a_crash_at_any_write_loses_and_repeats_nothing(tmp_path, eager, monkeypatch):
    class Crash(BaseException):
        pass

    replace, writes = Folder.replace, []

    def crashing_after(count):
        def crashing(*arguments):
            writes.append(1)
            if len(writes) > count:
                raise Crash
            replace(*arguments)

        writes.clear()
        monkeypatch.setattr(Folder, "replace", crashing)

    crashing_after(10**9)
    expected = repeatable_part(run(EXPERIMENT, tmp_path / "whole", workers=1))
    for count in range(len(writes)):
        folder = tmp_path / str(count)
        crashing_after(count)
        with pytest.raises(Crash):
            run(EXPERIMENT, folder, workers=1)
        if (folder / "runs").exists():
            ids = [row["run_id"] for row in stored(folder)]
            assert len(set(ids)) == len(ids)
        crashing_after(10**9)
        assert repeatable_part(run(EXPERIMENT, folder, workers=1)) == expected
        assert [len(stored(folder, name)) for name in ("runs", "traces", "migrations")] == [
            len(rows) for rows in expected
        ]


def test_a_full_disk_is_named_and_leaves_the_store_readable(tmp_path, eager, monkeypatch):
    def fill_disk(progress):
        def no_room(_):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        if progress.done == 3:
            patch.setattr(os, "fsync", no_room)

    with monkeypatch.context() as patch, pytest.raises(StoreError, match="No space left"):
        run(EXPERIMENT, tmp_path, workers=1, progress=fill_disk)
    assert load(tmp_path).counts() == {"ok": 3}
    assert run(EXPERIMENT, tmp_path, workers=1).counts() == {"ok": 8}


def test_a_second_driver_is_refused(tmp_path):
    with writer.writing(tmp_path, "experiment"), pytest.raises(InputError, match="another skerry"):
        run(EXPERIMENT, tmp_path, workers=1)


def test_foreign_and_damaged_folders_are_named(tmp_path):
    (tmp_path / "foreign" / "runs").mkdir(parents=True)
    with pytest.raises(InputError, match=r"no manifest\.json"):
        run(EXPERIMENT, tmp_path / "foreign", workers=1)
    run(EXPERIMENT, tmp_path / "ours", workers=1)
    next((tmp_path / "ours" / "runs").iterdir()).write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"part-.*parquet: the file is damaged"):
        load(tmp_path / "ours").counts()


def test_a_folder_of_format_1_opens_whole(tmp_path):
    results = load(shutil.copytree(FIXTURES / "format-1", tmp_path / "old"))
    assert (results.planned, len(results.runs), results.earlier_runs()) == (10, 10, 0)
    assert len(results.traces) == len(stored(results.folder, "traces")) > 0
    assert len(results.migrations) == len(stored(results.folder, "migrations")) > 0
    for row in results.runs.to_pylist():
        instance = results.instance(row["instance"])
        assert instance.digest() == row["instance_id"]
        assert check(instance, json.loads(row["solution"])).cost == pytest.approx(row["cost"])


def released_experiment():
    experiment = yaml.safe_load((FIXTURES / "format-1.yaml").read_text())
    return experiment | {"instances": str(ROOT / "tests" / "cases" / "*-1.json")}


def test_new_runs_join_a_folder_of_format_1_as_one_table(tmp_path, monkeypatch):
    folder = shutil.copytree(FIXTURES / "format-1", tmp_path / "old")
    before = stored(folder)
    assert load(folder).runs["cpu_model"].null_count == len(before)
    monkeypatch.setattr(compaction, "_SMALL_BYTES", 0)
    run(released_experiment() | {"seeds": 2}, folder, workers=1)
    after = stored(folder)
    assert after[: len(before)] == [dict.fromkeys(after[0]) | row for row in before]
    assert {row["cpu_model"] for row in after[len(before) :]} == {cpu_model()}
    first, *others = (pq.read_schema(file) for file in folder.glob("runs/*"))
    assert set(others) == {first}


def test_stored_files_are_read_only_by_the_calling_thread(experiment, monkeypatch):
    """A thread of Arrow's that still holds a Python buffer at the exit aborts the process."""
    folder, readers = experiment({"command": "echo 1"}).folder, set()

    class Noting(io.FileIO):
        def read(self, size=-1):
            readers.add(threading.get_ident())
            return super().read(size)

    monkeypatch.setattr(Path, "open", lambda path, *_, **__: Noting(path))
    assert len(Folder(folder).read_table("runs")) == 2
    assert readers == {threading.get_ident()}
