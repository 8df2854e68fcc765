"""Find a move that most chains could make, and that far too few have made.

A small part of a network can stand still in every chain while the rest mixes. No correlation shows
that, since the part looks as if the degrees forced it. But the law gives the odds of a network
after a move against before it, so the chains on each side of the move can be counted.
"""

import math
from collections.abc import Callable

import numpy as np

FEWEST_CHAINS = 16
USUAL = 7 / 8  # the share of the chains that agree on a still cell
MOVES_TRIED = 8
LOG_ODDS = 7  # which 15 chains against 1 just pass


def untried_move(
    positions: np.ndarray,
    usual: np.ndarray,
    caps: np.ndarray,
    counts_at: Callable[[np.ndarray], np.ndarray],
) -> bool:
    """Whether there is one among the still cells.

    Args:
        positions: the cell of each row and column.
        usual: the count that most chains have in each cell.
        caps: those of the cells that are still and free, and 0 for all others.
        counts_at: gives the `(chains, cells)` counts in some cells.
    """
    falls, rises = ((usual > 0) & (caps > 0))[positions], (usual < caps)[positions]
    rows, columns = np.arange(len(positions)), np.arange(positions.shape[1])
    while True:  # a move lowers one cell and raises another in each of its lines
        own, far = (falls.any(axis) & rises.any(axis) for axis in (1, 0))
        if not own.any() or not far.any():
            return False
        if own.all() and far.all():
            break
        rows, columns = rows[own], columns[far]
        falls, rises = falls[own][:, far], rises[own][:, far]

    positions, random = positions[rows][:, columns], np.random.default_rng(0)
    for _ in range(MOVES_TRIED):
        crossed = _closed_walk(falls, rises, positions, random)
        cells, which = np.unique(crossed, return_inverse=True)
        changes = np.bincount(which, np.resize([-1, 1], len(which))).astype(np.int64)
        cells, changes = cells[changes != 0], changes[changes != 0]
        if cells.size and _too_rare(usual[cells], changes, caps[cells], counts_at(cells)):
            return True
    return False


def _closed_walk(
    falls: np.ndarray, rises: np.ndarray, positions: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Cells that fall and rise in turn. None after a dead end."""
    vertex, left_at = int(random.integers(len(falls))), dict[int, int]()
    crossed = [-1]
    while vertex not in left_at:
        left_at[vertex] = len(crossed)
        for links, cells in (falls, positions), (rises.T, positions.T):
            ends = np.flatnonzero(links[vertex] & (cells[vertex] != crossed[-1]))
            if not ends.size:
                return ends
            end = int(random.choice(ends))
            crossed.append(cells[vertex, end])
            vertex = end
    return np.array(crossed[left_at[vertex] :])


def _too_rare(before: np.ndarray, changes: np.ndarray, caps: np.ndarray, drawn: np.ndarray) -> bool:
    after = before + changes
    if (after < 0).any() or (after > caps).any():
        return False
    # With these odds capped at 1, the test holds under the uniform law too.
    log_odds = min(_log_weight(after, caps) - _log_weight(before, caps), 0)
    share = math.exp(log_odds) / (1 + math.exp(log_odds))
    stayed, moved = (int((drawn == x[None]).all(1).sum()) for x in (before, after))
    return shortfall(moved, stayed + moved, share) > LOG_ODDS


def shortfall(found: float, chains: float, share: float) -> float:
    """The log odds against so few of the chains where `share` is expected, and 0 if not few.

    By Chernoff's bound, it passes x with a chance below exp(-x).
    """
    if found >= share * chains:
        return 0.0
    sides = (found, share), (chains - found, 1 - share)
    return sum(n * math.log(n / (chains * p)) for n, p in sides if n)


def _log_weight(counts: np.ndarray, caps: np.ndarray) -> float:
    room = (caps - counts)[np.isfinite(caps)]
    return -sum(math.lgamma(x + 1) for x in np.concatenate([counts, room]))
