"""Exact conditional tests for graphs, 0/1 matrices and tables."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jaxgraver._version import __version__

if TYPE_CHECKING:
    from jaxgraver import datasets, graver, statistics
    from jaxgraver.errors import ConvergenceWarning, InputError, TooLargeError
    from jaxgraver.io import read
    from jaxgraver.network import Network
    from jaxgraver.storage import load

# Names load on first use, so that reading a file or asking for help never waits for JAX.
_HOMES = {
    "ConvergenceWarning": "errors",
    "InputError": "errors",
    "Network": "network",
    "TooLargeError": "errors",
    "load": "storage",
    "read": "io",
}

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "Network",
    "TooLargeError",
    "__version__",
    "datasets",
    "graver",
    "load",
    "read",
    "statistics",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"jaxgraver.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"jaxgraver.{name}")
    raise AttributeError(f"module 'jaxgraver' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
