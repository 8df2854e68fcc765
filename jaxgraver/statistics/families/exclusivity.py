"""How a set of rows covers the columns, as mutated genes cover patients."""

import math
from typing import Any

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, Subset
from jaxgraver.statistics.options import Keywords, Over, members, side
from jaxgraver.statistics.primitives.batch import Batch


def _set(network: Network, labels: Any = None, over: Any = "rows") -> Keywords:
    if labels is None:
        raise InputError(
            "It needs a set of rows. List them after a colon, as in 'exclusivity:A,B,C', or call "
            "the function of its name in jaxgraver.statistics."
        )
    keywords = side(network, over)
    chosen = members(network, labels, over, proper=False)
    if chosen.sum() < 2:
        raise InputError(f"It is given one of the {over}. Give two or more.")
    return keywords | {"labels": chosen}


@statistic(ANY, "rows of a set that seldom share a column", _set, sparse=True, presence=True)
def exclusivity(network: Network, form: Form, labels: Any, over: Over = "rows") -> Measure:
    """The number of columns that hold exactly one of these rows; or the other way round.

    `labels` is a list of labels, a boolean mask, or "attribute=value".
    """
    return define(network, form, _holding, options=(1, 1), reads=Subset(over, labels))


@statistic(ANY, "rows of a set that together reach many columns", _set, sparse=True, presence=True)
def coverage(network: Network, form: Form, labels: Any, over: Over = "rows") -> Measure:
    """The number of columns that hold at least one of these rows; or the other way round.

    `labels` is a list of labels, a boolean mask, or "attribute=value".
    """
    return define(network, form, _holding, options=(1, math.inf), reads=Subset(over, labels))


@statistic(ANY, "rows of a set that often share a column", _set, sparse=True, presence=True)
def impurity(network: Network, form: Form, labels: Any, over: Over = "rows") -> Measure:
    """The number of columns that hold two or more of these rows; or the other way round.

    `labels` is a list of labels, a boolean mask, or "attribute=value". DISCOVER's test of mutual
    exclusivity is the lower tail: `alternative="less"`.
    """
    return define(network, form, _holding, options=(2, math.inf), reads=Subset(over, labels))


def _holding(chosen: Batch, least: int, most: float) -> Array:
    heights = chosen.totals("columns")
    return ((heights >= least) & (heights <= most)).sum(1)
