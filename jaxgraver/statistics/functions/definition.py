"""`custom`: a user's function, with what it takes and what it is worth where it is undefined."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from numbers import Real
from typing import Any, Literal, get_args

from jaxgraver.errors import InputError
from jaxgraver.runtime.crew import on_callers_thread

Takes = Literal["array", "sparse", "networkx", "igraph"]

_ONE_AT_A_TIME = threading.RLock()  # the user may start runs from several threads


@dataclass(frozen=True, eq=False)
class Custom:
    """See `custom`. Like a `functools.partial`, it holds the function as `func`."""

    func: Callable[[Any], Any]
    takes: Takes = "array"
    undefined: float | None = None
    parallel: bool = False

    def __call__(self, argument: Any) -> Any:
        return self.func(argument)

    def hosting(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """`work(*arguments)`, which calls the function, on a thread where it may."""
        return work(*arguments) if self.parallel else on_callers_thread(_alone, work, *arguments)


def _alone(work: Callable[..., Any], *arguments: Any) -> Any:
    with _ONE_AT_A_TIME:
        return work(*arguments)


def stays_here(statistic: Any) -> bool:
    """Whether it is a user's function that has no leave to run in another process."""
    built_in = getattr(statistic, "__module__", None) == "jaxgraver.statistics"
    if isinstance(statistic, Custom):  # one from a file has no variables of the caller's to change
        return type(statistic) is Custom and not statistic.parallel
    return callable(statistic) and not built_in


def custom(
    function: Callable[[Any], Any],
    takes: Takes = "array",
    *,
    undefined: float | None = None,
    parallel: bool = False,
) -> Custom:
    """Your own statistic: a function of one network, which returns a number or an array.

    Args:
        takes: what the function is given. "array" and "sparse" are like `network.to_numpy()` and
            `network.to_scipy()`, and "networkx" and "igraph" like `network.to_networkx()` and
            `network.to_igraph()`, with the labels and vertex attributes. Only "array" needs
            memory for every cell.
        undefined: the value of a draw on which the function raises an error, or gives None, NaN
            or an infinity. The test is exact for any value chosen before seeing the draws.
        parallel: whether several threads, or copies in other processes, may call it at once.
            Otherwise only the thread that starts the test does.
    """
    if not callable(function):
        raise InputError(f"custom takes a function, not {function!r:.60}.")
    if not isinstance(takes, str) or takes not in get_args(Takes):
        raise InputError(f"takes is {takes!r}. Give one of {', '.join(get_args(Takes))}.")
    if takes == "igraph" and not find_spec("igraph"):
        raise InputError('takes="igraph" needs the package igraph. Run: pip install igraph')
    if undefined is not None and (not isinstance(undefined, Real) or math.isnan(undefined)):
        raise InputError(f"undefined is {undefined!r}. Give a number, such as 0 or math.inf.")
    function = function.func if isinstance(function, Custom) else function
    return Custom(function, takes, None if undefined is None else float(undefined), bool(parallel))
