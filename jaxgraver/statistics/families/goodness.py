"""Goodness of fit: statistics that add a term for each cell."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.fitting.fitted import Fitted, fit_table
from jaxgraver.runtime.arrays import Array, namespace, take
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, measure, rounding
from jaxgraver.statistics.primitives.narrow_pearson import narrow_pearson
from jaxgraver.statistics.primitives.sums import array_measure, constant_measure, linear_measure
from jaxgraver.statistics.primitives.views import in_batches

PLACE = 1

# Fitted values that are equal in theory may differ by this share.
_FIT_ERROR = 1e-12
# A cell's term is looked up, while a list for every cap and count is no longer than this.
_MOST_LISTED_TERMS = 2**17
# log(k!) - k log(k) + k, for counts too small for Stirling's series.
_REMAINDERS = np.array([math.lgamma(k + 1) - k * math.log(k or 1) + k for k in range(32)])


def _for_counts(network: Network) -> list[str]:
    return [] if network.table.binary else [""]


@statistic(ANY, "general misfit: cells far from their fitted values", sparse=True)
def pearson(network: Network, form: Form) -> Measure:
    fit = fit_table(network.table)
    if network.table.binary:
        return _of_zeros_and_ones(network, form, fit, _binomial_weight)
    return replace(_of_counts(network, form, fit), dof=_dof(fit))


@statistic(ANY, "general misfit, from a fit that ignores the caps", sparse=True)
def pearson_poisson(network: Network, form: Form) -> Measure:
    fit = fit_table(network.table, poisson=True)
    if network.table.binary:
        return _of_zeros_and_ones(network, form, fit, _poisson_weight)
    return replace(_of_counts(network, form, fit), dof=None if _caps(network).any() else _dof(fit))


def _dof(fit: Fitted) -> int | None:
    """None where the cells are too thinly filled for a chi-square approximation."""
    return fit.dof if fit.dof > 0 and fit.mean_count >= 1 else None


def _binomial_weight(xp: Any, row: Any, column: Any) -> Any:
    """What a one adds to Pearson's statistic: (1 - 2p) / (p (1 - p)), from the odds."""
    return 1 / (row * column) - row * column


def _poisson_weight(xp: Any, row: Any, column: Any) -> Any:
    return 1 / (row * column) - 2


def _of_zeros_and_ones(network: Network, form: Form, fit: Fitted, weight: Any) -> Measure:
    if fit.fixes_pearson:
        return constant_measure(network, form, fit.pearson)
    if fit.design.boundary is None or (form.symmetric and form.loops):
        return narrow_pearson(network, form, fit)
    # A cell that cannot vary adds the same weight to every draw, so it needs no special case.
    odds = np.exp(fit.parameters.of_nodes(fit.point.theta))
    sides = (
        np.nan_to_num(odds[: form.shape[0]], nan=1),
        np.nan_to_num(odds[-form.shape[1] :], nan=1),
    )
    return linear_measure(network, form, weight, sides, fit.pearson, _FIT_ERROR)


def _of_counts(network: Network, form: Form, fit: Fitted) -> Measure:
    order = form.cell_order()
    mean, variance = (moment[order] for moment in fit.dense_moments())
    precision = np.divide(1, variance, out=np.zeros(len(mean)), where=variance > 0)
    residuals = network.to_numpy()[order] - mean
    observed = precision @ residuals**2
    drift = _FIT_ERROR * mean
    error = precision @ (drift * (2 * np.abs(residuals) + drift)) + _FIT_ERROR * observed
    return array_measure(
        Evaluator(_pearson, (form,)),
        (mean, precision),
        observed,
        2 * error + rounding(observed, len(mean)),
        cost=1.0 * form.n_cells,
        host_cost=2.5 * form.n_cells,
    )


def _pearson(form: Form, parameters: Any, draws: Array) -> Array:
    mean, precision = parameters
    return in_batches(form, lambda x: precision @ (x - mean[:, None]) ** 2, draws, form.n_cells)


@statistic(ANY, "misfit of counts, by likelihood ratio", sparse=True, suggest=_for_counts)
def deviance(network: Network, form: Form) -> Measure:
    fit = fit_table(network.table)
    if network.table.binary:
        return constant_measure(network, form, fit.deviance)
    # The terms in the fitted values are linear in the kept totals, and so the same in each draw.
    return replace(_of_terms(network, form, _saturated, fit.deviance), dof=_dof(fit))


@statistic(
    ANY, "counts that are improbable, as in Fisher's exact test", sparse=True, suggest=_for_counts
)
def probability(network: Network, form: Form) -> Measure:
    if network.table.binary:
        return replace(constant_measure(network, form, 0.0), extreme="small")
    return replace(_of_terms(network, form, _log_weight, None), extreme="small")


def _caps(network: Network) -> NDArray[np.float64]:
    """The cap of each cell, with 0 for none. A structural zero adds nothing under either."""
    caps = network.caps[network.table.cell_order()]
    return np.where(np.isfinite(caps), caps, 0.0)


def _of_terms(network: Network, form: Form, term: Any, observed: float | None) -> Measure:
    """A constant, which gives `observed` if that is set, plus `term` of each cell."""
    finite = _caps(network)
    counts = network.to_numpy()[form.cell_order()].astype(np.float64)
    caps = finite[:, None] if finite.any() else None
    loops = np.flatnonzero(np.equal(*form.cell_order()) & (finite == 0) & form.symmetric)
    terms = np.append(term(np, counts[:, None], caps), _EACH_LOOP[term] * counts[loops])
    observed = terms.sum() if observed is None else observed
    size = np.abs(terms).sum() + counts.sum() + 32 * len(counts) + abs(observed)
    evaluate, offset = Evaluator(_sum_terms, (form, term)), np.asarray(observed - terms.sum())
    on_host, host_cost = (
        partial(evaluate, (caps, loops, offset)),
        12.0 if term is _saturated else 50.0,
    )
    distinct, of_cell = np.unique(finite, return_inverse=True)
    length = int(network.table.degrees.max()) + 1
    if len(distinct) * length <= _MOST_LISTED_TERMS:
        each_count = np.arange(length, dtype=np.float64)[None]
        listed = term(np, each_count, None if caps is None else distinct[:, None]).ravel()
        listed, of_cell[loops] = np.append(listed, listed[:length]), len(distinct)
        listed[-length:] += _EACH_LOOP[term] * each_count[0]
        on_host, host_cost = partial(_look_up, form, listed, length * of_cell[:, None], offset), 3.0
    elif caps is not None:
        host_cost *= 2.5
    return measure(
        evaluate,
        (caps, loops, offset),
        observed,
        rounding(size, len(counts)),
        on_host=on_host,
        cost=(8.0 if caps is None else 16.0) * form.n_cells,
        host_cost=host_cost * form.n_cells,
    )


def _look_up(form: Form, terms: Array, starts: Array, offset: Array, draws: Array) -> Array:
    return in_batches(form, lambda x: terms.take(starts + x).sum(0), draws, form.n_cells) + offset


def _sum_terms(form: Form, term: Any, parameters: Any, draws: Array) -> Array:
    caps, loops, offset = parameters

    def total(counts: Array) -> Array:
        x = counts.astype(np.float64)
        return term(namespace(x), x, caps).sum(0) + _EACH_LOOP[term] * take(x, loops).sum(0)

    return in_batches(form, total, draws, form.n_cells) + offset


def _saturated(xp: Any, x: Any, caps: Any) -> Any:
    """Twice the log-likelihood of a cell that is fitted perfectly, less its combinatorial part."""
    if caps is None:
        return 2 * x * (xp.log(xp.maximum(x, 1)) - 1)
    trials, room = xp.maximum(caps, 1), xp.maximum(caps - x, 0)
    failures = xp.where(caps > 0, room * xp.log1p(-x * (room > 0) / trials), -x)
    return 2 * (x * xp.log(xp.maximum(x, 1) / trials) + failures)


def _log_weight(xp: Any, x: Any, caps: Any) -> Any:
    """log C(cap, x), or -log x! under no cap, in a form that loses no digits to a large cap."""
    weight = -_saturated(xp, x, caps) / 2 - _remainder(xp, x)
    if caps is None:
        return weight
    return weight + _remainder(xp, caps) - _remainder(xp, xp.maximum(caps - x, 0))


def _remainder(xp: Any, k: Any) -> Any:
    large = xp.maximum(k, len(_REMAINDERS))
    t = 1 / large**2
    series = (1 / 12 - t * (1 / 360 - t * (1 / 1260 - t / 1680))) / large
    listed = xp.asarray(_REMAINDERS)[xp.minimum(k, len(_REMAINDERS) - 1).astype(xp.int32)]
    return xp.where(k < len(_REMAINDERS), listed, xp.log(2 * np.pi * large) / 2 + series)


# An undirected loop with no cap halves the weight of a network, and has half the fitted mean.
_EACH_LOOP = {_saturated: 2 * math.log(2), _log_weight: -math.log(2)}
