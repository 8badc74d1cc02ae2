"""The names that `skerry` itself offers."""

import subprocess
import sys

import pytest

import skerry
from skerry import analysis, runner, solvers, tuning


def test_each_name_is_the_public_one_of_a_subpackage():
    public = {
        name: getattr(package, name)
        for package in (analysis, runner, solvers, tuning)
        for name in package.__all__
    }
    assert {"solve", "run", "tune", "define_problem"} <= set(dir(skerry))
    for name in skerry.__all__:
        assert getattr(skerry, name) is public[name]


def test_a_misspelt_name_is_an_import_error():
    with pytest.raises(ImportError, match="slove"):
        from skerry import slove  # noqa: F401


def test_importing_the_package_loads_no_subpackage_and_no_library():
    script = (
        "import sys; before = set(sys.modules); import skerry; print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-P", "-c", script], text=True).split()
    assert [name for name in loaded if name.split(".")[0] not in sys.stdlib_module_names] == [
        "skerry"
    ]
