"""Update disjoint 2 x 2 blocks of counts, each by many units at once."""

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, take
from jaxgraver.samplers.mcmc.kernels.base import CellSpace, Info, Kernel, Key, tally
from jaxgraver.samplers.mcmc.kernels.line import slide

_MOVE = np.array([1, -1, -1, 1], np.int32)[:, None, None]
_CORNERS = np.array([[0, 0, 1, 1], [0, 1, 0, 1]], np.int32)[..., None]


def step(space: CellSpace, key: Key, state: Array) -> tuple[Array, Info]:
    xp, cells = namespace(state), _blocks(space, key.schedule)
    counts, move = take(state, cells), xp.asarray(_MOVE)
    units = slide(space, key.coins, counts, move, cells, 4)
    state = put(state, cells, counts + move * units[None])
    return state, tally(4, units.size, xp.count_nonzero(units))


def _blocks(space: CellSpace, schedule: Array) -> Array:
    """The cells `(4, blocks)` where a random pair of rows meets a random pair of columns.

    With undirected loops the last vertex sits out, and each pair also meets it and its own first.
    """
    n_rows, n_columns = space.positions.shape
    n_pairs = (n_rows - (space.loops is not None)) // 2
    if not n_pairs:
        return np.full((4, 1), space.spare, np.int32)
    # A GPU sorts in one launch only what is short, and compares all pairs in two.
    most_compared = 4096 if space.gpu else 128
    rows = rng.permutation(schedule, n_rows, most_compared)
    if space.symmetric:
        columns, pairs = (
            rows,
            np.array(np.triu_indices(n_pairs, int(space.loops is None)), np.int32),
        )
    else:
        columns = rng.permutation(rng.fork(schedule, 0), n_columns, most_compared)
        pairs = np.indices((n_pairs, n_columns // 2), np.int32).reshape(2, -1)
    row, column = 2 * pairs[:, None] + _CORNERS
    if space.loops is not None:
        column[1::2, pairs[0] == pairs[1]] = n_rows - 1
    return take(space.positions.ravel(), take(rows, row) * n_columns + take(columns, column))


KERNEL = Kernel("block", step)  # as `kernel=` calls it
