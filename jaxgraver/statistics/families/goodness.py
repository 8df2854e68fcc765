"""Goodness of fit: statistics that add a term for each cell, from the fit under the null model."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.table import Table
from jaxgraver.errors import InputError
from jaxgraver.fitting.fitted import Fitted, fit_table
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import Need, statistic
from jaxgraver.statistics.defining import constant, define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import data_batch
from jaxgraver.statistics.primitives.nested import deviance_against, larger_model
from jaxgraver.statistics.primitives.sums import Alike, cell_sum, looked_up, tabulated, tie_sum

# Fitted values that are equal in theory may differ by this share.
_FIT_ERROR = 1e-12
# log(k!) - k log(k) + k, for counts too small for Stirling's series.
_REMAINDERS = np.array([math.lgamma(k + 1) - k * math.log(k or 1) + k for k in range(32)])

WHOLE = Need(
    "0/1 data or counts, as the fitted model says nothing of weights; presence() drops those",
    lambda network: not network.weighted,
)
_ONE_FIT_NOTE = (
    "The data's own fit serves every draw, and is closer to the data than to them, so this test of "
    "fit is conservative. For an exact one, keep the degrees."
)


def _for_counts(network: Network) -> list[str]:
    return [] if network.table.binary else [""]


@statistic(WHOLE, "general misfit: cells far from their fitted values", sparse=True)
def pearson(network: Network, form: Form) -> Measure:
    fit = fit_table(network.table)
    return _described(_pearson(network, form, fit), network.table, fit)


@statistic(WHOLE, "general misfit, from a fit that ignores the caps", sparse=True)
def pearson_poisson(network: Network, form: Form) -> Measure:
    table, fit = network.table, fit_table(network.table, poisson=True)
    built = _described(_pearson(network, form, fit), table, fit)
    return replace(built, dof=None) if len(_finite_caps(table)) else built


def _described(built: Measure, table: Table, fit: Fitted) -> Measure:
    if not table.constraints.keeps("total"):
        return replace(built, note=_ONE_FIT_NOTE)
    # Under one unit a cell, a chi-square approximation is of no use.
    return replace(
        built, dof=fit.dof if not table.binary and fit.mean_count >= 1 and fit.dof else None
    )


def _classes(table: Table, fit: Fitted) -> Alike:
    return None if table.loops else (fit.classes[: table.shape[0]], fit.classes[-table.shape[1] :])


def _pearson(network: Network, form: Form, fit: Fitted) -> Measure:
    table, classes = network.table, _classes(network.table, fit)
    if table.binary and fit.fixes_pearson:
        return constant(form, fit.pearson)
    if fit.of_dyads:
        return _pearson_of_dyads(network, form, fit, classes)
    if table.binary:
        gain = partial(fit.pearson_terms, counts=1)
        return tie_sum(network, form, gain, classes, fit.pearson, 10 * _FIT_ERROR)

    def of_cells(rows: Array, columns: Array) -> tuple[Array, Array]:
        mean, variance = fit.moments_at(rows, columns)
        return mean, 1 / np.where(variance > 0, variance, np.inf)

    # By Cauchy and Schwarz, the fit's error moves the sum by no more than this.
    mean, precision = of_cells(*table.counts[:2])
    drift = _FIT_ERROR * math.sqrt(precision @ mean**2 + fit.pearson)
    error = 2 * drift * (2 * math.sqrt(fit.pearson) + drift) + 2 * _FIT_ERROR * fit.pearson
    return cell_sum(network, form, _squared, of_cells, classes, fit.pearson, error=error)


def _squared(xp: Any, x: Array, mean: Array, precision: Array) -> Array:
    return precision * (x - mean) ** 2


def _pearson_of_dyads(network: Network, form: Form, fit: Fitted, classes: Alike) -> Measure:
    arcs = tabulated(form, lambda u, v: (fit.pearson_terms(u, v, 1),), classes)
    pairs = tabulated(form, lambda u, v: (fit.pearson_of_mutual(u, v),), classes)
    offset = fit.pearson - _of_dyads(data_batch(network), arcs, pairs, 0)[0]
    ties = network.table.counts[:2]
    size = fit.pearson + np.abs([fit.pearson_terms(*ties, 1), fit.pearson_of_mutual(*ties)]).sum()
    error, given = rounding(size, len(ties[0])) + 10 * _FIT_ERROR * size, (arcs, pairs, offset)
    return define(network, form, _of_dyads, *given, tolerance=error, compiles=not callable(arcs))


def _of_dyads(batch: Batch, arcs: Any, pairs: Any, offset: Array) -> Array:
    each = (batch.edges(), arcs), (batch.mutual().edges(), pairs)
    return sum(edges.sum(*looked_up(edges, table)) for edges, table in each) + offset


def _against(network: Network, against: Any = None) -> dict[str, Any]:
    if against is None:
        return {}
    larger_model(network, against)
    return {"against": against}


@statistic(
    WHOLE, "misfit of counts, by likelihood ratio", _against, sparse=True, suggest=_for_counts
)
def deviance(network: Network, form: Form, against: Any = None) -> Measure:
    """Against a perfect fit, or against the null model with the terms of `against` added."""
    if against is not None:
        return deviance_against(network, form, against)
    table, fit = network.table, fit_table(network.table)
    # The terms in the fitted values are linear in the sums that were fitted.
    kept = table.constraints.keeps("total")
    if table.binary and kept:
        return constant(form, fit.deviance)

    def of_cells(rows: Array, columns: Array) -> tuple[Array, ...]:
        (mean, variance), caps = fit.moments_at(rows, columns), _caps_at(table, rows, columns)
        trials = np.maximum(caps[0], 1) if caps else 1
        odds = np.where(variance > 0, mean**2, 1) / np.where(variance > 0, variance * trials, 1)
        return -2 * np.log(odds), *caps

    error = rounding(table.counts.values.sum(), table.counts.size)
    error += (not kept) * 10 * _FIT_ERROR * table.counts.values.sum()
    given = _deviance, of_cells, _classes(table, fit), fit.deviance
    return _described(cell_sum(network, form, *given, error=error, work=(2.5, 8)), table, fit)


def _has_a_conditional_law(network: Network) -> dict[str, Any]:
    if network.table.constraints.named("fitted"):
        raise InputError("It is a conditional probability, and has no meaning under 'fitted'.")
    return {}


@statistic(
    WHOLE,
    "counts that are improbable, as in Fisher's exact test",
    _has_a_conditional_law,
    sparse=True,
    suggest=_for_counts,
)
def probability(network: Network, form: Form) -> Measure:
    table, finite = network.table, _finite_caps(network.table)
    if table.binary:
        return constant(form, 0, extreme="small")

    def of_cells(rows: Array, columns: Array) -> tuple[Array, ...]:
        """An undirected loop with no cap halves the weight of a network."""
        caps = _caps_at(table, rows, columns)
        halves = (rows == columns) & form.symmetric & (caps[0] == 0 if caps else True)
        return -math.log(2) * halves, *caps

    alike = not table.loops and (not len(finite) or table.max_cap == finite.min())
    classes = (np.zeros(form.shape[0]), np.zeros(form.shape[1])) if alike else None
    size = table.counts.values.sum() + 32 * table.counts.size
    given = _log_probability, of_cells, classes
    built = cell_sum(network, form, *given, error=rounding(size, table.counts.size), work=(2.5, 16))
    if alike and table.constraints.keeps("weights"):
        return constant(form, built.observed, extreme="small")
    return replace(built, extreme="small")


def _finite_caps(table: Table) -> Array:
    caps = np.append(table.caps.values, table.default_cap if table.caps.size < table.n_pairs else 0)
    return caps[(caps > 0) & np.isfinite(caps)]


def _caps_at(table: Table, rows: Array, columns: Array) -> tuple[Array, ...]:
    """Nothing if no cell has a cap, and else 0 for none. A structural zero adds 0 under any."""
    if not len(_finite_caps(table)):
        return ()
    caps = table.cap_at(*np.sort([rows, columns], 0) if table.symmetric else (rows, columns))
    caps = np.where(caps > 0, caps, table.max_cap)
    return (np.where(np.isfinite(caps), caps, 0),)


def _deviance(xp: Any, x: Array, slope: Array, caps: Array = None) -> Array:
    return slope * x + _of_counts(xp, _saturated, x, caps)


def _log_probability(xp: Any, x: Array, slope: Array, caps: Array = None) -> Array:
    return slope * x + _of_counts(xp, _log_weight, x, caps)


def _of_counts(xp: Any, term: Any, x: Array, caps: Array) -> Array:
    """Where the cells have one cap, NumPy finds the term of each small count just once."""
    x = xp.asarray(x)
    if xp is np and x.size and x.max() < x.size and (caps is None or not np.ptp(caps)):
        return term(np, np.arange(x.max() + 1.0), None if caps is None else caps.max())[x]
    return term(xp, x.astype(np.float64), caps)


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
