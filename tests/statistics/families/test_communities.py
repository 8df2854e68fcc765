import random
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from tests.statistics import graph_support as graphs
from tests.statistics.support import LAYOUTS, encode, example, shuffled


def of_groups(kind, groups):
    """NetworkX's modularity, or Barber's by its definition."""
    groups = np.asarray(groups)

    def barber(x):
        excess = x - np.outer(x.sum(1), x.sum(0)) / x.sum()
        return excess[groups[: len(x), None] == groups[len(x) :]].sum() / x.sum()

    def newman(x):
        graph = nx.DiGraph(x) if kind == "directed" else nx.Graph(x)
        return nx.community.modularity(graph, [np.flatnonzero(groups == g) for g in set(groups)])

    return barber if kind == "bipartite" else newman


def partitions(n):
    if not n:
        return [[]]
    return [[*rest, g] for rest in partitions(n - 1) for g in range(max(rest, default=-1) + 2)]


def test_a_vertex_without_a_group_is_alone():
    statistic = jg.statistics.modularity([None] * 5 + ["a"] * 15 + ["b"] * 15)
    oracle = of_groups("undirected", [2, 3, 4, 5, 6] + [0] * 15 + [1] * 15)
    graphs.assert_host_matches(example("undirected"), statistic, oracle)


def test_the_karate_club():
    karate = jg.Network.from_networkx(nx.karate_club_graph(), weight=None)
    assert {"modularity", "modularity:club"} <= set(jg.statistics.suitable(karate))
    assert graphs.observed(karate, "modularity:club") == pytest.approx(0.3582, abs=5e-5)
    assert graphs.observed(karate, "modularity") == pytest.approx(0.4198, 0.01)  # the optimum


@given(graphs.small_graphs(most=3))
def test_the_best_of_all_partitions_of_a_tiny_graph_is_found(graph):
    kind, x = graph[0], graph[1][:, :3]
    if x.any():
        best = max(of_groups(kind, p)(x) for p in partitions(len(graphs.square(kind, x))))
        assert graphs.observed(graphs.network_of(kind, x), "modularity") == pytest.approx(best)


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize("kind", graphs.KINDS)
def test_draws_are_split_as_well_as_by_the_libraries(kind, counts):
    def found(x):
        if kind == "undirected":
            graph = igraph.Graph.Weighted_Adjacency(x.tolist(), "undirected")
            return graph.community_leiden("modularity", "weight").modularity
        arcs = nx.DiGraph(np.triu(graphs.square(kind, x)) if kind == "bipartite" else x)
        return nx.community.modularity(arcs, nx.community.louvain_communities(arcs, seed=0))

    random.seed(0)
    network = example(kind, counts)
    matrices = shuffled(network, 30)
    (measure,) = prepare(network, "modularity", "counts")
    ours = measure.on_host(encode(network, matrices, "counts")[0]).mean()
    # Louvain's method finds a little less than Leiden's.
    most = 1.01 if kind == "undirected" else 1.06
    assert 0.99 < ours / np.mean([found(x) for x in matrices]) < most


@pytest.mark.parametrize("kind", graphs.KINDS)
def test_the_value_depends_on_the_network_alone(kind):
    """Not on the layout, the order of the edges, the other draws, the thread or Python's seed."""
    network = example(kind)
    matrices = shuffled(network)
    alone = np.array([graphs.observed(graphs.network_of(kind, x), "modularity") for x in matrices])

    def errors(layout):
        (measure,) = prepare(network, "modularity", layout)
        draws, held = encode(network, matrices, layout)
        return np.abs(measure.on_host(draws) - alone[held]).max()

    random.seed(1)
    state = random.getstate()
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(errors, LAYOUTS)) == [0, 0, 0]
    assert random.getstate() == state


@pytest.mark.parametrize("plain", [False, True])
def test_a_generator_that_the_user_gave_igraph_is_left_alone(plain):
    drawn = []
    for searches in 0, 2:
        own = random.Random(5)
        functions = SimpleNamespace(random=own.random, randint=own.randint, gauss=lambda *_: 0)
        igraph.set_random_number_generator(functions if plain else own)
        for _ in range(searches):
            graphs.observed(example("undirected"), "modularity")
        drawn.append(igraph.Graph.Erdos_Renyi(20, 0.3).get_edgelist())
    igraph.set_random_number_generator(random)
    assert drawn[0] == drawn[1]


def test_igraph_follows_pythons_seed_afterwards():
    graphs.observed(example("undirected"), "modularity")
    drawn = []
    for _ in range(2):
        random.seed(0)
        drawn.append(igraph.Graph.Erdos_Renyi(20, 0.3).get_edgelist())
    assert drawn[0] == drawn[1]


@pytest.mark.parametrize("name", ["connectome", "polblogs", "power_grid"])
def test_real_networks_are_within_one_percent_of_leiden(shared, name):
    network = jg.read(shared / f"data/{name}.csv")
    graph = igraph.Graph(np.transpose(network.table.counts[:2]).tolist())
    random.seed(0)
    leiden = np.mean([graph.community_leiden("modularity").modularity for _ in range(5)])
    assert graphs.observed(network, "modularity") == pytest.approx(leiden, 0.01)
