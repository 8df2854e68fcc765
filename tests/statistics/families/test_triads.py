import networkx as nx
import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.statistics.families.triads import TRIADS
from tests.statistics import graph_support as graphs


def census(x):
    counts = nx.triadic_census(nx.DiGraph((x > 0) & ~np.eye(len(x), dtype=bool)))
    return [counts[label] for label in TRIADS]


def test_the_labels_and_their_arcs_are_those_of_networkx():
    assert tuple(TRIADS) == nx.algorithms.triads.TRIAD_NAMES
    for label, arcs in TRIADS.items():
        graph = nx.DiGraph(arcs)
        graph.add_nodes_from(range(3))
        assert nx.triad_type(graph) == label


@pytest.mark.parametrize(
    ("name", "label", "count"), [("ecoli", "030T", 40), ("macaque", "201", 714)]
)
def test_published_counts(shared, name, label, count):
    network = jg.read(shared / f"data/{name}.csv", directed=True)
    found = dict(zip(TRIADS, graphs.observed(network, "triad_census"), strict=True))
    assert found[label] == count
    assert list(found.values()) == census(network.to_numpy())
