import json
import sys

import pytest

from skerry.cli import main
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner.local_ray import local_ray


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process has all of a problem's solver tests, so that no kernel is compiled twice."""
    for item in items:
        group = item.path.stem
        if item.path.parent.name == "solvers":
            named = (name for name in PROBLEM_NAMES if name.partition("-")[0] in item.name)
            group = next(named, group)
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="module")
def two_cores():
    """One Ray for a whole file of tests. `run` and `solve` use a connection that is open."""
    with local_ray(2):
        yield


@pytest.fixture
def skerry(monkeypatch, capsys, tmp_path):
    """Calls the command line in a scratch folder, and returns its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["skerry", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write_file
