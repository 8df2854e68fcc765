"""Make an interrupt a `KeyboardInterrupt`, even if it strikes while Python is calling R.

Debian 12's reticulate, 1.28, then raises a `RuntimeError`, and its own handler of signals calls R.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def interruptible(r_function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        try:
            return r_function(*arguments)
        except RuntimeError as error:
            if "Unknown exception" in str(error):
                raise KeyboardInterrupt from None
            raise

    return call


@contextmanager
def heeding(was_put_off: Callable[[], bool]) -> Iterator[None]:
    """The handler asks R whether an interrupt is pending, and R may take it while it answers."""
    signals: Any = sys.modules.get("rpytools.signals")
    if (is_pending := getattr(signals, "_callback", None)) is None:
        yield
        return
    signals._callback = interruptible(lambda reset: is_pending(reset) or was_put_off())
    try:
        yield
    finally:
        signals._callback = is_pending
