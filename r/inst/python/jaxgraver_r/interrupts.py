"""Make an interrupt a `KeyboardInterrupt`, even if it strikes while Python is calling R.

Debian 12's reticulate, 1.28, then raises a `RuntimeError`, and its own handler of signals calls R.
"""

import sys
from collections.abc import Callable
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


if hasattr(_signals := sys.modules.get("rpytools.signals"), "_callback"):
    vars(_signals)["_callback"] = interruptible(vars(_signals)["_callback"])
