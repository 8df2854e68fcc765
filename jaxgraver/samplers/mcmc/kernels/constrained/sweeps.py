"""Trades and blocks that keep more than the degrees.

Rows meet only within a class, and columns are matched only within one. To keep mutual ties, two
vertices exchange whole dyads: of the same two kinds in both columns, such as mutual and empty.
"""

from typing import NamedTuple

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, stored, take
from jaxgraver.samplers.mcmc.kernels import swap_2x2, trade
from jaxgraver.samplers.mcmc.kernels.base import Info, Kernel, Key, everywhere, ones_in, tally
from jaxgraver.samplers.mcmc.kernels.constrained.spaces import ConstrainedCells


class Meetings(NamedTuple):
    """Pairs of rows and their columns, class by class. No cell comes twice.

    Attributes:
        rows: `(2, pairs)`.
        columns: `(columns, pairs)`, or `(columns, 1)` if all pairs have the same.
        classes: those of the columns, and -1 for padding.
        alike: whether each pair's rows share a class.
    """

    rows: Array
    columns: Array
    classes: Array
    alike: Array

    def cells(self, space: ConstrainedCells, turned: bool = False) -> Array:
        """`(2, columns, pairs)`, with the spare cell for both where either cannot change."""
        xp, rows, columns = namespace(self.rows), self.rows[:, None], self.columns[None]
        cells = take(space.positions, (columns, rows) if turned else (rows, columns))
        free = (take(space.caps, cells) > 0).all(0) & (self.classes >= 0) & self.alike[None]
        return xp.where(free[None], cells, space.spare)

    @property
    def continues(self) -> Array:
        """Whether each column has the class of the one before it."""
        return namespace(self.classes).roll(self.classes, 1, 0) == self.classes


def draw(space: ConstrainedCells, schedules: np.ndarray) -> Meetings:
    variant = rng.below(rng.uniform(schedules), len(space.classes.rows))
    of_row, of_column = (side[variant] for side in space.classes)
    order = _paired(rng.fork(schedules, 4), trade.roughly_by_degree(space, schedules), of_row)
    rows = order[:, : order.shape[1] // 2 * 2].reshape(len(order), -1, 2).swapaxes(1, 2)
    step = np.arange(len(order))[:, None, None]
    if space.symmetric or space.mutual:
        visits, exists = trade.visits_on_ring(order.shape[1], space.loops is not None)
        columns = order[:, visits]
        classes = np.where(exists, of_column[step, columns], -1)
    else:
        classes = of_column[..., None]
        columns = np.broadcast_to(np.arange(of_column.shape[1])[None, :, None], classes.shape)
    if space.bins is not None:
        # A one that changes rows also changes bins, unless another goes back between the same two.
        upper, lower = (space.bins[row[:, None], columns] for row in rows.swapaxes(0, 1))
        count = np.int64(space.bins.max()) + 1
        classes = classes * count**2 + (upper * count + lower) * (upper != lower)
    # Sorting one number is several times faster than finding an order.
    shuffled = rng.words(rng.fork(schedules, 1), classes.shape[1:]) >> 16
    packed = np.sort((classes.astype(np.int64) << 16 | shuffled) << 24 | columns, 1)
    columns, classes = (part.astype(np.int32) for part in (packed & 2**24 - 1, packed >> 40))
    return Meetings(rows, columns, classes, np.equal(*of_row[step, rows].swapaxes(0, 1)))


def _paired(keys: np.ndarray, order: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Each class paired off in this order, the pairs shuffled, and last the rows left over."""
    step, n = np.arange(len(keys))[:, None], classes.shape[1]
    order = order[step, np.argsort(classes[step, order], 1, "stable")]
    ordered, place = classes[step, order], np.arange(n)[None]
    opens = np.diff(ordered, axis=1, prepend=-1) != 0
    second = (place - np.maximum.accumulate(opens * place, 1)) % 2
    left_over = np.roll(opens, -1, 1) & (second == 0)
    ranks = (rng.bits(keys, (n,)) >> 3).astype(np.int64)[step, place - second]
    return order[step, np.argsort(left_over * 2**62 + 2 * ranks + second, 1)].astype(np.int32)


def _trade(space: ConstrainedCells, key: Key, state: Array) -> tuple[Array, Info]:
    xp, meetings = namespace(state), Meetings(*key.moves)
    if not meetings.rows.size or not meetings.columns.size:
        return state, tally(4, 0, 0)
    cells = xp.stack(
        [meetings.cells(space, turned) for turned in (False, True)[: 1 + space.mutual]]
    )
    if space.mutual:
        top, differ = _by_kind_of_dyad(space, rng.fork(key.coins, 0), meetings, cells, state)
    else:
        top = take(state, cells[0, 0])
        differ = top ^ take(state, cells[0, 1])
    continues = xp.broadcast_to(meetings.continues, cells.shape[2:])
    continues = everywhere(xp.tile(continues, (1, 1 + 2 * space.mutual)))[..., None]
    matching = trade.match_at_once if xp is np or space.gpu else trade.match_in_turn
    _, exchanged, flips = matching(top, differ, rng.bits(key.coins, (len(top),)), continues)
    if space.mutual:
        out, back, both = xp.split(flips, 3, 1)
        flips = stored(xp.stack([out | both, back | both]))

    after = stored(state ^ trade.by_cell(space, flips, cells[:, 0], cells[:, 1]))
    info = tally(4, ones_in(differ[..., 0]) // 2, ones_in(exchanged[..., 0]))
    return space.if_connected(after, state), info


def _by_kind_of_dyad(
    space: ConstrainedCells, coins: Array, meetings: Meetings, cells: Array, state: Array
) -> tuple[Array, Array]:
    """Three trades side by side: where the arcs out differ, the arcs back, or both.

    Each could be between two pairs of kinds. The pair with the empty dyad is the likelier choice.
    """
    xp, rows, columns = namespace(state), meetings.rows[:, None], meetings.columns[None]
    (out, lower_out), (back, lower_back) = (
        take(state, take(space.positions, ends)) for ends in ((rows, columns), (columns, rows))
    )
    free_out, free_back = everywhere(cells[:, 0] != space.spare)[..., None]
    outs, backs = out ^ lower_out, back ^ lower_back
    words = rng.words(coins, (2, 1, *out.shape[1:]))
    with_empty = stored(words[0] | words[1])
    differ = (
        outs & ~backs & (back ^ with_empty) & free_out,
        backs & ~outs & (out ^ with_empty) & free_back,
        outs & backs & (out ^ back ^ with_empty) & free_out & free_back,
    )
    return stored((xp.concatenate([out, back, out], 1), xp.concatenate(differ, 1)))


def _blocks(space: ConstrainedCells, key: Key, state: Array) -> tuple[Array, Info]:
    xp, meetings = namespace(state), Meetings(*key.moves)
    cells, u = meetings.cells(space), rng.uniform(rng.fork(key.schedule, 5), (2,))
    _, n_columns, n_pairs = cells.shape
    if not n_pairs or n_columns < 2:
        return state, tally(4, 0, 0)
    left = 2 * xp.arange(n_columns // 2) + rng.below(u[0], 2)
    right = (left + 1) % n_columns
    taken = take(meetings.continues, right)
    if space.connected:  # a whole sweep would nearly always cut a thin network
        share = float(left.size * n_pairs) ** (0.5 - 1.5 * u[1])
        taken = taken & (rng.uniform(rng.fork(key.schedule, 3), (len(left), n_pairs)) < share)
    corners = xp.stack([take(row, column) for row in cells for column in (left, right)])
    cells = xp.where(taken[None], corners, space.spare).reshape(4, -1)
    after, info = swap_2x2.swap(space, key.coins, state.copy(), cells)
    return space.if_connected(after, state), info


TRADE = Kernel("trade", _trade, draw=draw)
BLOCK = Kernel("block", _blocks, draw=draw)
