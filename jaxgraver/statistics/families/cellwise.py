"""The cells themselves, and what they share with the data."""

from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array, take
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, measure
from jaxgraver.statistics.primitives.batches import Batch, data_batch, host_measure, over_batches
from jaxgraver.statistics.primitives.keys import KeySet, edge_keys
from jaxgraver.statistics.primitives.labels import LabelPairs
from jaxgraver.statistics.primitives.sums import count_ones
from jaxgraver.statistics.primitives.views import fits_gpu, in_batches, lanes, matrices

PLACE = 2


@statistic(ANY, "which cells are too high or too low")
def cells(network: Network, form: Form) -> Measure:
    table, columns = network.table, None if form.symmetric else network.column_labels
    entries = LabelPairs(network.row_labels, columns, form.loops)
    tested = (table.dense_caps() > 0) & ~table.dense_fixed()
    small = np.min_scalar_type(int(min(table.max_cap, table.degrees.max())))
    return measure(
        Evaluator(_cells_wide, (form,)) if form.gpu and fits_gpu(form.area) else None,
        (),
        np.where(tested, network.to_numpy(), np.nan)[form.cell_order()],
        on_host=partial(over_batches, form, lambda x: x.cells().astype(small), form.n_cells / 4),
        entries=entries,
        cost=2.0 * form.n_cells,
        host_cost=(0.4 if form.layout == "packed" else 2.0) * form.n_cells,
    )


def _cells_wide(form: Form, parameters: Any, draws: Array) -> Array:
    if form.layout == "edges":
        rows, columns = form.cell_order()
        return in_batches(form, lambda x: matrices(form, x)[:, rows, columns], draws, form.area)
    if form.layout == "packed":
        draws = lanes(draws).reshape(len(draws), 32 * draws.shape[1])
    return draws.T.astype(jnp.float64)


@statistic(
    ANY, "chains that stay near the data; a diagnostic", sparse=True, suggest=lambda network: []
)
def overlap(network: Network, form: Form) -> Measure:
    rows, columns, counts = network.table.counts
    if form.layout == "entries":
        common = partial(_values_in_common, network)
        return host_measure(network, form, common, 4 * len(rows), 60.0 * len(rows))
    evaluate: Evaluator | None = Evaluator(_overlap, (form,))
    if form.layout == "edges":
        data = edge_keys(form, rows, columns, form.symmetric)
        on_host = partial(_edges_in_common, form, KeySet(data))
        evaluate, costs = evaluate if form.gpu else None, (40.0 * len(data), 8.0 * len(data))
    else:
        data = data_batch(network).cells().T
        filled = np.flatnonzero(data)
        on_host = partial(_cells_in_common, form, filled, data[filled])
        if form.layout == "packed":
            data, costs = (-data).astype(np.uint32), (0.035 * form.n_cells, 50 + 0.35 * len(filled))
        else:
            costs = 0.3 * form.n_cells, 1.5 * len(filled)
    return measure(evaluate, data, counts.sum(), on_host=on_host, cost=costs[0], host_cost=costs[1])


def _values_in_common(network: Network, batch: Batch) -> Array:
    chains, rows, columns, values = batch.edges()
    if batch.form.symmetric:
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
    theirs = network.table.values.lookup(rows, columns, 0)
    common = values == theirs if batch.form.weighted else np.minimum(values, theirs)
    return np.bincount(chains, common, batch.size)


def _cells_in_common(form: Form, filled: Array, counts: Array, draws: Array) -> Array:
    if form.layout == "packed":
        return count_ones(form, draws.take(filled, 0))
    return np.minimum(draws.take(filled, 0), counts).sum(0, dtype=np.float64)


def _edges_in_common(form: Form, data: KeySet, draws: Array) -> Array:
    def count(edges: Array) -> Array:
        keys = edge_keys(form, edges[:, 0], edges[:, 1], form.symmetric)
        return data.holds(keys.ravel()).reshape(keys.shape).sum(1, dtype=np.int32)

    return in_batches(form, count, draws, 4 * draws.shape[2])


def _overlap(form: Form, data: Array, draws: Array) -> Array:
    if form.layout == "packed":
        return count_ones(form, draws & data)
    if form.layout == "counts":
        return jnp.minimum(draws, data).astype(jnp.float64).sum(0)
    keys = edge_keys(form, draws[:, 0], draws[:, 1], form.symmetric)
    at = jnp.minimum(jnp.searchsorted(data, keys, method="scan_unrolled"), len(data) - 1)
    return (take(data, at) == keys).sum(1, dtype=jnp.float64) if len(data) else jnp.zeros(len(keys))
