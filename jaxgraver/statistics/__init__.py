"""Built-in statistics. Pass a name to `exact_test`, or set options with a function from here."""

from jaxgraver.statistics.catalogue import describe, suitable
from jaxgraver.statistics.configured import (
    c_score,
    cooccurrence,
    martin_loef,
    s2,
    t2,
    t4,
    t10,
    within_groups,
)

__all__ = [
    "c_score",
    "cooccurrence",
    "describe",
    "martin_loef",
    "s2",
    "suitable",
    "t2",
    "t4",
    "t10",
    "within_groups",
]
