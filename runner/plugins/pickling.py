"""Sends objects that were made in a script or a notebook to the workers, as they are in memory."""

import pickle
import sys
from typing import Any

import cloudpickle

from skerry.datasets.errors import InputError, describe_error
from skerry.runner.plugins.snapshot import is_snapshot
from skerry.solvers.libraries import is_library


def pickled(value: Any) -> bytes:
    """Pickle the value with the user's code inside it, since workers may lack those modules."""
    already = cloudpickle.list_registry_pickle_by_value()
    own_modules = [
        module
        for name, module in list(sys.modules.items())
        if not is_library(name) and name not in already
        if (file := str(getattr(module, "__file__", ""))).endswith(".py")
        if module.__name__ == name and not is_snapshot(file)
    ]
    for module in own_modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise InputError(
            f"it cannot be sent to workers ({describe_error(error, '')}); let it use no open file "
            "or lock from outside, or put it into a module and name it as `module:name`"
        ) from None
    finally:
        for module in own_modules:
            cloudpickle.unregister_pickle_by_value(module)


class Pickled:
    """A wrapper that unpickles as the value itself.

    It pickles the user's classes as `pickled` does, so that they match those of the plug-ins.
    """

    def __init__(self, value: Any) -> None:
        self._content = pickled(value)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._content,)
