import igraph
import networkx as nx
import numpy as np

from jaxgraver.statistics.families.graphlets import GRAPHLETS
from tests.statistics.oracles import oracle, thirds, ties


def simple(x):
    return nx.Graph(ties(x, False) | ties(x.T, False))


def square(x, network):
    """The adjacency matrix, in which the columns of two-mode data follow the rows."""
    if not network.bipartite:
        return x
    x = np.pad(x, ((0, x.shape[1]), (len(x), 0)))
    return x + x.T


def distances(x, network):
    steps = np.array(igraph.Graph.Adjacency(ties(square(x, network)).tolist()).distances(), float)
    return steps[steps > 0]


oracle("triangles")(lambda x, _: sum(nx.triangles(simple(x)).values()) / 3)
oracle("clustering")(lambda x, _: nx.average_clustering(simple(x)))
oracle("transitivity")(lambda x, _: nx.transitivity(simple(x)))
oracle("reciprocity")(lambda x, _: nx.reciprocity(nx.DiGraph(ties(x))) if x.any() else 0)
oracle("triad_census")(lambda x, _: list(nx.triadic_census(nx.DiGraph(ties(x, False))).values()))
oracle("efficiency")(lambda x, network: np.mean(1 / distances(x, network)))


@oracle("path_length")
def path_length(x, network):
    steps = distances(x, network)
    return steps[np.isfinite(steps)].mean() if np.isfinite(steps).any() else 0


@oracle("graphlets")
def graphlets(x, _):
    counts = igraph.Graph(len(x), list(simple(x).edges)).motifs_randesu(4)
    return [counts[igraph.Graph(4, edges).isoclass()] for edges in GRAPHLETS.values()]


@oracle("rich_club")
def rich_club(x, network):
    """It goes on past the last club, and is cut to the statistic's length."""
    tied = ties(x, False)
    degrees = tied.sum(0) + network.directed * tied.sum(1)
    clubs = [tied[degrees > k][:, degrees > k] for k in range(2 * len(x))]
    return [club.sum() / max(1, club.size - len(club)) for club in clubs]


@oracle("assortativity")
def assortativity(x, network):
    ends = ties(x) * (1 + network.table.symmetric * np.eye(*x.shape, dtype=int))
    rows, columns = (np.repeat(end, ends[ends > 0]) for end in np.nonzero(ends))
    degrees = ends.sum(1)[rows], ends.sum(0)[columns]
    return np.corrcoef(degrees)[0, 1] if x.any() and all(map(np.ptp, degrees)) else 0


@oracle("within_groups", lambda network: [group or None for group in thirds(network)])
def within_groups(x, network):
    groups = thirds(network)
    inside = (
        ties(x) & (groups[: len(x), None] == groups[-x.shape[1] :]) & (groups[: len(x), None] > 0)
    )
    return (np.triu(inside) if network.table.symmetric else inside).sum()


@oracle("modularity", thirds)
def modularity(x, network):
    groups = thirds(network)
    if not x.any():
        return 0
    if network.bipartite:
        excess = x - np.outer(x.sum(1), x.sum(0)) / x.sum()
        return excess[groups[: len(x), None] == groups[len(x) :]].sum() / x.sum()
    graph = nx.DiGraph(x) if network.directed else nx.Graph(x)
    return nx.community.modularity(graph, [np.flatnonzero(groups == g) for g in range(3)])


@oracle("spectral_radius")
def spectral_radius(x, network):
    if not network.directed:
        return np.linalg.norm(x, 2)
    parts = map(list, nx.strongly_connected_components(nx.DiGraph(x)))
    return max(np.abs(np.linalg.eigvals(x[part][:, part])).max() for part in parts)
