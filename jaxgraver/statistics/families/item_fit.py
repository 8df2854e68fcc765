"""Residuals of the Rasch model: which items misfit, and which pairs depend on each other.

Difficulties are fitted by conditional maximum likelihood, and abilities by maximum likelihood given
those. Both depend on the totals alone, so one fit serves every draw. Missing answers are left out,
and so are answers that the totals force, such as those of a person with a perfect score.
"""

import numpy as np

from jaxgraver.data import Network
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.rasch import Answers, fit_answers
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.families.rasch import RASCH, both_totals, correlations
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.labels import LabelPairs

PLACE = 7


@statistic(RASCH, "which items misfit among persons near their difficulty", both_totals)
def infit(network: Network, form: Form) -> Measure:
    fit = fit_answers(network.table)
    information = (fit.chances * (1 - fit.chances)).sum(0)
    return _mean_squares(network, form, fit, information[None])


@statistic(RASCH, "which items get unexpected answers, such as guesses and slips", both_totals)
def outfit(network: Network, form: Form) -> Measure:
    fit = fit_answers(network.table)
    return _mean_squares(network, form, fit, fit.chances * (1 - fit.chances) * fit.free.sum(0))


def _mean_squares(network: Network, form: Form, fit: Answers, divisors: Floats) -> Measure:
    """Each item's sum of `(x - p)² / divisor`, which is linear in `x` as that is 0 or 1."""
    p = fit.chances
    scale = np.divide(1, divisors, out=np.zeros(p.shape), where=fit.free & (divisors > 0))
    weights, offsets = scale * (1 - 2 * p), (scale * p * p).sum(0)
    return define(
        network,
        form,
        _item_sums,
        weights,
        np.where(fit.free.any(0), offsets, np.nan),
        work=(form.area, form.area),
        tolerance=rounding(np.abs(weights).sum(0) + offsets, len(p)),
        entries=list(network.column_labels),
    )


def _item_sums(batch: Batch, weights: Array, offsets: Array) -> Array:
    return batch.xp.einsum("cpi,pi->ci", batch.matrices(np.float64), weights) + offsets[None]


@statistic(RASCH, "which pairs of items have correlated residuals", both_totals)
def q3(network: Network, form: Form) -> Measure:
    k, entries = network.shape[1], LabelPairs(network.column_labels)
    fit = fit_answers(network.table)
    free = fit.free.astype(np.float64)
    persons = free.T @ free
    untested = np.where(persons > 2, 0, np.nan)[np.triu_indices(k, 1)]
    # Usually every pair of items has the same persons, and one column stands for all.
    informative = fit.free.sum(1)[:, None] > 0
    if (fit.free == informative)[:, fit.free.any(0)].all():
        free = informative.astype(np.float64)
    work = form.area * (3 + 0.06 * (k + 2 * free.shape[1])) + 15 * k * k
    return define(
        network,
        form,
        _residual_correlations,
        (fit.chances, free, np.maximum(persons, 1), untested),
        size=form.area + 4 * k * k,
        work=(work, work),
        tolerance=1e-10,
        entries=entries,
    )


def _residual_correlations(batch: Batch, parameters: tuple[Array, ...]) -> Array:
    xp, (chances, free, persons, untested) = batch.xp, parameters
    residuals = (batch.matrices(np.float64) - chances[None]).mT  # 0 in a cell that cannot vary
    sums, squares = residuals @ free, xp.square(residuals) @ free
    found = correlations(xp, residuals @ residuals.mT, sums, squares, persons[None])
    return found[:, *np.triu_indices(len(persons), 1)] + untested[None]
