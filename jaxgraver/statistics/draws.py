"""Views of one group's draws, whatever their layout."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgraver.network.table import cell_order
from jaxgraver.statistics.measure import Form

# Intermediate arrays are kept near this many entries, so that they stay in the cache.
BATCH_ENTRIES = 2**18


def unpack(words: Array) -> Array:
    """`(..., words)` of uint32 to `(..., chains)` of 0 and 1."""
    shifts = lax.broadcasted_iota(jnp.uint32, (*words.shape, 32), words.ndim)
    return (words[..., None] >> shifts & 1).reshape(*words.shape[:-1], -1).astype(jnp.int32)


def square(form: Form, cells: Array) -> Array:
    """`(cells, k)` to `(rows, columns, k)`."""
    if not form.symmetric:
        return cells.reshape(*form.shape, -1)
    i, j = (lax.broadcasted_iota(jnp.int32, form.shape, axis) for axis in (0, 1))
    low, high = jnp.minimum(i, j), jnp.maximum(i, j)
    position = low * (2 * form.shape[0] - low - 3) // 2 + high - 1
    padded = jnp.pad(cells, ((0, 1), (0, 0)))
    return take(padded, jnp.where(i == j, form.n_cells, position))


def take(values: Array, at: Array) -> Array:
    """`values[at]` for indices known to be in range."""
    return jnp.asarray(values).at[at].get(mode="promise_in_bounds", wrap_negative_indices=False)


def matrices(form: Form, draws: Array) -> Array:
    """int32 `(chains, rows, columns)`."""
    if form.layout == "edges":
        empty = jnp.zeros(form.shape, jnp.int32)
        filled = jax.vmap(lambda edges: empty.at[edges[0], edges[1]].set(1))(draws)
        return filled + filled.mT if form.symmetric else filled
    cells = square(form, draws)
    return jnp.moveaxis(unpack(cells) if form.layout == "packed" else cells, -1, 0)


def host_matrices(form: Form, draws: Any) -> Any:
    """The int64 matrix of each chain in turn, with NumPy alone."""
    draws = np.asarray(draws)
    if form.layout == "edges":
        listed: Any = ((rows, columns, 1) for rows, columns in draws)
    else:
        order = cell_order(form.shape, form.symmetric)
        shifts = range(32) if form.layout == "packed" else [0]
        mask = 1 if form.layout == "packed" else -1
        listed = ((*order, cells >> shift & mask) for cells in draws.T for shift in shifts)
    for rows, columns, values in listed:
        matrix = np.zeros(form.shape, np.int64)
        matrix[rows, columns] = values
        if form.symmetric:
            matrix[columns, rows] = values
        yield matrix


def in_batches(form: Form, function: Callable[[Array], Array], draws: Array, entries: int) -> Array:
    """`function(draws)`, a few chains at a time. It makes `entries` numbers for each chain."""
    axis = 0 if form.layout == "edges" else 1
    lanes = 32 if form.layout == "packed" else 1
    total = draws.shape[axis]
    most = max(1, BATCH_ENTRIES // max(1, entries * lanes))
    size = max(k for k in range(1, min(most, total) + 1) if total % k == 0)
    if size == total:
        return function(draws)
    values = lax.map(
        lambda start: function(lax.dynamic_slice_in_dim(draws, start, size, axis)),
        jnp.arange(0, total, size),
    )
    return values.reshape(total * lanes, *values.shape[2:])


def over_matrices(
    form: Form, function: Callable[[Array], Array], draws: Array, entries: int = 0
) -> Array:
    """`function` of `matrices(form, draws)` in bounded memory, as float64."""
    entries = max(entries, form.shape[0] * form.shape[1])
    values = in_batches(form, lambda some: function(matrices(form, some)), draws, entries)
    return values.astype(jnp.float64)
