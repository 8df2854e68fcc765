"""Built-in statistics. Pass a name to `exact_test`, or set options with a function from here."""

from typing import Any

from jaxgraver.statistics.catalogue import CATALOGUE, describe, suitable
from jaxgraver.statistics.functions.definition import custom


def __getattr__(name: str) -> Any:
    if name == "__all__":
        with_options = sorted(name for name, entry in CATALOGUE.items() if entry.options)
        return [*(each.__name__ for each in (custom, describe, suitable)), *with_options]
    if name in CATALOGUE and CATALOGUE[name].options:
        return CATALOGUE[name].function
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__getattr__("__all__")]
