"""Redraw whole rectangles of uncapped counts, at a cost that follows the cells they can fill.

The schedule gives each vertex a few random bits. The cells whose row and column first differ in one
bit, after the same bits, form a rectangle, and none holds a cell of the diagonal. A line that meets
a barred cell there may sit out. Given its margins, a rectangle is a complete table, which is drawn
afresh: a Gibbs step. It takes NumPy's hypergeometric draws, and so is never compiled.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jaxgraver.data.table import Integers
from jaxgraver.runtime import rng
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key, tally

_BITS = 3  # one cell in 2**_BITS lies in no rectangle


class FilledSpace(NamedTuple):
    """A fiber whose states are `(chains, 3, slots)`: rows, columns and counts, padded with 0.

    Attributes:
        barred: as in `EdgeSpace`.
        degrees: those of the nodes, without the fixed cells.
    """

    barred: Integers
    degrees: Integers
    shape: tuple[int, int]
    symmetric: bool
    hollow: bool


def step(space: FilledSpace, key: Key, state: np.ndarray) -> tuple[np.ndarray, Info]:
    (height, width), random = space.shape, np.random.default_rng(int(key.schedule))
    row_bits = random.integers(2**_BITS, size=height)
    column_bits = row_bits if space.hollow else random.integers(2**_BITS, size=width)
    one, other = np.indices((2**_BITS, 2**_BITS))
    differs = np.frexp(one ^ other)[1]
    numbers = np.where(differs, (one | 2**_BITS) >> np.maximum(differs - 1, 0), 0)

    def placed(rows: Integers, columns: Integers) -> tuple[Integers, Integers, Integers]:
        """With the rectangle of each cell, or 0."""
        if space.symmetric:
            turn = (rows ^ columns) * (row_bits[rows] > row_bits[columns])
            rows, columns = rows ^ turn, columns ^ turn
        return rows, columns, numbers[row_bits[rows], column_bits[columns]]

    sits_out = [np.zeros((2 << _BITS, size), bool) for size in space.shape]
    rows, columns, number = placed(*space.barred)
    weights = space.degrees[rows], space.degrees[-width:][columns]
    by_row = random.random(len(rows)) * np.add(*weights) < weights[1]  # mostly the lighter line
    sits_out[0][number[by_row], rows[by_row]] = True
    sits_out[1][number[~by_row], columns[~by_row]] = True

    for chain, coins in zip(state, rng.bits(key.coins, (len(state),)), strict=True):
        *ends, counts = chain[:, : np.count_nonzero(chain[2])]
        rows, columns, number = placed(*ends)
        if space.barred.size:
            number *= ~(sits_out[0][number, rows] | sits_out[1][number, columns])
        margins = (
            np.bincount(number * size + lines, counts, size * 2 << _BITS).reshape(-1, size)[2:]
            for lines, size in ((rows, height), (columns, width))
        )
        generator = np.random.default_rng(int(coins))
        parts = [np.array([*ends, counts])[:, number == 0]]
        parts += [table_of(generator, a, b) for a, b in zip(*margins, strict=True) if a.any()]
        filled = np.concatenate(parts, 1)
        chain[:, : filled.shape[1]], chain[:, filled.shape[1] :] = filled, 0
    return state, tally(4, len(state), len(state))


KERNEL = Kernel("rectangles", step)


def dense_corner(rows: Integers, columns: Integers) -> tuple[int, int, int]:
    """How many of the heaviest rows and columns to take, and their cells plus all other units.

    That number is the least possible, and no table with these margins fills more cells.
    """
    rising, taken = np.sort(columns), np.arange(len(rows) + 1)
    light = np.searchsorted(rising, taken, "right")
    others = np.append(0, np.cumsum(np.sort(rows)))[::-1] + np.append(0, np.cumsum(rising))[light]
    sizes = others + taken * (len(columns) - light)
    best = int(sizes.argmin())
    return best, int(len(columns) - light[best]), int(sizes[best])


def table_of(generator: Generator, row_totals: Integers, column_totals: Integers) -> Integers:
    """The rows, columns and counts of a table with these margins, by Fisher's law.

    The heavy lines meet cell by cell, and the units of the light ones are matched one by one.
    """
    rows, columns = (
        np.argsort(-totals, stable=True)[: np.count_nonzero(totals)]
        for totals in (row_totals, column_totals)
    )
    sent, received = row_totals[rows].astype(int), column_totals[columns].astype(int)
    height, width, _ = dense_corner(sent, received)
    urn = np.append(received[:width], received[width:].sum())
    corner = np.empty((height, width + 1), np.int64)
    for row, total in zip(corner, sent, strict=False):
        row[:] = generator.multivariate_hypergeometric(urn, total)
        urn -= row

    light = generator.permutation(np.repeat(columns[width:], received[width:]))
    to_heavy_rows = corner[:, -1].sum()
    rest = np.append(light[to_heavy_rows:], np.repeat(columns[:width], urn[:-1]))
    senders = np.repeat(rows, np.append(corner[:, -1], sent[height:]))
    keys = senders << 32 | np.append(light[:to_heavy_rows], generator.permutation(rest))
    keys, counts = np.unique(keys, return_counts=True)
    i, j = np.nonzero(corner[:, :-1])
    return np.hstack([[rows[i], columns[j], corner[i, j]], [keys >> 32, keys & 0xFFFFFFFF, counts]])
