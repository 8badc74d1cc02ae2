"""An archive that is unpacked elsewhere, with the original gone, reports, reruns and resumes."""

import json
import os
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

from skerry.datasets import InputError, generate
from skerry.runner import archive, load, run
from skerry.runner.store import copying
from skerry.runner.store.folder import Folder
from support import SKERRY, case, start_skerry, wait_until

SECRET = "s3cr3t-0123456789"
COUNT = '#!/bin/sh\nwc -c < "$1"\n'
OPAQUE = [{"files": "in/*.cnf", "problem": "opaque"}]
ONE_BATCH = "def solve(instance, *_):\n    return {'batches': [list(range(len(instance.jobs)))]}\n"


@pytest.fixture
def lab(tmp_path, write, skerry, monkeypatch):
    """The folder that holds all of the original. The experiment's own is `lab/work`."""
    write("lab/work/in/a.cnf", "1")
    write("lab/work/in/b.cnf", "22")
    write("lab/work/count", COUNT).chmod(0o755)
    monkeypatch.chdir(tmp_path / "lab" / "work")
    return tmp_path / "lab"


@pytest.fixture
def ran(lab, write, skerry):
    def run_experiment(*solvers, verb="run", **more):
        listed = {"solvers": list(solvers or [{"command": "./count {instance}"}])}
        write("lab/work/e.yaml", {"instances": OPAQUE} | (listed if verb == "run" else {}) | more)
        status, *said = skerry(verb, "e.yaml", "--workers", 1)
        assert status == 0, said

    return run_experiment


@pytest.fixture
def moved(lab, skerry, tmp_path, monkeypatch):
    """Archives the results, removes the original, and goes to the unpacked experiment."""

    def move(folder="results/e", *options, name="e.tar.gz", original=lab):
        status, *said = skerry("archive", folder, tmp_path / name, *options)
        assert status == 0, said
        # The name has what a shell or a glob would take for syntax.
        (place := tmp_path / f"it's [{name}]").mkdir()
        subprocess.run(["tar", "xf", tmp_path / name], cwd=place, check=True)
        (top,) = place.iterdir()
        monkeypatch.chdir(top / json.loads((top / "archive.json").read_text())["folder"])
        shutil.rmtree(original)
        return top

    return move


@pytest.fixture
def works(skerry):
    """Checks that the results in the working folder rerun and resume."""

    def check(runs, file="e.yaml", folder="results/e"):
        for row in load(folder).runs.to_pylist()[:: max(1, runs // 3)]:
            status, output, messages = skerry("rerun", folder, row["run_id"])
            now, stored = (line.split(":", 1)[1].strip() for line in output.splitlines()[-2:])
            assert (status, now, "changed" in messages) == (0, stored, False), messages
        status, *said = skerry("run", file, "--workers", 1)
        assert status == 0 and f"0 done now, {runs} reused." in said[0], said
        lost = load(folder).runs["run_id"][0].as_py()
        Folder(Path(folder)).remove_runs(["runs", "traces"], [lost])
        status, *said = skerry("run", file, "--workers", 1)
        assert status == 0 and f"1 done now, {runs - 1} reused." in said[0], said

    return check


def contents(top):
    return b"".join(file.read_bytes() for file in top.rglob("*") if file.is_file())


def test_the_commands_of_the_readme_work(ran, moved):
    ran(seeds=2)
    top = moved()
    text = (top / "README.txt").read_text()
    assert "4 of its 4 runs on 2 instances" in " ".join(text.split())
    lines = text.partition("What to type")[2].split("\n\n")[1]
    script = f'set -e; skerry() {{ {" ".join(SKERRY)} "$@"; }}\n{lines} --workers 1'
    output = subprocess.check_output(["sh", "-c", script], cwd=top, text=True)
    assert "0 done now, 4 reused." in output and "now:    claimed, cost 1" in output
    assert Path("results/e/report.html").exists()


def test_files_outside_the_folder_and_full_paths(lab, write, ran, moved, works, monkeypatch):
    monkeypatch.setenv("HOME", str(lab / "home"))
    for name in ("data/x/c.cnf", "data/y/c.cnf", "home/d.cnf", "beside/e.cnf"):
        write(f"lab/{name}", name)
    write("lab/data/best.csv", "instance,cost\nd,3\n")
    write("lab/VERSION", "1.0")
    write("lab/data/offset", "7")
    write("lab/data/tables/t", "5")
    adding = '#!/bin/sh\necho $(($(cat "${1#--from=}") + $(cat tables/t)))\n'
    write("lab/opt/adding", adding).chmod(0o755)
    write("lab/bin/installed", COUNT).chmod(0o755)
    path = os.environ["PATH"]
    monkeypatch.setenv("PATH", f"{lab}/bin:{path}")
    files = [f"{lab}/data/**/*.cnf", "~/d.cnf", "../beside/*.cnf", f"{lab}/work/in/a.cnf"]
    ran(
        {"command": f"{lab}/opt/adding --from={lab}/data/offset", "depends": f"{lab}/data/tables"},
        {"command": "installed {instance}", "version": f"cat {lab}/VERSION"},
        {"command": f"{lab}/work/count {{instance}}"},
        {"command": "wc -c {instance}", "cost": r"^(\d+) "},
        instances=[{"files": files, "problem": "opaque"}],
        best_known=f"{lab}/data/best.csv",
    )
    monkeypatch.setenv("PATH", path)
    before = load("results/e").runs["run_id"].to_pylist()
    moved()
    monkeypatch.setenv("HOME", str(Path.cwd()))
    works(20)
    assert sorted(load("results/e").runs["run_id"].to_pylist()) == sorted(before)


def test_an_archive_of_a_continued_archive(lab, write, ran, moved, works, skerry):
    write("lab/offset", "7")
    write("lab/adding", '#!/bin/sh\ncat "$1"\n').chmod(0o755)
    ran({"command": f"{lab}/adding {lab}/offset"})
    top = moved()
    works(2)
    moved(name="again.tar.xz", original=top)
    works(2)


def test_a_wrapper_with_what_it_starts_but_no_secret(lab, write, ran, moved, skerry, monkeypatch):
    monkeypatch.setenv("API_TOKEN", SECRET)
    secrets = {
        ".config/tool/auth": SECRET,
        "work/.env": SECRET,
        "solver.lic": SECRET,
        "settings.ini": f"password = {SECRET}",
        "mine": SECRET,
    }
    paths = [write(f"lab/{name}", text) for name, text in secrets.items()]
    paths[-1].chmod(0o600)
    write("lab/work/notes.txt", SECRET)
    write("lab/opt/real", COUNT).chmod(0o755)
    write("lab/opt/settings", "fast")
    reading = f"cat {lab}/opt/settings {' '.join(map(str, paths))} > /dev/null 2>&1"
    write("lab/work/wrapper", f'#!/bin/sh\n{reading}\n{lab}/opt/real "$1"\n').chmod(0o755)
    ran({"command": "./wrapper {instance}"})
    write("lab/work/results/e/slurm-1.out", SECRET)
    write("lab/work/results/e/logs/slurm.log", SECRET)
    top = moved()
    assert SECRET.encode() not in contents(top)
    assert all(str(path) in (top / "README.txt").read_text() for path in paths)
    assert "0 done now, 2 reused." in skerry("run", "e.yaml")[1]

    # New runs need the files that the wrapper names, and the right ones.
    run_id = load("results/e").runs["run_id"][0].as_py()
    assert "says how to put such files back" in skerry("rerun", "results/e", run_id)[2]
    (command,) = re.findall(r"\(cd archived-files.*? /\)", (top / "README.txt").read_text(), re.S)
    subprocess.run(["sh", "-c", command], cwd=top, check=True)
    assert skerry("rerun", "results/e", run_id)[0] == 0
    write("lab/opt/settings", "slow")
    Path("e.yaml").write_text(json.dumps(json.loads(Path("e.yaml").read_text()) | {"seeds": 2}))
    status, _, messages = skerry("run", "e.yaml", "--workers", 1)
    assert status == 2 and "opt/settings is not the file that the archived runs used" in messages
    write("lab/opt/settings", "fast")
    assert "2 done now, 2 reused." in skerry("run", "e.yaml", "--workers", 1)[1]


def test_python_modules_and_their_data(lab, write, ran, moved, works):
    write("lab/work/size.txt", "4")
    write("lab/work/helper.py", "SIZE = int(open('size.txt').read())\n")
    solver = "import helper\ndef solve(*_):\n    return {'batches': [list(range(helper.SIZE))]}\n"
    write("lab/work/archived_solver.py", solver)
    write("lab/work/unused.py", SECRET)
    shutil.copy(case("batch-delivery-1"), lab / "one.json")
    ran("archived_solver:solve", instances=[f"{lab}/one.json"], seeds=2)
    assert SECRET.encode() not in contents(moved())
    works(2)


@pytest.mark.parametrize("checker", ["{lab}/check", "archived_checker:check"])
def test_properties_checkers_and_kept_output(checker, lab, write, ran, moved, works):
    write("lab/about.csv", "instance,family\na,small\nb,large\n")
    write("lab/check", '#!/bin/sh\ncat "$2"\n').chmod(0o755)
    write("lab/work/archived_checker.py", "def check(_, path):\n    return int(path.read_text())\n")
    write("lab/work/solver", '#!/bin/sh\necho hello\nwc -c < "$1" > "$2"\n').chmod(0o755)
    beside = {"properties": f"{lab}/about.csv", "checker": checker.format(lab=lab)}
    instances = [OPAQUE[0] | beside | {"direction": "maximize"}]
    ran({"command": "./solver {instance} {solution}"}, instances=instances, keep_output=True)
    moved()
    results = load("results/e")
    assert results.output(results.runs["run_id"][0].as_py()) == "hello\n"
    works(2)
    rows = load("results/e").runs.sort_by("instance").to_pylist()
    assert [(row["status"], row["cost"]) for row in rows] == [("ok", 1), ("ok", 2)]


def test_an_experiment_given_as_a_dict(lab, moved, works):
    instances = [*OPAQUE, generate("batch-delivery", n=4)]
    solvers = [{"command": "./count {instance}", "cost": r"(\d+)"}]
    run({"name": "e", "instances": instances, "solvers": solvers}, lab / "out", workers=1)
    os.chdir(lab)
    moved("out")
    works(3)


def test_a_script_with_its_own_functions(lab, write, moved):
    shutil.copy(case("batch-delivery-1"), "one.json")
    experiment = "{'instances': 'one.json', 'solvers': [solve]}"
    script = (
        f"{ONE_BATCH}from skerry.runner import run\nprint(run({experiment}, 'out', workers=1).done)"
    )
    write("lab/work/study.py", script)
    command = [SKERRY[0], "study.py"]
    assert subprocess.check_output(command, text=True) == "1\n"
    assert "python study.py" in (moved("out") / "README.txt").read_text()
    assert subprocess.check_output(command, text=True) == "0\n"


def test_a_tuning_study(lab, write, ran, moved, skerry):
    write("lab/test/c.cnf", "333")
    write("lab/square", "#!/bin/sh\necho $(($1 * $1))\n").chmod(0o755)
    tests = [{"files": f"{lab}/test/*.cnf", "problem": "opaque"}]
    study = {"command": f"{lab}/square {{x}}", "space": {"x": [1, 2, 3]}, "initial": {"x": 3}}
    ran(verb="tune", method="factorial", test_instances=tests, **study)
    assert skerry("ablate", "results/e", "--workers", 1)[0] == 0
    ablated = load("results/e/ablation").runs
    moved()
    assert load("results/e/ablation").runs == ablated and len(ablated)
    assert skerry("ablate", "results/e", "--workers", 1)[0] == 0
    assert load("results/e/ablation").runs == ablated
    results = load("results/e")
    before = [each.runs.to_pylist() for each in (results, results.held_out)]
    assert skerry("rerun", "results/e", before[1][0]["run_id"])[0] == 0
    assert skerry("tune", "e.yaml", "--workers", 1)[0] == 0
    results = load("results/e")
    assert [each.runs.to_pylist() for each in (results, results.held_out)] == before
    assert not results.earlier_studies


def test_an_irace_study_reruns_anywhere_and_continues_in_its_place(lab, write, moved, skerry):
    write("lab/work/scenario.txt", 'trainInstancesDir = "in"\nmaxExperiments = 20\n')
    write("lab/work/parameters.txt", 'x "" c (1, 2)\n')
    write("lab/work/target-runner", '#!/bin/sh\n./count "$4"\n').chmod(0o755)
    assert skerry("tune", "scenario.txt", "--workers", 1)[0] == 0
    top = moved("results/scenario")
    run_id = load("results/scenario").runs["run_id"][0].as_py()
    assert skerry("rerun", "results/scenario", run_id)[0] == 0
    os.chdir(shutil.copytree(top / f"archived-files{lab}", lab) / "work")
    before = load("results/scenario").runs
    assert skerry("tune", "scenario.txt", "--workers", 1)[0] == 0
    assert load("results/scenario").runs == before and not Path("results/scenario-2").exists()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("in/a.cnf", "5", "a.cnf has changed"),
        ("in/a.cnf", None, "a.cnf is gone"),
        ("count", COUNT + "\n", "count has changed"),
        ("count", None, "found no program './count'"),
        ("../seen", "other", "seen has changed"),
        ("best.csv", "instance,cost\na,0\n", "the best-known cost of a has changed"),
        ("best.csv", None, "best.csv"),
        ("changing.py", "def solve(*_):\n    return 2\n", "the code of changing:solve has changed"),
    ],
)
def test_a_changed_file_is_named(name, text, message, lab, write, ran, skerry):
    write("lab/seen", "1")
    write("lab/work/best.csv", "instance,cost\na,1\n")
    write("lab/work/changing.py", "def solve(*_):\n    return 1\n")
    write("lab/work/reading", f"#!/bin/sh\ncat {lab}/seen\n").chmod(0o755)
    programs = [{"command": "./count {instance}"}, {"command": "./reading"}]
    ran(*programs, "changing:solve", best_known="best.csv")
    Path(name).unlink() if text is None else Path(name).write_text(text)
    before = set(Path().iterdir())
    status, _, messages = skerry("archive", "results/e", "e.tar.gz")
    assert (status, set(Path().iterdir())) == (2, before) and message in messages
    assert message in " ".join(archive("results/e", "e.tar.gz", allow_changes=True).changes)
    with tarfile.open("e.tar.gz") as tar:
        assert message in tar.extractfile("e/README.txt").read().decode()


def test_later_edits_and_new_files_stay_out(lab, write, ran, moved, works):
    write("lab/work/lib/old", "")
    ran({"command": "./count {instance}", "depends": "lib"})
    write("lab/work/in/new.cnf", SECRET)
    write("lab/work/lib/new", SECRET)
    write("lab/work/e.yaml", f"# {SECRET}\nsolvers: [")
    assert SECRET.encode() not in contents(moved())
    works(2, "e-as-run.yaml")


def test_a_folder_that_is_being_written(lab, write, moved, skerry):
    write("lab/work/slow", f"#!/bin/sh\n[ -e {lab}/fast ] || sleep 0.05\necho 1\n").chmod(0o755)
    solvers = [{"command": "./slow"}]
    write("lab/work/e.yaml", {"instances": OPAQUE, "solvers": solvers, "seeds": 10_000})
    driver = start_skerry("run", "e.yaml", "--workers", 1)
    wait_until(lambda: Path("results/e/runs").exists() and len(load("results/e").runs))
    made = archive("results/e", lab.parent / "e.zip")
    assert driver.poll() is None and 0 < made.runs < made.planned
    driver.terminate()
    driver.communicate()
    shutil.unpack_archive(made.file, lab.parent / "new")
    copy = lab.parent / f"new/e/archived-files{lab}/work/results/e"
    assert len(load(copy).runs) == len(load(copy).traces) == made.runs
    assert "No driver is running." in skerry("status", copy)[1].splitlines()


def test_files_that_are_merged_during_the_copy(ran, monkeypatch):
    ran()
    copy_file, folder = shutil.copyfile, Folder(Path("results/e"))
    (part,) = folder.parts("runs")

    def copy_after_a_merge(source, target):
        if source == folder.file(part):
            source.rename(folder.file(part._replace(last=99)))
        copy_file(source, target)

    monkeypatch.setattr(copying.shutil, "copyfile", copy_after_a_merge)
    assert archive("results/e", "e.tar").runs == 2


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_the_commit_is_named_with_the_files_that_it_lacks(ran, moved):
    ran()
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org"]
    for words in ("init -q", "add e.yaml in", "commit -qm first", f"remote add x a:{SECRET}"):
        subprocess.run([*git, *words.split()], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    top = moved()
    described = json.loads((top / "archive.json").read_text())
    assert described["git"] == {"commit": commit, "uncommitted": ["count"]}
    assert sum(each["runs"] for each in described["machines"]) == 2
    assert commit in (top / "README.txt").read_text() and SECRET.encode() not in contents(top)


def test_more_files_can_be_included(write, ran, moved):
    ran()
    write("lab/work/src/count.c", "")
    write("lab/work/src/.git/config", SECRET)
    assert SECRET.encode() not in contents(moved("results/e", "--include", "src"))
    assert Path("src/count.c").exists()


@pytest.mark.parametrize(
    ("folder", "file", "message"),
    [
        ("results/e", "e.yaml", "exists already"),
        ("results/e", "in", "exists already"),
        ("results/e", "no/e.zip", "its folder does not exist"),
        ("results/e", "e.tar.zst", "skerry writes .tar.gz"),
        ("in", "e.zip", "not a results folder"),
    ],
)
def test_bad_arguments_change_nothing(folder, file, message, lab, ran):
    ran()
    before = contents(lab)
    with pytest.raises(InputError, match=message):
        archive(folder, file)
    assert contents(lab) == before
