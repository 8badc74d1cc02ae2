"""How to run many searches: the plan, the workers, migration, and the Parquet store."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skerry.runner.answer import Answer as Answer
    from skerry.runner.answer import Interrupted as Interrupted
    from skerry.runner.archiving import Archive as Archive
    from skerry.runner.archiving import archive as archive
    from skerry.runner.examples import init as init
    from skerry.runner.plugins.bundle import use_problem as use_problem
    from skerry.runner.progress import Progress as Progress
    from skerry.runner.running import run as run
    from skerry.runner.solving import solve as solve
    from skerry.runner.store.folder import StoreError as StoreError
    from skerry.runner.store.merging import merge as merge
    from skerry.runner.store.results import Results as Results
    from skerry.runner.store.results import load as load

# The public names, by the module that defines them.
_HOMES = {
    "answer": ("Answer", "Interrupted"),
    "archiving": ("Archive", "archive"),
    "examples": ("init",),
    "plugins.bundle": ("use_problem",),
    "progress": ("Progress",),
    "running": ("run",),
    "solving": ("solve",),
    "store.folder": ("StoreError",),
    "store.merging": ("merge",),
    "store.results": ("Results", "load"),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    """Import a name on first use: solving needs no pyarrow, and reading results needs no Numba."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
