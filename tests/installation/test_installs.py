"""skerry as a user gets it: built, installed far from the checkout, and read-only."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from support import ROOT

pytestmark = pytest.mark.installation

# As root, only giving up these privileges makes file permissions count.
UNPRIVILEGED = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.getuid() == 0 else []
STUDY = """instances: {generate: batch-delivery, factors: {n: 10}, replicates: 8}
solver: acs
trials: 6
"""


def call(*command, folder, check=True, **environment):
    clean = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    done = subprocess.run(
        list(map(str, command)), cwd=folder, env=clean | environment, capture_output=True, text=True
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def wheel(folder):
    """Built from a copy, since a build leaves files behind that would end up in the next."""
    call("git", "clone", ROOT, "source", folder=folder)
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "./source", folder=folder)
    return next(folder.glob("skerry-*.whl"))


@pytest.mark.parametrize("source", [wheel, lambda _: f"git+file://{ROOT}"], ids=["wheel", "git"])
def test_the_last_commit_installs_and_works(source, tmp_path):
    call(sys.executable, "-m", "venv", "env", folder=tmp_path)
    python, work = tmp_path / "env" / "bin" / "python", tmp_path / "work"
    pip = (python, "-m", "pip", "install", "--no-compile", "-c", ROOT / "constraints.txt")
    call(*pip, source(tmp_path), folder=tmp_path)
    [packages] = (tmp_path / "env").glob("lib/*/site-packages")
    assert not (packages / "datasets").exists()
    (packages / "datasets").mkdir()
    (packages / "datasets" / "__init__.py").write_text("raise SystemExit('the other datasets')")
    call("chmod", "-R", "a-w", packages / "skerry", folder=tmp_path)
    touch = call(
        *UNPRIVILEGED, "touch", packages / "skerry" / "probe", folder=tmp_path, check=False
    )
    assert touch.returncode != 0

    def skerry(*arguments):
        command = (*UNPRIVILEGED, python.with_name("skerry"), *arguments)
        return call(*command, folder=work, XDG_CACHE_HOME=str(tmp_path.parent / "cache"))

    work.mkdir()
    Path(work, "study.yaml").write_text(STUDY)
    skerry("init", "own-solver")
    skerry("run", "own-solver.yaml", "--out", "ran", "--workers", 2)
    skerry("tune", "study.yaml", "--out", "tuned", "--workers", 1)
    skerry("report", "ran")
    assert (work / "tuned" / "best.yaml").exists()
    assert "<table" in (work / "ran" / "report.html").read_text()
    call("chmod", "-R", "u+w", packages / "skerry", folder=tmp_path)


def test_the_launchers_set_up_commands_work_in_a_clean_home_and_again(tmp_path):
    """It runs them as Ray's launcher does, with the image's Python 3.12 if that is on the PATH."""
    home, tools = tmp_path / "home", tmp_path / "bin"
    (home / ".ray").mkdir(parents=True)
    (home / ".ray" / "auth_token").write_text("0" * 64)
    (home / ".bashrc").touch()
    tools.mkdir()
    (tools / "python3").symlink_to(python_of_the_image())
    call("git", "clone", ROOT, home / "skerry-source", folder=tmp_path)

    def on_the_node(command):
        script = f"PATH={tools}:/usr/bin:/bin; source ~/.bashrc; {command}"
        return call("bash", "--login", "-c", "-i", script, folder=home, HOME=str(home)).stdout

    commands = yaml.safe_load((ROOT / "cluster.yaml").read_text())["setup_commands"]
    for command in commands * 2:
        on_the_node(command)
    assert (home / ".bashrc").read_text().count("skerry-env") == 1
    assert on_the_node("command -v ray").strip() == str(home / "skerry-env/bin/ray")
    on_the_node("python3 -c 'import boto3, aiohttp' && skerry init own-solver")
    assert " ok" in on_the_node("skerry run own-solver.yaml --workers 1")


def python_of_the_image():
    found = shutil.which("python3.12")
    works = found and not subprocess.run([found, "-V"], capture_output=True).returncode
    return Path(found if works else sys.executable).resolve()
