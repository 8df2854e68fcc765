"""Each statistic treats loops as the manual says."""

from functools import cache

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.statistics.catalogue import CATALOGUE
from jaxgraver.statistics.choices import prepare

# Those of triangles, subgraphs, paths and rich clubs, and matrix_correlation.
IGNORING = {"closure", "graphlets", "motifs", "triads", "distances", "rich_club", "correlation"}
IGNORING |= {"butterflies", "weighted_clustering"}
OPTIONS = {"groups": [0, 1, 2] * 3, "labels": [0, 1, 3], "matrix": np.indices((9, 9)).sum(0)}

_DIGRAPHS = [jg.Network.from_adjacency([[k, 1], [0, 1]], directed=True, loops=True) for k in (1, 2)]
FOR_GRAPHS = [name for name, entry in CATALOGUE.items() if any(map(entry.need.met, _DIGRAPHS))]


def network_of(x, directed, loops=True):
    return jg.Network.from_adjacency(x, np.inf if x.max() > 1 else 1, None, directed, loops=loops)


@cache
def example(directed, counts):
    x = np.random.default_rng(0).binomial(*((3, 0.2) if counts else (1, 0.4)), (9, 9))
    x[0, 0] = 1 + counts
    return network_of(x if directed else np.triu(x) + np.triu(x, 1).T, directed)


def suited(name):
    entry = CATALOGUE[name]
    options = {each.name: OPTIONS[each.name] for each in entry.options if each.name in OPTIONS}
    models = (example(directed, counts) for directed in (False, True) for counts in (False, True))
    return entry.function(**options), filter(entry.need.met, models)


def observed(network, statistic):
    return prepare(network, statistic, "counts")[0].observed


@pytest.mark.parametrize("name", FOR_GRAPHS)
def test_just_the_statistics_that_the_manual_names_ignore_loops(name):
    statistic, models = suited(name)
    same = []
    for data in models:
        x = data.to_numpy()
        bare = network_of(x - np.diag(x.diagonal()), data.directed, loops=False)
        first, second = observed(data, statistic), observed(bare, statistic)
        same.append(first.shape == second.shape and np.allclose(first, second))
    assert all(same) == bool({name, CATALOGUE[name].family} & IGNORING)
