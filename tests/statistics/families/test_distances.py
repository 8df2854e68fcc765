from functools import partial

import networkx as nx
import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.statistics.families import distances
from tests.statistics import graph_support as graphs
from tests.statistics.oracles.graphs import path_length
from tests.statistics.support import assert_matches, example, shuffled


def test_efficiency_is_that_of_networkx():
    network = example("undirected")
    graphs.assert_host_matches(network, "efficiency", lambda x: nx.global_efficiency(nx.Graph(x)))


@pytest.mark.parametrize("kind", graphs.KINDS)
def test_a_search_from_several_sets_of_starts_matches_igraph(kind, monkeypatch):
    monkeypatch.setattr(distances, "_MOST_WORDS", 2)
    network = graphs.network_of(kind, graphs.random_matrix(kind, 140, 0.012, seed=1))
    oracle = partial(path_length, network=network)
    graphs.assert_host_matches(network, "path_length", oracle, shuffled(network, 2))


def test_a_path_of_n_vertices_has_a_mean_distance_of_a_third_of_n_plus_1():
    path = jg.Network.from_edges([(k, k + 1) for k in range(298)])
    assert graphs.observed(path, "path_length") == 100


def test_compiled_distances_reach_the_far_end_of_a_path():
    x = np.eye(10, k=1, dtype=int)
    network = graphs.network_of("directed", x)
    assert assert_matches(network, "path_length", "edges", [11 / 3], x[None], gpu=True).on_device


@pytest.mark.parametrize(("name", "length"), [("connectome", 2.3212), ("karate", 2.4082)])
def test_real_path_lengths(shared, name, length):
    network = jg.read(shared / f"data/{name}.csv")
    assert graphs.observed(network, "path_length") == pytest.approx(length, abs=5e-5)
