"""Exchange the ends of single units, for counts under the conditional law.

Tell the units apart, and that law becomes uniform on the ways to join their ends. Each unit falls
in a random bucket, and two that are alone in one exchange columns if both new cells are allowed.
For fixed buckets that is an involution. All units are treated alike, so their order is immaterial.
Blocks rarely meet two heavy cells of a sparse or uneven table; this moves every unit equally often.

Under caps, the law is uniform on the ways to seat the units on the trials of their cells, one to a
trial. Each unit of a pair then proposes a trial of its new cell. They exchange if no other unit
holds or proposes any of their four trials, and Metropolis-Hastings allows for the caps.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, add_at, namespace, power_of_two, scan, stored, take
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.samplers.mcmc.kernels.base import (
    UNCAPPED,
    CellSpace,
    Info,
    Kernel,
    Key,
    tallied,
    tally,
)
from jaxgraver.samplers.mcmc.kernels.edge_lists import either, flat, own

MOST_UNITS = MOST_TRIALS = 2**22
_ROUNDS = 4  # each pairs off 37% of the units
_ONE = np.uint32(2**24)  # a bucket counts its units in the top bits, above the sum of their numbers
_UNITS_IN_CACHE = 2**15


def kernel(units: int, trials: int = 0) -> Kernel:
    """For at most so many `units`, and so many `trials` if all cells are capped.

    Both only size a program, and never change a draw. Rounding up keeps the programs few.
    """
    grains = (max(256, power_of_two(size / 8, 1, size)) for size in (units, trials))
    sizes = (-(-size // grain) * grain for size, grain in zip((units, trials), grains, strict=True))
    return Kernel("stub_swap", StubSwap(*sizes))


@dataclass(frozen=True)
class StubSwap:
    """A step that equals any other of its sizes, so that they share a compiled program."""

    capacity: int
    trials: int

    def __call__(self, space: CellSpace, key: Key, state: Array) -> tuple[Array, Info]:
        xp, chains = namespace(state), state.shape[1]
        counts, keys, ends = state.T, rng.bits(key.coins, (chains,)), stored(cell_ends(space))
        size, movable = self.capacity, space.caps > 0 if self.trials else space.caps == UNCAPPED
        if xp is np:
            size = max(1, int(state[movable].sum(0).max()))
        first_trial = xp.cumsum(space.caps, dtype=np.int32) - space.caps
        cells = _Cells(ends[0], ends[1], movable, first_trial, self.trials)
        if space.gpu:
            counts, counted = _swap(space, cells, size, keys, counts)
        else:
            together = math.gcd(chains, power_of_two(_UNITS_IN_CACHE / size, 1, chains))
            together = together if xp is np else 1
            _, (counts, counted) = scan(
                lambda _, batch: (None, _swap(space, cells, size, *batch)),
                None,
                (keys.reshape(-1, together), counts.reshape(-1, together, len(state))),
            )
        met, exchanged = counted.reshape(-1, 2).sum(0) // 2
        return counts.reshape(chains, -1).T.copy(), tally(4, met, exchanged)


class _Cells(NamedTuple):
    rows: Array
    columns: Array
    movable: Array
    first_trial: Array
    trials: int


def cell_ends(space: CellSpace) -> tuple[Array, Array]:
    """The row and the column of each cell."""
    xp, cells = namespace(space.positions), space.positions.ravel()
    places, n_columns = xp.arange(len(cells), dtype=np.int32), space.positions.shape[1]
    listed = cells != space.spare
    if space.symmetric:
        listed &= places // n_columns >= places % n_columns
    return xp.divmod(add_at(xp.zeros(len(space.caps), np.int32), cells, places * listed), n_columns)


def cells_of_units(counts: Array, size: int) -> tuple[Array, Array]:
    """From `(chains, cells)` counts, the cell of each of `size` units, and how many are real."""
    xp = namespace(counts)
    totals = xp.cumsum(counts, 1, np.int32)
    boundaries = tallied(xp.minimum(totals[:, :-1], size - 1), size, totals[:, :-1] < size)
    return xp.cumsum(boundaries, 1, np.int32), totals[:, -1:]


def _swap(
    space: CellSpace, cells: _Cells, size: int, keys: Array, counts: Array
) -> tuple[Array, Array]:
    """On `(chains, cells)` counts. Also gives how many units met and exchanged in one round."""
    xp, numbers = namespace(counts), np.arange(size, dtype=np.int32)[None]
    movable = xp.where(cells.movable[None], counts, 0)
    held, total = cells_of_units(movable, size)
    units, real = tuple(take(ends, held) for ends in cells[:2]), numbers < total
    if cells.trials:  # the trials of a cell are alike, so its units may take the first
        first = (cells.first_trial[None] - xp.cumsum(movable, 1) + movable).astype(np.int32)
        trials = xp.where(real, own(first, held) + numbers, cells.trials)
        units += trials, xp.maximum(take(space.caps, held), 1)
    units, counted = (partial(lax.scan, unroll=True) if space.gpu else scan)(
        lambda units, turn: _round(space, cells, turn[0], units, total),
        units,
        (rng.bits(keys, (_ROUNDS,)).T,),
    )
    at = flat(_cell(space, *units[:2]), counts.shape[1]).ravel()
    after = add_at((counts - movable).ravel(), at, real.ravel().astype(counts.dtype))
    return after.reshape(counts.shape), counted[-1]


def _round(
    space: CellSpace, cells: _Cells, keys: Array, units: tuple[Array, ...], total: Array
) -> tuple[tuple[Array, ...], Array]:
    (rows, columns, *seats), keep = units, (lambda values: values) if space.gpu else stored
    xp, size = namespace(rows), rows.shape[1]
    numbers = xp.arange(size, dtype=np.uint32)[None]
    real = numbers < total.astype(np.uint32)
    words = keep(rng.words(keys, rows.shape[1:]))
    if space.symmetric:
        turn = (rows ^ columns) * (words & 1).astype(np.int32)
        rows, columns = keep((rows ^ turn, columns ^ turn))
    buckets = ((words >> 1).astype(np.int64) * total >> 31).astype(np.int32)
    buckets, entries = keep((flat(buckets, size), (numbers + _ONE) * real))
    table = add_at(xp.zeros(entries.size, np.uint32), buckets.ravel(), entries.ravel())
    others = take(table, buckets) - entries
    met = real & (others // _ONE == 1)
    partners = keep(flat((numbers + (others - _ONE - numbers) * met).astype(np.int32), size))
    offered = keep(take(columns.ravel(), partners))
    wanted = keep(_cell(space, rows, offered))
    caps = keep(take(space.caps, wanted))
    allowed = met & (caps > 0 if seats else caps == UNCAPPED)
    if seats:
        picks, coins = (rng.words(rng.fork(keys, k), rows.shape[1:]) for k in (0, 1))
        picks = (picks.astype(np.int64) * caps >> 32).astype(np.int32)
        new = take(cells.first_trial, wanted) + picks
        new, gain = keep((xp.where(allowed, new, cells.trials), caps / seats[1].astype(float)))
        accepted = coins < 2.0**32 * gain * take(gain.ravel(), partners)
        second = xp.arange(rows.size).reshape(rows.shape) > partners
        allowed &= _unshared(seats[0], new, cells.trials) & (accepted | second)
    allowed = keep(allowed)
    exchanged = keep(allowed & take(allowed.ravel(), partners))
    if seats:
        seats = [either(exchanged, new, seats[0]), either(exchanged, caps, seats[1])]
    counted = xp.stack([met.sum(dtype=np.int32), exchanged.sum(dtype=np.int32)])
    return (rows, columns + (offered - columns) * exchanged, *seats), counted


def _unshared(old: Array, new: Array, trials: int) -> Array:
    """Whether no other unit holds or proposes either trial."""
    xp, at = namespace(old), flat(namespace(old).concatenate([old, new], 1), trials + 1)
    claims = xp.zeros(len(old) * (trials + 1), np.min_scalar_type(at.shape[1]))
    alone = take(add_at(claims, at.ravel(), claims.dtype.type(1)), at) == 1
    return alone[:, : old.shape[1]] & alone[:, old.shape[1] :]


def _cell(space: CellSpace, rows: Array, columns: Array) -> Array:
    return take(space.positions.ravel(), rows * space.positions.shape[1] + columns)
