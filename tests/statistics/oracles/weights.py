import networkx as nx
import numpy as np

from tests.statistics.oracles import oracle
from tests.statistics.oracles.graphs import square


def graph(x, network):
    kind = nx.DiGraph if network.directed else nx.Graph
    return nx.from_numpy_array(square(x, network), create_using=kind)


def hollow(x):
    return x - np.diag(x.diagonal())


def lengths(x, network):
    found = nx.all_pairs_dijkstra_path_length(
        graph(x, network), weight=lambda *e: 1 / e[2]["weight"]
    )
    return np.array([length for u, row in found for v, length in row.items() if u != v])


@oracle("strengths")
def strengths(x, network):
    return [strength for _, strength in graph(x, network).degree(weight="weight")]


oracle("strengths", "in")(lambda x, _: x.sum(0))
oracle("weighted_path_length")(lambda x, net: lengths(x, net).mean() if x.any() else 0)


@oracle("weighted_efficiency")
def weighted_efficiency(x, network):
    n = len(network.vertices)
    return (1 / lengths(x, network)).sum() / (n * n - n)


@oracle("weighted_clustering")
def weighted_clustering(x, network):
    return nx.average_clustering(graph(hollow(x), network), weight="weight")


@oracle("balance")
def balance(x, network):
    cliques = (each for each in nx.enumerate_all_cliques(graph(x, network)) if len(each) == 3)
    return np.mean([x[i, j] * x[j, k] * x[i, k] > 0 for i, j, k in cliques] or 1)


@oracle("weighted_rich_club")
def weighted_rich_club(x, network):
    whole = graph(hollow(x), network)
    ranked = sorted((weight for *_, weight in whole.edges(data="weight")), reverse=True)
    clubs = (whole.subgraph(v for v, d in whole.degree if d > k) for k in range(2 * len(x)))
    return [club.size("weight") / (sum(ranked[: club.size()]) or np.nan) for club in clubs]
