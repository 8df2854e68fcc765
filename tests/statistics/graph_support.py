"""Graphs for the reference libraries, and checks of a measure's NumPy form, which cost nothing."""

import numpy as np
from hypothesis import strategies as st

from jaxgraver import Network
from jaxgraver.statistics.choices import prepare
from tests.statistics.support import LAYOUTS, assert_matches, shuffled

KINDS = ["undirected", "directed", "bipartite"]


def square(kind, x):
    """The adjacency matrix, in which the columns of two-mode data follow the rows."""
    if kind != "bipartite":
        return x
    x = np.pad(x, ((0, x.shape[1]), (len(x), 0)))
    return x + x.T


def network_of(kind, x):
    if kind == "bipartite":
        return Network.from_biadjacency(x)
    return Network.from_adjacency(x, directed=kind == "directed", loops=bool(x.trace()))


def random_matrix(kind, n, density, seed, largest=1, loops=False):
    rng = np.random.default_rng(seed)
    shape = (n, rng.integers(1, 2 * n)) if kind == "bipartite" else (n, n)
    x = (rng.random(shape) < density) * rng.integers(1, largest + 1, shape)
    x[0, -1] = 1
    if kind != "bipartite" and not loops:
        np.fill_diagonal(x, 0)
    return np.triu(x) + np.triu(x, 1).T if kind == "undirected" else x


def small_graphs(kinds=KINDS, most=12):
    """A kind and a matrix: from one edge to complete, with or without counts and loops."""
    return st.builds(
        lambda kind, *rest: (kind, random_matrix(kind, *rest)),
        st.sampled_from(kinds),
        st.integers(2, most),
        st.sampled_from([0, 0.1, 0.3, 0.6, 1]),
        st.integers(0, 1000),
        st.sampled_from([1, 3]),
        st.booleans(),
    )


def observed(network, statistic):
    layout = "edges" if network.table.binary else "counts"
    return prepare(network, statistic, layout)[0].observed


def assert_host_matches(network, statistic, oracle, matrices=None):
    """In every layout that suits the network, on the data, which come first, and on draws."""
    matrices = shuffled(network) if matrices is None else np.array(matrices)
    expected = [oracle(x) for x in matrices] if callable(oracle) else oracle
    for layout in LAYOUTS if network.table.binary else ["counts"]:
        assert_matches(network, statistic, layout, expected, matrices, rtol=1e-11, compiled=False)
