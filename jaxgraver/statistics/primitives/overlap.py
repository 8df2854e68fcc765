"""What draws share with the data. Every run tracks it, so it reads the draws as they are held."""

from collections.abc import Callable
from functools import partial

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array, namespace, take
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.measure import Evaluator, Form, Measure, measure
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES, data_batch
from jaxgraver.statistics.primitives.bits import count_ones
from jaxgraver.statistics.primitives.keys import KeySet, edge_keys


def overlap_with_data(network: Network, form: Form) -> Measure:
    """The smaller of the two counts, summed over the cells; or the ties with the data's weight."""
    table = network.table
    rows, columns, values = table.values if form.layout == "entries" else table.counts
    data: Array
    if form.listed:
        keys = edge_keys(form, rows, columns, form.symmetric)
        data, on_host = (keys, values), partial(_of_lists, form, KeySet(keys), keys, values)
        cost, host_cost = 40.0 * len(rows), 8.0 * len(rows)
    else:
        cells = data_batch(network).cells().T
        filled, packed = np.flatnonzero(cells), form.layout == "packed"
        data = (-1 * (cells != 0)).astype(np.uint32) if packed else cells
        on_host = partial(_of_cells, form, data[filled], at=filled)
        cost = (0.035 if packed else 0.3) * form.n_cells
        host_cost = 50 + (0.35 if packed else 1.5) * len(rows)
    compiles = not form.listed or (form.gpu and len(rows))
    evaluate = Evaluator(_by_search if form.listed else _of_cells, (form,)) if compiles else None
    observed = len(rows) if form.weighted else values.sum()
    return measure(evaluate, data, observed, on_host=on_host, cost=cost, host_cost=host_cost)


def values_at_ties(network: Network, form: Form) -> Callable[[Array], Array]:
    """A function in NumPy from draws of counts or weights to their values at the data's ties."""
    rows, columns, _ = network.table.values
    if not form.listed:
        cells = network.table.cell_positions()[rows, columns]
        return lambda draws: draws[cells].T
    keys = edge_keys(form, rows, columns, form.symmetric)
    return partial(_of_lists, form, KeySet(keys), keys, None)


def _of_cells(form: Form, data: Array, draws: Array, at: Array = None) -> Array:
    draws = draws if at is None else draws.take(at, 0)
    if form.layout == "packed":
        return count_ones(draws & data, form.gpu)
    return namespace(draws).minimum(draws, data).sum(0, dtype=np.float64)


def _common(form: Form, theirs: Array, ours: Array) -> Array:
    return theirs == ours if form.weighted else namespace(theirs).minimum(theirs, ours)


def _of_lists(form: Form, known: KeySet, keys: Array, values: Array, draws: Array) -> Array:
    """The overlap with the data's `values`, or with None the draws' own values at the `keys`."""
    step, found = max(1, BATCH_ENTRIES // (4 * draws.shape[2] + 1)), []
    for some in np.split(draws, range(step, len(draws), step)):
        wanted = edge_keys(form, some[:, 0], some[:, 1], form.symmetric)
        held = known.holds(wanted.ravel()).reshape(wanted.shape)
        if form.layout == "edges":
            found.append(held.sum(1, dtype=np.int32))
            continue
        at, theirs = np.nonzero(held & (some[:, 2] != 0)), np.zeros((len(some), len(keys)))
        theirs[at[0], np.searchsorted(keys, wanted[at])] = some[:, 2][at]
        found.append(theirs if values is None else _common(form, theirs, values).sum(1))
    return np.concatenate(found, dtype=np.float64)


def _by_search(form: Form, data: tuple[Array, Array], draws: Array) -> Array:
    (keys, values), wanted = data, edge_keys(form, draws[:, 0], draws[:, 1], form.symmetric)
    at = jnp.minimum(jnp.searchsorted(keys, wanted, method="scan_unrolled"), len(keys) - 1)
    common = 1 if form.layout == "edges" else _common(form, draws[:, 2], take(values, at))
    return ((take(keys, at) == wanted) * common).sum(1, dtype=jnp.float64)
