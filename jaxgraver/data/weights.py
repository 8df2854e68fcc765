"""Weights, which are measurements on the ties and never counts."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.checks import Axes
from jaxgraver.data.table import Cells, Table
from jaxgraver.errors import InputError

KEEP_WEIGHTS = "Read it with weighted=True, or --weighted on the command line"
_ROUNDING = 1e-6  # covers single precision, in which matrices of weights are often made


def nearly_equal(forth: NDArray[Any], back: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether the weights of the two directions differ by no more than rounding."""
    return np.isclose(np.maximum(forth, back), np.minimum(forth, back), _ROUNDING, 0)


def ties_of(weights: Cells, axes: Axes) -> tuple[Cells, NDArray[np.float64]]:
    """The cells that are not 0 as 0/1 data, and their weights."""
    axes.refuse(weights, ~np.isfinite(weights.values), "holds {}. Give a finite weight.")
    ties = weights.where(weights.values != 0)
    return ties._replace(values=np.ones(ties.size, np.int64)), ties.values.astype(np.float64)


def rebound(table: Table) -> Table:
    """The table once its null model is checked again, which then keeps any weights that it has."""
    if table.weights is not None and not table.binary:
        raise InputError(
            "Weights are measurements and have no caps. Leave out caps, and give pairs that cannot "
            "have a tie as forbidden; or leave out weighted=True to read counts."
        )
    if table.weights is None and not table.constraints.extra:
        return table
    from jaxgraver.nulls.binding import constrained

    return constrained(table)


def presences(table: Table) -> Table:
    """Every count or weight made 1, with a record of whether that lost anything."""
    from jaxgraver.nulls.binding import unweighted

    lost = table.weights_dropped or (table.values.values != 1).any()
    ones = table.counts._replace(values=np.ones_like(table.counts.values))
    return replace(unweighted(table), counts=ones, weights_dropped="on request" if lost else "")


def require_weights(table: Table, what: str) -> None:
    """Refuse `what`, which reads weights, if the data had some and they are gone."""
    if table.weights_dropped:
        instead = " in place of presence" * (table.weights_dropped == "on request")
        raise InputError(
            f"{what} needs the weights, but this network's were dropped. {KEEP_WEIGHTS}{instead}."
        )
