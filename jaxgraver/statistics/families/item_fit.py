"""Residuals of the Rasch model: which items misfit, and which pairs depend on each other.

Difficulties are fitted by conditional maximum likelihood, and abilities by maximum likelihood given
those. Both depend on the totals alone, so one fit serves every draw. Missing answers are left out,
and so are answers that the totals force, such as those of a person with a perfect score.
Scores above 1 follow the partial credit model.
"""

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.rasch import Answers, fit_answers
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.families.rasch import ANSWERS, PARTIAL_CREDIT, both_totals, correlations
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.options import Keywords
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.labels import LabelPairs


def _one_fit(network: Network) -> Keywords:
    if network.table.binary:
        return both_totals(network)
    if not (null := network.table.constraints).keeps("rows", "weights:columns"):
        raise InputError(f"With these scores it has no meaning under '{null}'. {PARTIAL_CREDIT}.")
    return {}


@statistic(ANSWERS, "which items misfit among persons near their difficulty", _one_fit)
def infit(network: Network, form: Form) -> Measure:
    fit = fit_answers(network.table)
    return _mean_squares(network, form, fit, fit.variances.sum(0)[None])


@statistic(ANSWERS, "which items get unexpected answers, such as guesses and slips", _one_fit)
def outfit(network: Network, form: Form) -> Measure:
    fit = fit_answers(network.table)
    return _mean_squares(network, form, fit, fit.variances * fit.free.sum(0))


def _mean_squares(network: Network, form: Form, fit: Answers, divisors: Floats) -> Measure:
    """Each item's sum of `(x - mean)² / divisor`, expanded. For 0 and 1 it is linear in `x`."""
    means, binary = fit.means, network.table.binary
    scale = np.divide(1, divisors, out=np.zeros(means.shape), where=fit.free & (divisors > 0))
    weights, offsets = scale * (binary - 2 * means), (scale * means**2).sum(0)
    return define(
        network,
        form,
        _item_sums,
        weights,
        np.where(fit.free.any(0), offsets, np.nan),
        *[scale] * (not binary),
        work=(form.area * (2 - binary),) * 2,
        tolerance=rounding(
            np.abs(weights).sum(0) * (1 if binary else 9 * means.max()) + offsets, len(means)
        ),
        entries=list(network.column_labels),
    )


def _item_sums(batch: Batch, weights: Array, offsets: Array, of_squares: Array = None) -> Array:
    xp, x = batch.xp, batch.matrices(np.float64)
    sums = xp.einsum("cpi,pi->ci", x, weights) + offsets[None]
    return sums if of_squares is None else sums + xp.einsum("cpi,cpi,pi->ci", x, x, of_squares)


@statistic(ANSWERS, "which pairs of items have correlated residuals", _one_fit)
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
        (fit.means, free, np.maximum(persons, 1), untested),
        size=form.area + 4 * k * k,
        work=(work, work),
        tolerance=1e-10,
        entries=entries,
    )


def _residual_correlations(batch: Batch, parameters: tuple[Array, ...]) -> Array:
    xp, (means, free, persons, untested) = batch.xp, parameters
    residuals = (batch.matrices(np.float64) - means[None]).mT  # 0 in a cell that cannot vary
    sums, squares = residuals @ free, xp.square(residuals) @ free
    found = correlations(xp, residuals @ residuals.mT, sums, squares, persons[None])
    return found[:, *np.triu_indices(len(persons), 1)] + untested[None]
