"""Views of one group's draws, whatever their layout."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxgraver.runtime.arrays import Array, namespace, take
from jaxgraver.runtime.lazy_jax import jax, jnp, lax
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES

# A GPU has no use for small batches, so there they only bound the memory.
_GPU_ENTRIES = 2**26


def part(values: Any, at: Any, axis: int = 0) -> Array:
    """One slice along an axis, which is dropped."""
    return lax.dynamic_index_in_dim(values, at, axis, False, allow_negative_indices=False)


def padded(values: Any, length: int, axis: int = 0, fill: int = 0) -> Array:
    widths = [(0, length - size if k == axis else 0) for k, size in enumerate(values.shape)]
    return jnp.pad(values, widths, constant_values=fill)


def lanes(words: Array) -> Array:
    """`(..., words)` of uint32 to `(..., words, 32)` of 0 and 1."""
    return words[..., None] >> lax.broadcasted_iota(jnp.uint32, (*words.shape, 32), words.ndim) & 1


def n_chains(form: Form, draws: Array) -> int:
    if form.listed:
        return draws.shape[0]
    return draws.shape[1] * (32 if form.layout == "packed" else 1)


def square(form: Form, cells: Array) -> Array:
    """`(cells, k)` to `(rows, columns, k)`."""
    if not form.symmetric:
        return cells.reshape(*form.shape, -1)
    i, j = (lax.broadcasted_iota(jnp.int32, form.shape, axis) for axis in (0, 1))
    low, high = jnp.minimum(i, j), jnp.maximum(i, j)
    if form.loops:
        return take(cells, low * (2 * form.shape[0] - low - 1) // 2 + high)
    position = low * (2 * form.shape[0] - low - 3) // 2 + high - 1
    return take(padded(cells, form.n_cells + 1), jnp.where(i == j, form.n_cells, position))


def matrices(form: Form, draws: Array) -> Array:
    """int32 `(chains, rows, columns)`."""
    if form.layout == "edges":
        empty = jnp.zeros(form.shape, jnp.int32)
        filled = jax.vmap(lambda edges: empty.at[edges[0], edges[1]].set(1))(draws)
        return filled | filled.mT if form.symmetric else filled
    cells = jnp.moveaxis(square(form, draws), -1, 0)
    if form.layout == "counts":
        return cells
    shifts = jnp.arange(32, dtype=jnp.uint32).reshape(1, 32, 1, 1)
    return (cells[:, None] >> shifts & 1).reshape(-1, *form.shape).astype(jnp.int32)


def presences(form: Form, side: str, draws: Array) -> Array:
    """0 and 1 as float32 `(chains, rows, columns)`, whose products a GPU takes exactly."""
    x = matrices(form, draws) > 0
    if not form.symmetric and side != "rows":
        x = x.mT if side == "columns" else x | x.mT
    return x.astype(jnp.float32)


def fits_gpu(entries: int) -> bool:
    """Whether a GPU can work on arrays of this size for each of a word's chains."""
    return 32 * entries <= _GPU_ENTRIES


def only_gpu(
    form: Form, entries: int, evaluate: Callable[..., Array], cost: float
) -> dict[str, Any]:
    """The fields of a measure whose compiled form, of `entries` numbers a chain, is for a GPU."""
    return {"evaluate": evaluate, "cost": cost} if form.gpu and fits_gpu(entries) else {}


def in_slices(
    form: Form, function: Callable[[Array], Array], values: Array, axis: int, entries: int
) -> Array:
    """`function` of slices along an axis, with the results joined along their first axis.

    It makes about `entries` numbers for each index of that axis.
    """
    total = values.shape[axis]
    on_host = namespace(values) is np
    most = _GPU_ENTRIES if form.gpu and not on_host else BATCH_ENTRIES
    n_slices = -(-total // max(1, most // max(1, entries)))
    if n_slices == 1:
        return function(values)
    if on_host:
        return np.concatenate([function(some) for some in np.array_split(values, n_slices, axis)])
    size = -(-total // n_slices)
    # The last slice is moved back to fit, so that every slice has one shape.
    starts = np.minimum(np.arange(0, total, size), total - size)
    results = lax.map(lambda at: function(lax.dynamic_slice_in_dim(values, at, size, axis)), starts)
    results = results.reshape(len(starts), size, results.shape[1] // size, *results.shape[2:])
    repeats = len(starts) * size - total
    if repeats:
        whole = results[:-1].reshape(total + repeats - size, *results.shape[2:])
        results = jnp.concatenate([whole, results[-1, repeats:]])[None]
    return results.reshape(total * results.shape[2], *results.shape[3:])


def in_batches(form: Form, function: Callable[[Array], Array], draws: Array, entries: int) -> Array:
    """`function(draws)` as float64, a few chains at a time. It makes `entries` numbers a chain."""
    axis = 0 if form.layout == "edges" else 1
    entries *= 32 if form.layout == "packed" else 1
    return in_slices(form, function, draws, axis, entries).astype(np.float64)
