"""No study, experiment or file of the user's is replaced by another."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from skerry.datasets import InputError
from skerry.runner import load, run
from skerry.runner.store import writer
from skerry.runner.store.merging import merge
from skerry.tuning import journal, tune
from support import ROOT


@pytest.fixture
def project(write, tmp_path, monkeypatch):
    """Writes a folder with a study, an experiment and a scenario, all with the given best x."""
    monkeypatch.chdir(tmp_path)

    def make(name, best, **keys):
        write(f"{name}/inst/one", "1")
        for file, x in (("algo", "$1"), ("target-runner", "$6")):
            write(f"{name}/{file}", f"#!/bin/sh\necho $((({x} - {best}) * ({x} - {best}) + 1))\n")
            (tmp_path / name / file).chmod(0o755)
        common = {"instances": {"files": "inst/*", "problem": "opaque"}}
        program = {"command": ["./algo", "{x}", "{instance}"]}
        study = {"method": "factorial", "space": {"x": [3, 17]}, "defaults": False}
        write(f"{name}/tune.yaml", common | program | study | keys)
        write(f"{name}/e.yaml", common | {"solvers": [program | {"params": {"x": 3}}]} | keys)
        write(f"{name}/parameters.txt", 'x "--x " c (3, 17)\n')
        write(f"{name}/scenario.txt", 'maxExperiments = 12\ntrainInstancesDir = "inst"\n')

    return make


def files_in(folder):
    return {
        str(each.relative_to(folder)): each.read_bytes()
        for each in Path(folder).rglob("*")
        if each.is_file()
    }


def parabola(number, params, seed):
    return number + (params.get("x", 0) - 0.3) ** 2


def stop(progress):
    raise KeyboardInterrupt


@pytest.mark.parametrize("file", ["scenario.txt", "tune.yaml"])
def test_studies_with_one_file_name_get_two_folders(file, project):
    project("a", 3)
    project("b", 17)
    name = Path(file).stem
    for _ in range(2):
        folders = [tune(f"{each}/{file}", workers=1).folder for each in "ab"]
        assert folders == [Path("results", name), Path("results", f"{name}-2")]
    assert [int(load(each).findings["best_params"]["x"]) for each in folders] == [3, 17]
    assert not list(Path("results").glob("*/earlier"))


def test_a_file_finds_its_folder_again(project, skerry, tmp_path, monkeypatch):
    project("old/a", 3)
    project("old/b", 17)
    monkeypatch.chdir("old")
    for each in "ab":
        run(f"{each}/e.yaml", workers=1)
    shutil.rmtree("results/e")
    project("old/b", 17, seeds=2)
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "new"))
    assert "results/e-2." in skerry("run", "b/e.yaml", "--dry-run")[1]
    job = ("--nodes", 1, "--cpus-per-node", 1, "--time", "01:00:00", "--print")
    assert "results/e-2\n" in skerry("slurm", "b/e.yaml", *job)[1]
    monkeypatch.chdir("b")
    results = run("e.yaml", workers=1)
    assert (results.folder, results.reused) == (tmp_path / "new/results/e-2", 1)


def test_jobs_that_are_submitted_together_get_two_folders(project, skerry, monkeypatch):
    monkeypatch.setattr("skerry.runner.backends.slurm.script.submit", lambda text: "1")
    project("a", 3)
    project("b", 17)
    job = ("--nodes", 1, "--cpus-per-node", 1, "--time", "01:00:00")
    assert "results/tune," in skerry("slurm", "a/tune.yaml", *job)[1]
    assert "results/tune-2," in skerry("slurm", "b/tune.yaml", *job)[1]


def test_dicts_share_a_folder_only_if_they_are_alike_or_have_one_name(project, monkeypatch):
    project("a", 3)
    monkeypatch.chdir("a")
    study = json.loads(Path("tune.yaml").read_text())
    other, named = {"space": {"x": [4, 5]}}, {"name": "mine"}
    changes = [{}, other, {"seeds": 2}, named, named | other]
    folders = [tune(study | each, workers=1).folder.name for each in changes]
    assert folders == ["tuning", "tuning-2", "tuning", "mine", "mine"]


def test_a_folder_without_a_record_is_continued_by_its_own_file_only(project):
    project("a", 3)
    project("b", 17)
    (tune("a/tune.yaml", workers=1).folder / ".source.json").unlink()
    project("a", 3, budget={"timeout": 60})
    assert [tune(f"{each}/tune.yaml", workers=1).folder.name for each in "ba"] == ["tune-2", "tune"]


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_finished_study_is_kept_when_another_follows(is_interrupted, project, skerry):
    project("a", 3)
    project("b", 17)
    tune("a/tune.yaml", "out", workers=1)
    before = files_in("out")
    del before[".source.json"]
    if is_interrupted:
        with pytest.raises(KeyboardInterrupt):
            tune("b/tune.yaml", "out", workers=1, progress=stop)
    else:
        assert "out/earlier/1" in skerry("tune", "b/tune.yaml", "--out", "out", "--workers", 1)[2]
    for _ in range(2):
        assert tune("b/tune.yaml", "out", workers=1).best_params == {"x": 17}
    assert load("out").earlier_studies == [Path("out/earlier/1")]
    assert files_in("out/earlier/1") == before
    assert "out/earlier/1" in skerry("status", "out")[1]


def test_a_released_study_is_kept_with_its_test_and_can_be_reported(project, skerry):
    released = ROOT / "tests/fixtures/studies-1/bayesian"
    shutil.copytree(released, "out")
    project("a", 3)
    tune("a/tune.yaml", "out", workers=1)
    assert files_in("out/earlier/1") == files_in(released)
    assert len(load("out/earlier/1").held_out.runs) == len(load(released).held_out.runs) > 0
    assert skerry("report", "out/earlier/1")[0] == 0
    with pytest.raises(InputError, match="held-out test"):
        run("a/e.yaml", "out/held-out", workers=1)


def test_only_a_changed_race_leaves_a_copy(tuned):
    for runs, copies in [(30, 0), (30, 0), (40, 1), (40, 1), (30, 2), (40, 2)]:
        found = tuned(parabola, space={"x": {"low": 0.0, "high": 1.0}}, runs=runs, test_seeds=1)
        assert len(load(found.folder).earlier_studies) == copies


@pytest.mark.parametrize(
    "name",
    ["best.yaml", "driver.json", "manifest.json", "report.html", "instances/a.json", "study.log"],
)
def test_a_users_file_is_never_replaced(name, project, write, skerry):
    project("a", 3)
    write(f"mine/{name}", '{"mine": 1}')
    job = ("--nodes", 1, "--cpus-per-node", 1, "--time", "01:00:00", "--print")
    for command in (("tune", "a/tune.yaml", "--workers", 1), ("slurm", "a/tune.yaml", *job)):
        status, _, messages = skerry(*command, "--out", "mine")
        assert status == 2 and name.partition("/")[0] in messages
    if name not in ("best.yaml", "study.log"):
        with pytest.raises(InputError):
            merge("mine", [run("a/e.yaml", workers=1).folder])
    assert files_in("mine") == {name: b'{"mine": 1}'}


def test_slurms_output_is_not_in_the_way(project, write):
    project("a", 3)
    for name in ("slurm-1.out", "logs/job.log"):
        write(f"out/{name}", "output")
    before = files_in("out")
    assert tune("a/tune.yaml", "out", workers=1).best_params == {"x": 3}
    assert before.items() <= files_in("out").items()


def test_every_stored_run_shows_at_every_moment_of_a_study(tuned, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_FLUSH_SECONDS", 0)
    monkeypatch.setattr(journal, "_SAVE_SECONDS", 10**6)
    flush, counts = writer.Writer.flush, []

    def flush_and_look(self):
        flush(self)
        if (tmp_path / "out/runs").exists():
            counts.append(len(pq.read_table(tmp_path / "out/runs")))
            assert len(load(tmp_path / "out").runs) == counts[-1]

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(writer.Writer, "flush", flush_and_look)
    study = {"space": {"x": {"low": 0.0, "high": 1.0}}, "runs": 40, "holdout": 0}
    tuned(parabola, **study)
    assert len(set(counts)) > 2
    # A replay that is stopped early has made only the first candidates again.
    monkeypatch.setattr("skerry.tuning.evaluation.Evaluator.results", interrupt)
    with pytest.raises(KeyboardInterrupt):
        tuned(parabola, **study)
    assert len(load(tmp_path / "out").runs) == max(counts)
