import networkx as nx
import numpy as np
import pytest

import jaxgraver as jg
from tests.statistics import graph_support as graphs
from tests.statistics.support import example


def test_draws_match_networkx():
    def coefficients(x):
        return list(nx.rich_club_coefficient(nx.Graph(x), normalized=False).values())

    graphs.assert_host_matches(example("undirected"), "rich_club", coefficients)


def test_a_graph_without_edges_has_no_club():
    with pytest.raises(jg.InputError, match="at least one edge"):
        graphs.observed(jg.Network.from_adjacency(np.zeros((3, 3), int)), "rich_club")


def test_the_connectome_has_320_edges_among_degrees_above_30(shared):
    network = jg.read(shared / "data/connectome.csv")
    members = (network.degrees > 30).sum()
    density = graphs.observed(network, "rich_club")[30]
    assert density * members * (members - 1) / 2 == pytest.approx(320)
