import math
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy.special import softmax

import jaxgraver as jg
from jaxgraver import Network
from jaxgraver.fiber.counting import Enumeration
from tests import oracle
from tests.fiber.cases import as_matrices, bridged_triangles, fiber_of, networks, sparse_graph


def listed(network, batch_size=500):
    cells, weights = zip(*Enumeration(network.table).batches(batch_size), strict=True)
    assert all(part.dtype == np.int32 for part in cells)
    return as_matrices(np.hstack(cells), network), np.concatenate(weights)


@given(networks)
@settings(max_examples=120)
def test_count_elements_and_weights_match_brute_force(network):
    fiber = fiber_of(network)
    assert jg.count_fiber(network) == len(fiber)
    matrices, log_weights = listed(network)
    assert (oracle.tally(matrices, fiber) == 1).all()
    law = oracle.exact_law(matrices[:200], network.caps, network.table.symmetric)
    np.testing.assert_allclose(softmax(log_weights[:200]), law, rtol=1e-10)


@pytest.mark.parametrize(
    ("caps", "law"), [(2, [1 / 18, 16 / 18, 1 / 18]), (math.inf, [1 / 6, 2 / 3, 1 / 6])]
)
def test_weights_depend_on_the_caps(caps, law):
    matrices, log_weights = listed(Network.from_biadjacency([[1, 1], [1, 1]], caps), batch_size=2)
    np.testing.assert_allclose(softmax(log_weights)[np.argsort(matrices[:, 0, 0])], law)


def cycle_matchings(n):
    ring = [(i, (i + 1) % n) for i in range(n)]
    return Network.from_edges(ring[::2], allowed=ring)


def domino_tilings(n):
    across = [((i, j), (i, j + 1)) for i in range(n) for j in range(n - 1)]
    down = [(u[::-1], v[::-1]) for u, v in across]
    return Network.from_edges([e for e in across if e[0][1] % 2 == 0], allowed=across + down)


@pytest.mark.parametrize(
    ("network", "size"),
    [
        (Network.from_degrees([3, 2, 2, 2, 2, 1, 1, 1]), 591),
        (Network.from_degrees([3] * 8), 19_355),
        (Network.from_degrees([1] * 40), math.prod(range(1, 40, 2))),
        (Network.from_biadjacency(np.eye(25)), math.factorial(25)),
        (Network.from_adjacency(np.roll(np.eye(12), 1, 0), directed=True), 176_214_841),
        (Network.from_biadjacency([[50_000, 50_000], [50_000, 50_000]]), 100_001),
        (Network.from_biadjacency([[10**9 - 3, 2], [1, 0]]), 2),
        (cycle_matchings(60), 2),
        (domino_tilings(8), 12_988_816),
        (bridged_triangles(1), 1),
        (bridged_triangles(2), 2),
    ],
)
def test_known_counts(network, size):
    count = jg.count_fiber(network)
    assert type(count) is int
    assert count == size


def test_the_finches(shared):
    finches = Network.from_biadjacency(pd.read_csv(shared / "data/finches.csv", index_col=0))
    assert jg.count_fiber(finches) == 67_149_106_137_567_626
    first = list(islice(jg.enumerate_fiber(finches), 50))
    assert len({tuple(network.edges) for network in first}) == 50
    assert all(np.array_equal(network.degrees, finches.degrees) for network in first)


def test_enumeration_keeps_the_labels():
    graphs = list(jg.enumerate_fiber(Network.from_degrees([1, 1, 1, 1, 0], list("abcde"))))
    assert all(graph.vertices == list("abcde") for graph in graphs)
    assert sorted(graph.edges[0] for graph in graphs) == [("a", v, 1) for v in "bcd"]


def test_refusals_come_at_the_call():
    huge_table = Network.from_biadjacency(np.full((4, 4), 10**8))
    for network in huge_table, sparse_graph(20_000, 40_000, 0, seed=0):
        with pytest.raises(jg.TooLargeError, match="out of reach"):
            jg.enumerate_fiber(network)
    with pytest.raises(jg.TooLargeError, match="out of reach"):
        jg.count_fiber(jg.datasets.foodweb(), effort=0.05)
    with pytest.raises(jg.TooLargeError, match="19,355 elements"):
        Enumeration(Network.from_degrees([3] * 8).table).at_most(19_354)


@pytest.mark.parametrize("effort", [0, -1, math.nan, math.inf, "high", True])
def test_bad_effort(effort):
    with pytest.raises(jg.InputError, match="effort must be"):
        jg.count_fiber(Network.from_degrees([1, 1]), effort=effort)
