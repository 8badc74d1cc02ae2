"""Installed libraries and the user's own code, wherever they lie."""

import importlib
import sys

import pytest

from skerry.solvers.defined.copies import Copier
from skerry.solvers.libraries import is_installed, is_library


@pytest.fixture
def target(tmp_path, monkeypatch):
    """A folder as `pip install --target` leaves it, with a module of the user's in it too."""
    files = {
        "arrays/__init__.py": "def full(count): return [0] * count",
        "arrays-1.0.dist-info/RECORD": "arrays/__init__.py,sha256=x,1\nsingle.py,,\n",
        "single.py": "",
        "mine.py": "import arrays\ndef cost(x): return arrays.full",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    yield {name: importlib.import_module(name) for name in ("arrays", "single", "mine")}
    for name in ("arrays", "single", "mine"):
        del sys.modules[name]


def test_a_library_may_be_installed_in_a_folder_of_any_name(target):
    assert [name for name in target if is_library(name)] == ["arrays", "single"]


def test_its_functions_are_not_compiled_as_if_they_were_the_users(target):
    # Numba has its own version of NumPy's `full`, and fails on the one that NumPy wrote.
    assert Copier().copy(target["mine"].cost)(0) is target["arrays"].full


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("/usr/lib/python3/dist-packages/numpy/__init__.py", True),
        ("/opt/env/lib/python3.11/site-packages/six.py", True),
        ("/home/ada/my-site-packages-notes/model.py", False),
        ("", False),
    ],
)
def test_the_usual_folders_need_no_record(file, expected):
    assert is_installed(file) is expected
