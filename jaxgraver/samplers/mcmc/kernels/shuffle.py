"""Exchange the ends of single units, for uncapped counts under the conditional law.

Tell the units apart, and that law becomes uniform on the ways to join their ends. Each unit falls
in a random bucket, and two that are alone in one exchange columns if both new cells are allowed.
For fixed buckets that is an involution. All units are treated alike, so their order is immaterial.
Blocks rarely meet two heavy cells of a sparse or uneven table; this moves every unit equally often.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, add_at, namespace, power_of_two, scan, stored, take
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.samplers.mcmc.kernels.base import UNCAPPED, CellSpace, Info, Kernel, Key, tally

MOST_UNITS = 2**22
_ROUNDS = 4  # each pairs off 37% of the units
_ONE = np.uint32(2**24)  # a bucket counts its units in the top bits, above the sum of their numbers
_UNITS_IN_CACHE = 2**15


def kernel(capacity: int) -> Kernel:
    """For fibers of at most `capacity` units. That sizes a program, and never changes a draw."""
    return Kernel("shuffle", Shuffle(capacity))


@dataclass(frozen=True)
class Shuffle:
    """A step that equals any other of its capacity, so that they share a compiled program."""

    capacity: int

    def __call__(self, space: CellSpace, key: Key, state: Array) -> tuple[Array, Info]:
        xp, chains = namespace(state), state.shape[1]
        counts, keys, ends = state.T, rng.bits(key.coins, (chains,)), stored(cell_ends(space))
        size = self.capacity
        if xp is np:
            size = max(1, int(state[space.caps == UNCAPPED].sum(0).max()))
        if space.gpu:
            counts, counted = _shuffle(space, ends, size, keys, counts)
        else:
            together = math.gcd(chains, power_of_two(_UNITS_IN_CACHE / size, 1, chains))
            together = together if xp is np else 1
            _, (counts, counted) = scan(
                lambda _, batch: (None, _shuffle(space, ends, size, *batch)),
                None,
                (keys.reshape(-1, together), counts.reshape(-1, together, len(state))),
            )
        met, exchanged = counted.reshape(-1, 2).sum(0) // 2
        return counts.reshape(chains, -1).T.copy(), tally(4, met, exchanged)


def cell_ends(space: CellSpace) -> tuple[Array, Array]:
    """The row and the column of each cell."""
    xp, flat = namespace(space.positions), space.positions.ravel()
    places, n_columns = xp.arange(len(flat), dtype=np.int32), space.positions.shape[1]
    listed = flat != space.spare
    if space.symmetric:
        listed &= places // n_columns >= places % n_columns
    return xp.divmod(add_at(xp.zeros(len(space.caps), np.int32), flat, places * listed), n_columns)


def cells_of_units(counts: Array, size: int) -> tuple[Array, Array]:
    """From `(chains, cells)` counts, the cell of each of `size` units, and how many are real."""
    xp = namespace(counts)
    totals = xp.cumsum(counts, 1, np.int32)
    passed = totals[:, :-1]
    boundaries = _add_in_rows(
        xp.zeros((len(counts), size), np.int32),
        xp.minimum(passed, size - 1),
        (passed < size).astype(np.int32),
    )
    return xp.cumsum(boundaries, 1, np.int32), totals[:, -1:]


def _shuffle(
    space: CellSpace, ends: tuple[Array, Array], size: int, keys: Array, counts: Array
) -> tuple[Array, Array]:
    """On `(chains, cells)` counts. Also gives how many units met and exchanged in one round."""
    xp = namespace(counts)
    movable = xp.where(space.caps[None] == UNCAPPED, counts, 0)
    cells, total = cells_of_units(movable, size)
    units, counted = (partial(lax.scan, unroll=True) if space.gpu else scan)(
        lambda units, turn: _round(space, turn[0], units[0], units[1], total),
        (take(ends[0], cells), take(ends[1], cells)),
        (rng.bits(keys, (_ROUNDS,)).T,),
    )
    real = (xp.arange(size)[None] < total).astype(counts.dtype)
    return _add_in_rows(counts - movable, _cell(space, *units), real), counted[-1]


def _round(
    space: CellSpace, keys: Array, rows: Array, columns: Array, total: Array
) -> tuple[tuple[Array, Array], Array]:
    xp, keep = namespace(rows), (lambda values: values) if space.gpu else stored
    numbers = xp.arange(rows.shape[1], dtype=np.uint32)[None]
    real = numbers < total.astype(np.uint32)
    words = keep(rng.words(keys, rows.shape[1:]))
    if space.symmetric:
        turn = (rows ^ columns) * (words & 1).astype(np.int32)
        rows, columns = keep((rows ^ turn, columns ^ turn))
    buckets = ((words >> 1).astype(np.int64) * total >> 31).astype(np.int32)
    buckets, entries = keep((_flat(rows, buckets), (numbers + _ONE) * real))
    table = add_at(xp.zeros(entries.size, np.uint32), buckets.ravel(), entries.ravel())
    others = take(table, buckets) - entries
    met = real & (others // _ONE == 1)
    partners = keep(_flat(rows, (numbers + (others - _ONE - numbers) * met).astype(np.int32)))
    offered = keep(take(columns.ravel(), partners))
    allowed = keep(take(space.caps, _cell(space, rows, offered)) == UNCAPPED)
    exchanged = keep(met & allowed & take(allowed.ravel(), partners))
    counted = xp.stack([met.sum(dtype=np.int32), exchanged.sum(dtype=np.int32)])
    return (rows, columns + (offered - columns) * exchanged), counted


def _cell(space: CellSpace, rows: Array, columns: Array) -> Array:
    return take(space.positions.ravel(), rows * space.positions.shape[1] + columns)


def _flat(table: Array, places: Array) -> Array:
    """Places in the rows of a table, as indices into all its entries."""
    xp = namespace(table)
    whole = np.intp if xp is np or table.size >= 2**31 else np.int32
    return places + xp.arange(len(table), dtype=whole)[:, None] * table.shape[1]


def _add_in_rows(table: Array, places: Array, values: Array) -> Array:
    return add_at(table.ravel(), _flat(table, places).ravel(), values.ravel()).reshape(table.shape)
