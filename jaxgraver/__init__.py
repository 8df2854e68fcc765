"""Exact conditional tests for graphs, 0/1 matrices and tables."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jaxgraver._version import __version__
from jaxgraver.runtime import sources as _sources  # noqa: F401  (before any other code loads)

if TYPE_CHECKING:
    from jaxgraver import datasets, graver, statistics
    from jaxgraver.data import Network
    from jaxgraver.data.contingency import ContingencyTable
    from jaxgraver.errors import ConvergenceWarning, InputError, TooLargeError
    from jaxgraver.fiber.counting import count_fiber, enumerate_fiber
    from jaxgraver.fitting.fit import Fit, fit
    from jaxgraver.inference.exact import exact_test
    from jaxgraver.inference.many import exact_test_many
    from jaxgraver.inference.result import Result, StatisticResult
    from jaxgraver.inference.result_set import ResultSet
    from jaxgraver.io import read
    from jaxgraver.nulls.null import Null
    from jaxgraver.runtime.distributed import join_cluster
    from jaxgraver.samplers.draws import Draws
    from jaxgraver.samplers.sampling import iter_samples, sample
    from jaxgraver.storage import load

# Names load on first use, so that reading a file or asking for help never waits for JAX.
_HOMES = {
    "Fit": "fitting.fit",
    "fit": "fitting.fit",
    "count_fiber": "fiber.counting",
    "enumerate_fiber": "fiber.counting",
    "Draws": "samplers.draws",
    "sample": "samplers.sampling",
    "iter_samples": "samplers.sampling",
    "join_cluster": "runtime.distributed",
    "exact_test": "inference.exact",
    "exact_test_many": "inference.many",
    "ResultSet": "inference.result_set",
    "Result": "inference.result",
    "StatisticResult": "inference.result",
    "ConvergenceWarning": "errors",
    "InputError": "errors",
    "Network": "data",
    "ContingencyTable": "data.contingency",
    "Null": "nulls.null",
    "TooLargeError": "errors",
    "load": "storage",
    "read": "io",
}

__all__ = [
    "ContingencyTable",
    "ConvergenceWarning",
    "Draws",
    "Fit",
    "InputError",
    "Network",
    "Null",
    "Result",
    "ResultSet",
    "StatisticResult",
    "TooLargeError",
    "__version__",
    "count_fiber",
    "datasets",
    "enumerate_fiber",
    "exact_test",
    "exact_test_many",
    "fit",
    "graver",
    "iter_samples",
    "join_cluster",
    "load",
    "read",
    "sample",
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
