"""Pearson's statistic of 0/1 data under a narrower model: a weight for each arc and mutual pair."""

from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.fitting.fitted import Fitted
from jaxgraver.runtime.arrays import Array, namespace, take
from jaxgraver.statistics.measure import Evaluator, Form, Measure, measure, rounding
from jaxgraver.statistics.primitives.batches import unpacked
from jaxgraver.statistics.primitives.sums import array_measure, linear_measure
from jaxgraver.statistics.primitives.views import in_batches, lanes

# Fitted values that are equal in theory may differ by this share.
_FIT_ERROR = 1e-11


def narrow_pearson(network: Network, form: Form, fit: Fitted) -> Measure:
    table, observed = network.table, fit.pearson
    if form.layout != "edges" and not table.constraints.mutual:
        vertices = np.arange(form.shape[0]), np.arange(form.shape[1])
        return linear_measure(
            network,
            form,
            lambda _, *cell: fit.pearson_terms(*cell, 1),
            vertices,
            observed,
            _FIT_ERROR,
        )

    data, listed = np.array(table.counts[:2])[None], form._replace(layout="edges")
    offset = observed - _sum_edges(listed, fit, np.positive, 0.0, data)[0]
    size = _sum_edges(listed, fit, np.abs, abs(observed), data)[0]
    tolerance = rounding(size, table.counts.size) + _FIT_ERROR * size
    if form.layout == "edges":
        on_host = partial(_sum_edges, form, fit, np.positive, offset)
        cost = (30.0 + 30.0 * table.constraints.mutual) * table.counts.size
        return measure(None, None, observed, tolerance, on_host=on_host, host_cost=cost)

    # A term is present when both of its cells are: an arc and itself, or the two of a dyad.
    rows, columns = form.cell_order()
    cells, upper = np.arange(form.n_cells), rows < columns
    first, second = (
        np.append(cells, cells[upper]),
        np.append(cells, cells.reshape(form.shape).T.ravel()[upper]),
    )
    both = fit.pearson_of_mutual(rows[upper], columns[upper])
    of_terms = np.append(fit.pearson_terms(rows, columns, 1), both)
    parameters = first, second, of_terms, np.asarray(offset)
    costs = {"cost": 0.5 * len(first), "host_cost": 1.0 * len(first)}
    return array_measure(Evaluator(_sum_pairs, (form,)), parameters, observed, tolerance, **costs)


def _sum_pairs(form: Form, parameters: Any, draws: Array) -> Array:
    first, second, weights, offset = parameters

    def total(some: Array) -> Array:
        present = take(some, first) & take(some, second)
        if form.layout == "counts":
            return weights @ present.astype(np.float64)
        if (xp := namespace(some)) is np:
            return weights @ unpacked(present).astype(np.float64)
        return xp.where(lanes(present) > 0, weights[:, None, None], 0).sum(0).ravel()

    return in_batches(form, total, draws, len(first)) + offset


def _sum_edges(form: Form, fit: Fitted, taken: Any, offset: float, draws: Array) -> Array:
    def total(edges: Array) -> Array:
        rows, columns = edges[:, 0], edges[:, 1]
        sums = taken(fit.pearson_terms(rows, columns, 1)).sum(1)
        if fit.table.constraints.mutual:
            dyads = np.minimum(rows, columns).astype(np.int64) * form.shape[0] + np.maximum(
                rows, columns
            )
            dyads.sort(axis=1)
            chain, at = np.nonzero(dyads[:, 1:] == dyads[:, :-1])
            both = fit.pearson_of_mutual(*np.divmod(dyads[chain, at], form.shape[0]))
            sums += np.bincount(chain, taken(both), len(sums))
        return sums

    return in_batches(form, total, np.asarray(draws), 8 * draws.shape[2]) + offset
