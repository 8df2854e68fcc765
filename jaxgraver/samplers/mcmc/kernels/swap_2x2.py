"""Update disjoint 2 x 2 blocks of counts, each by many units at once."""

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, take
from jaxgraver.samplers.mcmc.kernels.base import CellSpace, Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.line import shift

_MOVE = np.array([1, -1, -1, 1], np.int32)[:, None, None]
_CORNERS = np.array([[0, 0, 1, 1], [0, 1, 0, 1]], np.int32)[..., None]


def step(space: CellSpace, key: Key, state: Array) -> tuple[Array, Info]:
    return swap(space, key.coins, state, _blocks(space, key.schedule))


def swap(space: CellSpace, coins: Array, state: Array, cells: Array) -> tuple[Array, Info]:
    state, moved = shift(space, coins, state, cells, namespace(state).asarray(_MOVE), 4)
    return state, tally(4, moved.size, moved.sum())


def _blocks(space: CellSpace, schedule: Array) -> Array:
    """The cells `(4, blocks)` where a random pair of rows meets a random pair of columns.

    With undirected loops the last vertex sits out, and each pair also meets it and its own first.
    """
    (n_rows, n_columns), loops = space.positions.shape, space.loops is not None
    n_pairs = (n_rows - loops) // 2
    if not n_pairs:
        return np.full((4, 1), space.spare, np.int32)
    # A GPU sorts in one launch only what is short, and compares all pairs in two.
    most_compared = 4096 if space.gpu else 128
    rows = rng.permutation(schedule, n_rows, most_compared)
    if space.symmetric:
        columns, pairs = rows, np.array(np.triu_indices(n_pairs, int(not loops)), np.int32)
    else:
        columns = rng.permutation(rng.fork(schedule, 0), n_columns, most_compared)
        pairs = np.indices((n_pairs, n_columns // 2), np.int32).reshape(2, -1)
    row, column = 2 * pairs[:, None] + _CORNERS
    if loops:
        column[1::2, pairs[0] == pairs[1]] = n_rows - 1
    return take(space.positions.ravel(), take(rows, row) * n_columns + take(columns, column))


KERNEL = Kernel("block", step)  # as `kernel=` calls it
