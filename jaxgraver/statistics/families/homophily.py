"""Who is tied to whom: by degree, by group, and in return."""

from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, DIRECTED, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, rounding
from jaxgraver.statistics.primitives.batches import host_measure
from jaxgraver.statistics.primitives.keys import edge_keys
from jaxgraver.statistics.primitives.sums import (
    array_measure,
    constant_measure,
    count_ones,
    linear_measure,
    product,
)
from jaxgraver.statistics.primitives.views import in_batches, matrices

PLACE = 4


@statistic(ANY, "ties between vertices of like degree", sparse=True, presence=True)
def assortativity(network: Network, form: Form) -> Measure:
    table = network.table
    if not table.binary:
        return host_measure(
            network,
            form,
            lambda batch: _degree_correlation(form, batch.present(dtype=np.float64)),
            form.area,
            6.0 * form.area,
            rounding(1, form.area),
            evaluate=Evaluator(_assortativity, (form,)) if form.gpu else None,
            cost=4.0 * form.area,
        )
    scores = []
    for degrees in table.degrees[: table.shape[0]], table.degrees[-table.shape[1] :]:
        if len(np.unique(degrees[degrees > 0])) < 2:
            return constant_measure(network, form, 0.0)
        centred = degrees - np.average(degrees, weights=degrees)
        scores.append(
            centred / np.sqrt(np.average(centred**2, weights=degrees) * table.counts.size)
        )
    return linear_measure(network, form, product, (scores[0], scores[1]))


def _degree_correlation(form: Form, present: Array) -> Array:
    xp, scores = namespace(present), []
    if form.symmetric and form.loops:
        present = present * (1 + xp.eye(form.shape[0]))[None]
    for degrees in present.sum(2), present.sum(1):
        # Scaled to whole numbers, so that equal degrees give exactly 0.
        total = degrees.sum(1, keepdims=True)
        centred = degrees * total - (degrees**2).sum(1, keepdims=True)
        spread = (degrees * centred**2).sum(1, keepdims=True)
        scores.append(centred / xp.sqrt(xp.maximum(spread, 1)))
    return (xp.einsum("cij,cj->ci", present, scores[1]) * scores[0]).sum(1)


def _assortativity(form: Form, parameters: Any, draws: Array) -> Array:
    def value(some: Array) -> Array:
        return _degree_correlation(form, (matrices(form, some) > 0).astype(jnp.float64))

    return in_batches(form, value, draws, form.area)


@statistic(DIRECTED, "arcs that are returned", sparse=True, presence=True)
def reciprocity(network: Network, form: Form) -> Measure:
    arcs = network.table.counts
    returned = (arcs.lookup(arcs.columns, arcs.rows, 0) > 0) & (arcs.rows != arcs.columns)
    n_arcs = np.asarray(max(1, arcs.size), np.float64)
    observed = np.count_nonzero(returned) / n_arcs
    if network.table.constraints.mutual:
        return constant_measure(network, form, float(observed))
    cost, host_cost = {
        "packed": (0.05 * form.area, 0.35 * form.area),
        "counts": (1.0 * form.area, 1.0 * form.area),
        "edges": (100.0 * arcs.size, 10.0 * arcs.size),
    }[form.layout]
    evaluate = Evaluator(_reciprocity, (form,))
    return array_measure(evaluate, n_arcs, observed, rounding(1, 0), cost=cost, host_cost=host_cost)


def _reciprocity(form: Form, n_arcs: Array, draws: Array) -> Array:
    """A loop is an arc that is not returned."""
    xp, n = namespace(draws), form.shape[0]

    def share(some: Array) -> Array:
        if form.layout == "edges":
            keys = xp.sort(edge_keys(form, some[:, 0], some[:, 1], True), 1)
            return 2 * (keys[:, 1:] == keys[:, :-1]).sum(1) / n_arcs
        present = (some if form.layout == "packed" else some > 0).reshape(n, n, -1)
        mutual = present & present.swapaxes(0, 1)
        if form.loops:
            mutual = mutual * ~xp.eye(n, dtype=bool)[:, :, None]
        mutual = mutual.reshape(n * n, -1)
        if form.layout == "packed":
            return count_ones(form, mutual) / n_arcs
        return mutual.sum(0) / xp.maximum(present.sum((0, 1)), 1).astype(np.float64)

    size = {"packed": form.area // 128, "counts": form.area // 4, "edges": 2 * draws.shape[-1]}
    return in_batches(form, share, draws, size[form.layout])


@statistic(
    ANY,
    "ties that stay within given groups",
    options.vertex_groups,
    sparse=True,
    presence=True,
    suggest=options.groupings,
)
def within_groups(network: Network, form: Form, groups: Any) -> Measure:
    """The number of edges whose ends are in one group.

    `groups` is the name of a vertex attribute, a mapping from each label to its group, or a
    sequence in the order of `network.vertices`. A vertex with None or NaN is in no group.
    """
    sides = groups[: network.shape[0]], groups[-network.shape[1] :]
    return linear_measure(network, form, _same_group, sides)


def _same_group(xp: Any, row: Any, column: Any) -> Any:
    return (row == column) & (row >= 0)
