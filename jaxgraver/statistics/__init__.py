"""Built-in statistics. Pass a name to `exact_test`, or set options with a function from here."""

from jaxgraver.statistics.catalogue import describe, suitable
from jaxgraver.statistics.choices import check as check
from jaxgraver.statistics.choices import prepare as prepare
from jaxgraver.statistics.choices import stays_sparse as stays_sparse

__all__ = ["describe", "suitable"]
