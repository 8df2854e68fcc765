"""The paper's kernel: Metropolis-Hastings with random elements of the Graver basis.

Moves are drawn for the complete graph without a look at the data, and one that leaves the
support or the caps is rejected. Every element can be drawn, so every fiber is connected.
"""

import numpy as np

from jaxgraver.graver.algorithms import distinct, heads_in_a_row, places, random_walks
from jaxgraver.runtime import rng
from jaxgraver.samplers.mcmc.kernels import moves
from jaxgraver.samplers.mcmc.kernels.base import CellSpace, Kernel

_GROWTH = 0.3  # each two more steps make a blind move about eight times less likely to apply
_AMPLE_LENGTH = 8


def draw(space: CellSpace, schedules: np.ndarray) -> moves.Offers:
    keys = rng.bits(schedules, (moves.PER_STEP,)).ravel()
    simple = space.symmetric and space.loops is None
    cells, lengths = (_tree_walks if simple else _even_cycles)(space, keys)
    rounds = 8 if space.packed else 4  # a round of counts is several times the work
    room = space.longest_move + _AMPLE_LENGTH * moves.PER_STEP
    return moves.arrange(space, cells, lengths, rounds, room)


def _tree_walks(space: CellSpace, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Square-free moves suffice exactly when no cap exceeds 1.
    walks = random_walks(keys, len(space.positions), space.packed, _GROWTH)
    return space.positions[walks.vertices, walks.following()], walks.lengths


def _even_cycles(space: CellSpace, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With two modes there is no odd cycle, so the only tree is a lone node.

    With undirected loops, such a cycle through the rows and columns of the matrix is a closed walk
    of the graph, and every primitive walk is one: it meets no vertex twice at an even distance.
    """
    n_rows, n_columns = space.positions.shape
    half = np.minimum(2 + heads_in_a_row(keys, _GROWTH), n_columns)
    move, step = places(2 * half)
    rows = distinct(rng.fork(keys, 1), n_rows, half)[(step + 1) // 2 % half[move], move]
    columns = distinct(rng.fork(keys, 2), n_columns, half)[step // 2, move]
    return space.positions[rows, columns], 2 * half


KERNEL = Kernel("graver", moves.step, draw=draw)
