"""A damaged Parquet file is named by readers, and set aside by the next run."""

import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from skerry.datasets import InputError
from skerry.runner import load, run
from skerry.runner.islands.history import Checkpoint, History, SavedIsland
from skerry.runner.plan.design import Design
from skerry.runner.store import compaction, writer
from skerry.runner.store.manifest import write_manifest
from skerry.tuning import tune
from support import ROOT, case, repeatable_part

EXPERIMENT = {
    "instances": [str(case("batch-delivery-6"))],
    "solvers": [{"islands": ["annealing", "annealing"], "migration": {"every": 1}}],
    "seeds": 4,
    "budget": {"iterations": 3},
}
DAMAGES = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "within": lambda content: (
        content[:40] + bytes(each ^ 255 for each in content[40:60]) + content[60:]
    ),
}


@pytest.fixture(autouse=True)
def a_file_for_each_run(monkeypatch):
    monkeypatch.setattr(writer, "_FLUSH_SECONDS", 0)
    monkeypatch.setattr(compaction, "_SMALL_BYTES", 0)
    monkeypatch.setattr("skerry.runner.scheduling.batching._LARGEST_BATCH", 1)


def spoil(folder, damage="cut"):
    file = max(folder.glob("*.parquet"))
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    return file


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("table", ["runs", "traces", "migrations"])
def test_run_sets_the_file_aside_and_does_what_is_missing(table, damage, skerry, write, tmp_path):
    command = ("run", write("e.yaml", EXPERIMENT), "--out", "out", "--workers", 1)
    skerry(*command)
    whole, file = repeatable_part(load("out")), spoil(tmp_path / "out" / table, damage)
    content = file.read_bytes()
    with pytest.raises(InputError, match=f"{file.name}: the file is damaged.*skerry run"):
        repeatable_part(load("out"))
    status, output, messages = skerry(*command)
    assert status == 0 and "1 done now, 3 reused" in output and "was moved to" in messages
    assert (tmp_path / "out" / "damaged" / f"{table}-{file.name}").read_bytes() == content
    assert repeatable_part(load("out")) == whole
    assert len(pq.read_table("out/traces")) == len(whole[1])


@pytest.mark.parametrize("command", ["status", "report"])
def test_readers_name_the_file_and_the_remedy(command, skerry, tmp_path):
    run(EXPERIMENT, "out", workers=1)
    file = spoil(tmp_path / "out" / "traces")
    status, _, messages = skerry(command, "out")
    assert status == 2 and file.name in messages and "`skerry run`" in messages


def test_deleting_a_file_of_runs_doubles_no_trace(tmp_path):
    whole = repeatable_part(run(EXPERIMENT, tmp_path, workers=1))
    max((tmp_path / "runs").iterdir()).unlink()
    assert repeatable_part(run(EXPERIMENT, tmp_path, workers=1)) == whole


def test_a_first_releases_runs_that_have_lost_their_traces_are_set_aside_too(tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/format-1", tmp_path / "old")
    old = load(folder).runs["run_id"]
    spoil(folder / "traces")
    run(EXPERIMENT, folder, workers=1)
    assert len(pq.read_table(folder / "runs")) == 4
    assert pq.read_table(next(folder.glob("damaged/runs-*")))["run_id"] == old


def test_a_study_is_mended_too(tmp_path):
    study = {key: EXPERIMENT[key] for key in ("instances", "budget")}
    study |= {"solver": "annealing", "method": "factorial", "space": {"effort": [0.1, 0.2]}}
    before = tune(study, tmp_path, workers=1)
    spoil(tmp_path / "runs")
    (tmp_path / "trials.parquet").write_bytes(b"")
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path)
    assert tune(study, tmp_path, workers=1).best == before.best
    assert len(load(tmp_path).trials) == 2


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        pa.ArrowMemoryError("malloc of size 64 failed"),
        OSError("Couldn't deserialize thrift: std::bad_alloc"),
        OSError("ZSTD decompression failed: Allocation error : not enough memory"),
        pa.ArrowException("Unknown error: Failed to launch worker thread"),
        pa.ArrowNotImplementedError("Support for codec 'zstd' not built"),
    ],
)
def test_a_failure_of_the_machine_is_not_damage(error, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise error

    with writer.writing(tmp_path, "experiment") as store:
        write_manifest(store.folder, "experiment", "empty", Design([], [], []), {})
        store.recover()
    before = sorted(tmp_path.rglob("*"))
    monkeypatch.setattr(pq.ParquetFile, "read", fail)
    with pytest.raises(OSError, match="read the file"), writer.writing(tmp_path, "experiment"):
        pass
    assert sorted(tmp_path.rglob("*")) == before


def test_only_the_checkpoints_that_build_on_a_damaged_file_are_removed(tmp_path):
    with writer.writing(tmp_path, "experiment") as store:
        write_manifest(store.folder, "experiment", "two", Design([], [], []), {})
        store.recover()
        for run_id in ("spared", "hit"):
            store.add_history(run_id, History([(0, 1, 0.1, 9.0)]))
            store.add_checkpoint(run_id, Checkpoint({0: SavedIsland(b"", 9.0, {})}, 0, 0.1))
            store.flush()
        file = max((tmp_path / "traces").iterdir())
        # A row from after the checkpoint must not make up for the lost one.
        store.add_history("hit", History([(0, 2, 0.2, 8.0)]))
    file.write_bytes(b"")
    with writer.writing(tmp_path, "experiment") as store:
        assert store.checkpointed == {"spared"}
