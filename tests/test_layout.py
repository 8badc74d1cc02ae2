"""The import rules between the top-level folders."""

import ast
import graphlib
import subprocess
import sys
import tomllib

import pytest

from skerry.datasets.registry import PROBLEM_NAMES
from support import ROOT

MAY_IMPORT = {
    "datasets": (),
    "solvers": ("datasets",),
    "runner": ("solvers", "datasets"),
    "analysis": ("runner.store", "datasets"),
    "tuning": ("analysis.statistics", "runner", "solvers", "datasets"),
    "cli": ("tuning", "analysis", "runner", "solvers", "datasets"),
}
RUNNER = {
    "plugins": "",
    "plan": "plugins",
    "islands": "plan plugins",
    "store": "islands plan plugins versions",
    "archiving": "store plan plugins",
    "workers": "islands plan plugins",
    "scheduling": "workers islands plan plugins",
    "backends": "scheduling workers islands plan plugins versions",
}
ONLY_IN = {"ray": "runner", "optuna": "tuning"}
SOURCES = [file for folder in MAY_IMPORT for file in sorted((ROOT / folder).rglob("*.py"))]


def imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def folder_of(file):
    return file.relative_to(ROOT).parts[0]


def test_folders_import_only_those_below_them():
    assert len(SOURCES) > 50
    for file in SOURCES:
        folder = folder_of(file)
        allowed = tuple(f"skerry.{name}." for name in (folder, *MAY_IMPORT[folder]))
        for name in imports(file):
            top = name.partition(".")[0]
            assert top != "skerry" or f"{name}.".startswith(allowed), f"{file} imports {name}"
            assert ONLY_IN.get(top, folder) == folder, f"{file} imports {name}"


def test_the_runners_folders_import_only_those_below_them():
    for file in (ROOT / "runner").glob("*/**/*.py"):
        folder = file.relative_to(ROOT).parts[1]
        allowed = tuple(f"skerry.runner.{name}." for name in (folder, *RUNNER[folder].split()))
        for name in imports(file):
            assert not name.startswith("skerry.runner") or name.startswith(allowed), (file, name)


def test_the_layers_of_analysis_import_only_those_below_them():
    layers = {"statistics": (), "output": (), "sections": ("statistics", "output")}
    for file in (ROOT / "analysis").glob("*/**/*.py"):
        layer = file.relative_to(ROOT).parts[1]
        allowed = tuple(f"skerry.analysis.{name}." for name in (layer, *layers[layer]))
        for name in imports(file):
            assert not name.startswith("skerry.analysis") or name.startswith(allowed), (file, name)


def test_the_statistics_load_neither_pandas_nor_matplotlib():
    modules = [file.stem for file in (ROOT / "analysis" / "statistics").glob("[a-z]*.py")]
    script = f"import sys; from skerry.analysis.statistics import {', '.join(modules)}"
    script += "; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", script], text=True).split()
    assert not {"pandas", "matplotlib", "statsmodels"} & set(loaded)


def test_only_backends_import_ray_and_islands_know_no_clock_or_process():
    unknown_to_islands = {"time", "datetime", "os", "threading", "subprocess", "socket", "psutil"}
    for file in (ROOT / "runner").rglob("*.py"):
        libraries = {name.partition(".")[0] for name in imports(file)}
        assert "ray" not in libraries or "backends" in file.parent.parts[-2:], file
        assert file.parent.name != "islands" or not libraries & unknown_to_islands, file


def test_no_imports_form_a_cycle():
    """Imports inside functions and for type checkers count too."""
    files = {
        ".".join(("skerry", *file.relative_to(ROOT).with_suffix("").parts)).removesuffix(
            ".__init__"
        ): file
        for file in SOURCES
    }
    graph = {
        module: {name if name in files else name.rpartition(".")[0] for name in imports(file)}
        for module, file in files.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(files)


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_general_code_names_no_problem(problem):
    for file in SOURCES:
        if (
            folder_of(file) not in ("datasets", "solvers")
            or "engines" in file.relative_to(ROOT).parts
        ):
            assert problem not in file.read_text().replace("_", "-"), file


def test_kernels_share_no_code_with_checkers():
    for file in SOURCES:
        if folder_of(file) == "solvers":
            assert not [name for name in imports(file) if ".checker" in name or ".verdict" in name]


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(("skerry", *file.parent.relative_to(ROOT).parts)) for file in SOURCES}
    assert set(listed) == found | {"skerry", "skerry.examples"}


def test_the_command_line_starts_without_heavy_imports():
    script = "import sys, skerry.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", script], text=True).split()
    assert not {"numba", "ray", "pyarrow", "optuna", "matplotlib", "scipy"} & set(loaded)
