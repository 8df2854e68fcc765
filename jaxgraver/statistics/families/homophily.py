"""Who is tied to whom: by degree, by group, and in return."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, DIRECTED, STRUCTURE, statistic
from jaxgraver.statistics.defining import constant, define, kept_totals
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import data_batch
from jaxgraver.statistics.primitives.sums import of_ends


@statistic(ANY, "ties between vertices of like degree", **STRUCTURE)
def assortativity(network: Network, form: Form) -> Measure:
    if len(kept_totals(network)) < 2 or (form.symmetric and form.loops):
        return define(network, form, _assortativity, tolerance=rounding(1, form.area))
    of_rows, of_columns = (scores[0] for scores in _scores(data_batch(network)))
    if not (of_rows.any() and of_columns.any()):
        return constant(form, 0)
    return of_ends(network, form, np.multiply, of_rows, of_columns)


def _assortativity(batch: Batch) -> Array:
    edges, (of_rows, of_columns) = batch.edges(), _scores(batch)
    return edges.sum(edges.at_rows(of_rows) * edges.at_columns(of_columns))


def _scores(batch: Batch) -> Iterator[Array]:
    """Of the rows and of the columns, such that their products add up to the correlation."""
    form, sides = batch.form, (batch.totals("rows"), batch.totals("columns"))
    if form.symmetric and form.loops:  # a loop has two ends
        sides = (2 * sides[0] - batch.without_loops().totals("rows"),) * 2
    for degrees in (side.astype(np.float64) for side in sides):
        # Scaled to whole numbers, so that equal degrees give exactly 0.
        centred = degrees * degrees.sum(1, keepdims=True) - (degrees**2).sum(1, keepdims=True)
        spread = (degrees * centred**2).sum(1, keepdims=True) / (1 + form.symmetric)
        yield centred / batch.xp.sqrt(batch.xp.maximum(spread, 0.5))


@statistic(DIRECTED, "arcs that are returned", **STRUCTURE)
def reciprocity(network: Network, form: Form) -> Measure:
    built = define(network, form, _reciprocity, tolerance=rounding(1, 0))
    kept = network.table.constraints.keeps("mutual", "total")
    return constant(form, built.observed) if kept else built


def _reciprocity(batch: Batch) -> Array:
    """A loop is an arc that is not returned."""
    returned, arcs = (graph.totals("rows").sum(1) for graph in (batch.mutual(), batch))
    return returned / batch.xp.maximum(arcs, 1)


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
    return of_ends(network, form, _same_group, groups[: form.shape[0]], groups[-form.shape[1] :])


def _same_group(row: Array, column: Array) -> Array:
    return (row == column) & (row >= 0)
