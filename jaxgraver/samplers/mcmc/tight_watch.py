"""The pilot's watch on tight nodes, whose cells are too few to show in any total."""

from collections.abc import Callable

import numpy as np

from jaxgraver.samplers.mcmc.kernels.tight import Tight
from jaxgraver.samplers.mcmc.untried import LOG_ODDS, MOVES_TRIED, USUAL, shortfall, untried_move

_MOST_CELLS = 2**13
_MOST_NODES = 256


def watched_pairs(tight: Tight) -> np.ndarray:
    """`(2, k)`: tight nodes and their partners, the tightest first."""
    starts, partners = tight.partners
    sizes = np.diff(starts)
    own = np.repeat(np.arange(len(sizes)), sizes)
    return np.array([own, partners[:-1]])[:, np.argsort(sizes[own], stable=True)[:_MOST_CELLS]]


def remembers(nodes: np.ndarray, looks: np.ndarray, correlation: float) -> bool:
    """Whether some node, or all together, clearly has more than this correlation between looks.

    `looks` are `(times, chains, cells)` counts, and `nodes` says in runs whose the cells are.
    """
    past, now = looks[:-1].astype(float), looks[1:]
    excess = (1 - correlation) * (now - np.roll(past, 1, 1)) ** 2 - (now - past) ** 2
    runs = np.flatnonzero(np.diff(nodes, prepend=-1))
    excess = np.add.reduceat(excess.reshape(-1, len(nodes)), runs, 1)
    excess = np.column_stack([excess, excess.sum(1)])
    margin = 1 + np.sqrt(2 * np.log(1 + len(runs)))
    return bool((excess.sum(0) > margin * np.sqrt(np.square(excess).sum(0))).any())


def untried_among(pairs: np.ndarray, counts: np.ndarray, cap: float) -> bool:
    """`untried_move` among tight nodes alone, from the `(chains, pairs)` counts."""
    nodes = pairs[0, np.diff(pairs[0], prepend=-1) != 0][:_MOST_NODES]
    inside = np.flatnonzero(np.isin(pairs, nodes).all(0) & (pairs[0] < pairs[1]))
    own, far = np.searchsorted(np.sort(nodes), pairs[:, inside])
    positions = np.full((len(nodes), len(nodes)), len(inside))
    positions[own, far] = positions[far, own] = np.arange(len(inside))
    counts = np.pad(counts[:, inside], ((0, 0), (0, 1)))
    usual = np.sort(counts, 0)[len(counts) // 2]
    caps = np.where((counts == usual).mean(0) >= USUAL, cap, 0)
    caps[-1] = 0
    return untried_move(positions, usual, caps, lambda at: counts[:, at])


def untried_switch(tight: Tight, states: np.ndarray, is_open: Callable) -> bool:
    """Whether a still edge of a tight node has too seldom been switched with any other edge.

    States are `(chains, 2, edges)` lists of nodes. In the long run as many switches lead from the
    edge `vu` to `vw` as back, and no more lead back than `u` has edges.
    """
    ends, (starts, partners) = np.concatenate([states, states[:, ::-1]], 2), tight.partners
    own, far = ends.swapaxes(0, 1)[:, tight.mask[ends[:, 0]]]
    keys, held = np.unique((own << 32 | far)[own != far], return_counts=True)
    still = np.random.default_rng(0).permutation(keys[held >= USUAL * len(states)])
    for v, u in zip(*divmod(still[:MOVES_TRIED], 2**32), strict=True):
        others = np.setdiff1d(
            partners[starts[v] : starts[v + 1]], [v, *still[still >> 32 == v] % 2**32]
        )
        if others.size:
            w, sides, ways = others[tight.degrees[others].argmax()], [0, 0], 0
            for near, far in ends:
                has_u, has_w = np.isin([u, w], far[near == v])
                if has_u != has_w:
                    sides[int(has_w)] += 1
                    guests = np.setdiff1d(far[near == w], [u, w, *far[near == u]])
                    ways += has_u * is_open(guests, np.full_like(guests, u)).sum()
            share = ways / (ways + max(sides[0], 1) * tight.degrees[u])
            if shortfall(sides[1], sum(sides), share) > LOG_ODDS:
                return True
    return False
