"""Small networks of every kind, and their fibers by brute force."""

import math

import numpy as np
from hypothesis import strategies as st

from jaxgraver import Network
from tests import oracle

KINDS = ("undirected", "directed", "bipartite")
CAP_MENUS = ([1], [1], [2], [math.inf], [1, 1, 0], [1, 2, math.inf, 0], [3, 3, 3, 3, 1])


def random_network(seed, size=None):
    rng = np.random.default_rng(seed)
    kind, menu = KINDS[seed % 3], CAP_MENUS[rng.integers(len(CAP_MENUS))]
    most = size or (7 if kind == "undirected" else 5) - (max(menu) > 1)
    shape = rng.integers(most - 2, most + 1, 2)
    shape = tuple(shape) if kind == "bipartite" else (shape[0],) * 2
    caps = rng.choice(np.array(menu, float), shape)
    x = rng.binomial(np.minimum(caps, 2).astype(int), rng.uniform(0.15, 0.8))
    fixed = rng.random(shape) < rng.choice([0, 0, 0.1])
    if kind == "bipartite":
        network = Network.from_biadjacency(x, caps, fixed)
    else:
        x, caps, fixed = (_one_mode(m, kind) for m in (x, caps, fixed))
        network = Network.from_adjacency(x, caps, fixed, directed=kind == "directed")
    if rng.random() < 0.2:
        allowed = np.argwhere((caps > 0) & ((x > 0) | (rng.random(shape) < 0.7)))
        network = network.restrict(allowed=allowed)
    return network


def _one_mode(matrix, kind):
    upper = np.triu(matrix, 1)
    return upper + (upper.T if kind == "undirected" else np.tril(matrix, -1))


networks = st.integers(0, 10**6).map(random_network)


def fiber_of(network):
    table = network.table
    return oracle.enumerate_fiber(
        network.to_numpy(), network.caps, table.symmetric, table.dense_fixed()
    )


def as_matrices(cells, network):
    """From `(cells, k)` to `(k, rows, columns)`."""
    if not network.table.symmetric:
        return cells.T.reshape(-1, *network.shape)
    upper = np.zeros((cells.shape[1], *network.shape), int)
    upper[:, *np.triu_indices(network.shape[0], 1)] = cells.T
    return upper + upper.transpose(0, 2, 1)


def bridged_triangles(bridge_cap, copies=1):
    """Degree 1 on two triangles and a bridge; with cap 2, degree 2 at the ends of the bridge."""
    sides = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)]
    starts = range(0, 6 * copies, 6)
    edges = [(s + u, s + v, x) for s in starts for u, v, x in [(0, 1, 1), (4, 5, 1), (2, 3, 1)]]
    edges = [(u, v, bridge_cap if u % 6 == 2 else x) for u, v, x in edges]
    graph = Network.from_edges(edges, allowed=[(s + u, s + v) for s in starts for u, v in sides])
    return graph.restrict(caps=1 if bridge_cap == 1 else 2)


def sparse_graph(n, n_edges, n_forbidden, seed, directed=False):
    """Skewed degrees, some isolated vertices, and forbidden pairs."""
    rng = np.random.default_rng(seed)
    pairs = (n * rng.random((n_edges + n_forbidden, 2)) ** 2).astype(int)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    pairs = rng.permutation(np.unique(pairs if directed else np.sort(pairs), axis=0))
    return Network.from_edges(
        pairs[n_forbidden:], range(n), directed, forbidden=pairs[:n_forbidden]
    )
