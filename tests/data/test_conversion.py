import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from jaxgraver import InputError, Network
from jaxgraver.io import as_network


@st.composite
def networks(draw):
    n, top = draw(st.integers(2, 6)), draw(st.sampled_from([2, 4]))
    x = np.random.default_rng(draw(st.integers(0, 99))).integers(0, top, (n, n))
    kind, labels = draw(st.sampled_from("udb")), [f"v{i}" for i in range(n)][::-1]
    if kind == "b":
        return Network.from_biadjacency(x, rows=labels, columns=range(n))
    x = np.triu(x, 1) + (np.tril(x, -1) if kind == "d" else np.triu(x, 1).T)
    return Network.from_adjacency(x, directed=kind == "d", vertices=labels)


@given(networks())
def test_a_network_survives_each_library(network):
    assert as_network(network.to_networkx()) == network
    assert as_network(network.to_igraph()) == network
    assert as_network(network.to_pandas()) == network
    assert as_network(network.to_pandas("matrix")) == network
    labels = {"rows": network.row_labels, "columns": network.column_labels}
    assert Network.from_scipy(network.to_scipy(), directed=network.directed, **labels) == network


def test_the_karate_club_says_what_became_of_its_weights():
    graph = nx.karate_club_graph()
    network = as_network(graph)
    assert np.array_equal(network.to_numpy(), nx.to_numpy_array(graph))
    assert "counts, total 231; presence=True in Network.from_networkx" in network.notes[0]
    assert nx.utils.graphs_equal(network.to_networkx(), graph)
    simple = Network.from_networkx(graph, presence=True)
    assert simple == network.presence() == Network.from_networkx(graph, weight=None)
    assert simple.to_numpy().sum() == 2 * 78


def test_attributes_survive_a_tour_of_the_libraries():
    graph = nx.DiGraph()
    graph.add_nodes_from([((0, 1), {"age": 3}), ("alone", {}), (7, {"age": 4})])
    graph.add_edges_from([((0, 1), 7, {"weight": 0.5, "kind": "kin"}), (7, (0, 1), {"weight": 2})])
    network = as_network(as_network(graph).to_igraph())
    assert network.to_numpy().max() == 1
    assert nx.utils.graphs_equal(network.to_networkx(), graph)
    again = Network.from_pandas(network.to_pandas(), vertices=network.to_pandas("vertices"))
    assert nx.utils.graphs_equal(again.to_networkx(), graph)


def test_parallel_edges_are_counts_and_loops_are_dropped():
    edges = [(0, 1), (1, 0), (1, 2), (2, 2)]
    for graph in (nx.MultiGraph(edges), igraph.Graph(edges)):
        network = as_network(graph)
        assert network.edges == [(0, 1, 2), (1, 2, 1)]
        assert "Loops were dropped" in network.notes[0]


def test_two_modes_come_from_the_libraries_own_marks():
    assert as_network(nx.davis_southern_women_graph()).shape == (18, 14)
    assert as_network(igraph.Graph.Full_Bipartite(2, 3)).shape == (2, 3)
    assert Network.from_networkx(nx.davis_southern_women_graph(), two_mode=False).shape == (32, 32)


def test_labels_in_both_modes_stay_apart():
    graph = Network.from_biadjacency(np.eye(2)).to_networkx()
    assert list(graph.edges) == [(("row", i), ("column", i)) for i in range(2)]


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, pd.DataFrame, list])
@pytest.mark.parametrize(
    ("x", "kind"),
    [
        ([[0, 1], [1, 0]], "undirected"),
        ([[0, 1], [0, 0]], "directed"),
        ([[1, 1], [1, 0]], "bipartite"),
        ([[0, 1, 2], [1, 0, 0]], "bipartite"),
    ],
)
def test_a_bare_matrix_loses_nothing(form, x, kind):
    network = as_network(form(x))
    assert (network.table.kind, network.to_numpy().tolist()) == (kind, x)
    assert network.notes


def test_frames_as_read_csv_gives_them():
    edges = pd.DataFrame({"From": [1, 2], "To": [2, 3], "Weight": [2, 0], "trials": [3, 4]})
    assert as_network(edges).caps.tolist() == [[0, 3, 0], [3, 0, 4], [0, 4, 0]]
    matrix = pd.DataFrame({"species": ["a", "b"], "x": [1, None], "y": [True, False]})
    network = as_network(matrix)
    assert (network.vertices, network.caps.tolist()) == (["a", "b", "x", "y"], [[1, 1], [0, 1]])
    assert as_network(network.to_pandas("matrix")) == network
    assert not as_network(pd.DataFrame([[0, 1], [1, 0]], [1, 2], ["1", "2"])).bipartite


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([(0, 1), (1, 2)], "Network.from_edges"),
        ({"a": "b"}, "A dict is not network data"),
        (np.zeros(3), "rows and columns"),
        (nx.Graph(), "no edges and no vertices"),
        (nx.Graph([("a", "b", {"weight": "heavy"})]), r"\('a', 'b'\) has the weight 'heavy'"),
        (nx.Graph([("a", "b", {"weight": -1})]), r"\('a', 'b'\) holds -1"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "Row 1 has no 'source'"),
    ],
)
def test_what_is_not_a_network_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        as_network(data)


def test_a_two_by_two_matrix_of_counts_is_a_table():
    assert as_network([[0, 5], [4, 0]]).bipartite


def test_a_frames_column_of_ids_holds_labels():
    frame = pd.DataFrame({"ID": [107, 101, 104], "q1": [1, 0, 1], "q2": [0, 1, 1]})
    network = as_network(frame)
    assert (list(network.row_labels), network.table.binary) == ([107, 101, 104], True)


def test_direction_is_not_read_from_text():
    with pytest.raises(InputError, match="True or False"):
        Network.from_edges([("a", "b")], directed="no")
