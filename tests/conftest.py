import json
import sys

import pytest

from skerry.cli import main
from skerry.datasets import registry
from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner.backends.ray_local import local_ray
from support import STARTED


def _group(item):
    if item.nodeid.startswith("tests/solvers/"):
        for name in PROBLEM_NAMES:
            if name.partition("-")[0] in item.nodeid:
                return name
    return item.path.stem


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process does all of a problem's solver tests, first, so that no kernel compiles twice.

    The other slow tests follow, so that both processes end together.
    """
    first = [
        *reversed(PROBLEM_NAMES),
        "test_processes",
        "test_real_machines",
        "test_running",
        "test_plugins",
    ]
    items.sort(key=lambda item: [*first, _group(item)].index(_group(item)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))


@pytest.fixture(autouse=True)
def no_process_outlives_a_failed_test():
    yield
    while STARTED:
        STARTED.pop().terminate()


@pytest.fixture(autouse=True)
def no_problem_outlives_its_test(monkeypatch):
    monkeypatch.setattr(registry, "_ADDED", dict(registry._ADDED))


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
