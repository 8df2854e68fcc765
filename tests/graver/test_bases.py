import itertools
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from jaxgraver import InputError, Network, TooLargeError, graver
from jaxgraver.graver.basis_size import probe
from jaxgraver.graver.graphs import as_graph
from jaxgraver.runtime import memory
from tests.graver.reference import basis_by_4ti2, needs_4ti2, up_to_sign


def random_graphs():
    for seed in range(8):
        yield nx.gnm_random_graph(7, 10 + seed, seed)
        yield nx.gnm_random_graph(16, 20, seed)
        yield nx.bipartite.gnmk_random_graph(4, 6, 16, seed)
        yield nx.disjoint_union(*(nx.gnm_random_graph(6, 9, seed + k) for k in (0, 50)))
        # Triangles on a tree give the deepest weighted trees.
        tree = nx.random_labeled_tree(6, seed=seed)
        tree.add_edges_from(e for v in range(5) for e in nx.cycle_graph([v, 6 + v, 11 + v]).edges)
        tree.add_edge(*random.Random(seed).sample(range(16), 2))
        yield nx.relabel_nodes(tree, dict(enumerate(random.Random(seed).sample(range(16), 16))))


@needs_4ti2
@pytest.mark.parametrize("graph", list(random_graphs()))
def test_basis_equals_that_of_4ti2(graph, tmp_path):
    adjacency = nx.to_numpy_array(graph, range(len(graph)))
    rows, columns = np.transpose(graph.edges)
    expected = basis_by_4ti2(len(graph), list(graph.edges), tmp_path)
    for square_free, max_length in itertools.product([False, True], [None, 6, 9, 12]):
        keep = np.abs(expected).sum(axis=1) <= (max_length or 99)
        keep &= np.abs(expected).max(axis=1) <= 2 - square_free
        found = graver.basis(adjacency, square_free, max_length)
        assert up_to_sign(found[:, rows, columns]) == up_to_sign(expected[keep])
        assert np.array_equal(found, found.transpose(0, 2, 1))
        assert not found[:, adjacency == 0].any()
    assert graver.count_basis(adjacency) == len(expected)


@pytest.mark.parametrize(
    ("n", "size", "square_free"),
    [
        (1, 0, 0),
        (3, 0, 0),
        (4, 3, 3),
        (5, 30, 30),
        (6, 285, 195),
        (7, 3360, 2100),
        (8, 45570, 22890),
    ],
)
def test_complete_graphs_by_listing_and_by_formula(n, size, square_free):
    moves = graver.basis(1 - np.eye(n))
    assert len(moves) == len(set(up_to_sign(moves))) == size
    assert len(graver.basis(n, square_free=True)) == square_free
    lengths, plain = np.abs(moves).sum(axis=(1, 2)) // 2, np.abs(moves).max(axis=(1, 2)) == 1
    for limit in range(14):
        assert graver.count_basis(n, False, limit) == (lengths <= limit).sum()
        assert graver.count_basis(n, True, limit) == (plain & (lengths <= limit)).sum()


@pytest.mark.parametrize("limit", [None, 4, 7])
def test_the_formula_for_complete_bipartite_graphs(limit):
    graph = nx.complete_bipartite_graph(4, 5)
    cycles = list(nx.simple_cycles(graph, limit))
    assert graver.count_basis(graph, max_length=limit) == len(cycles)


def test_long_sparse_graphs():
    ladder = nx.ladder_graph(40)
    assert len(graver.basis(ladder)) == 40 * 39 // 2
    nx.add_path(ladder, [0, "apex", 40])
    assert len(graver.basis(ladder)) == 40 * 39 // 2
    assert len(graver.basis(nx.cycle_graph(60))) == 1
    assert graver.basis(nx.balanced_tree(2, 6)).shape == (0, 127, 127)
    assert graver.count_basis(nx.barbell_graph(3, 1500)) == 1
    assert graver.count_basis(nx.barbell_graph(3, 1500), square_free=True) == 0


def test_the_stream_is_the_basis_and_is_lazy():
    assert np.array_equal(np.array(list(graver.iter_basis(6))), graver.basis(6))
    first = list(itertools.islice(graver.iter_basis(40), 500))
    assert len(set(first)) == 500
    assert all(graver.is_primitive(move.walk) for move in first)


@pytest.mark.parametrize("graph", [14, nx.gnp_random_graph(20, 0.7, 0), nx.grid_2d_graph(14, 14)])
def test_a_huge_basis_is_refused_before_any_listing(graph, monkeypatch):
    monkeypatch.delattr("jaxgraver.graver.bases.primitive_walks")
    with pytest.raises(TooLargeError, match="iter_basis"):
        graver.basis(graph)


def test_the_limit_on_memory_is_exact(monkeypatch):
    wheel = nx.wheel_graph(7)
    size = graver.count_basis(wheel)
    monkeypatch.setattr(memory, "available_bytes", lambda: 2 * 49 * size)
    assert len(graver.basis(wheel)) == size
    monkeypatch.setattr(memory, "available_bytes", lambda: 2 * 49 * size - 1)
    with pytest.raises(TooLargeError):
        graver.basis(wheel)


def test_an_endless_count_is_refused():
    with pytest.raises(TooLargeError, match="maximum length"):
        graver.count_basis(nx.gnp_random_graph(20, 0.7, 0))


@pytest.mark.parametrize(("square_free", "size"), [(False, 3360), (True, 2100)])
def test_the_estimate_of_size_is_unbiased(square_free, size):
    neighbours, rng = as_graph(7).search(square_free, None)[0], random.Random(0)
    estimates = [7 * sum(probe(neighbours, 0, square_free, 10, rng)) for _ in range(8000)]
    assert abs(np.mean(estimates) - size) < 4 * np.std(estimates) / 8000**0.5 < 0.1 * size


def test_every_form_of_a_graph_gives_one_basis():
    graph = nx.wheel_graph(6)
    matrix = nx.to_numpy_array(graph)
    expected = graver.basis(matrix)
    weighted = [matrix * 0.3, np.where(matrix, np.inf, np.nan), matrix > 0, matrix.tolist()]
    others = [graph, sparse.csr_array(matrix), nx.to_pandas_adjacency(graph)]
    for form in [*weighted, *others, Network.from_adjacency(matrix)]:
        assert np.array_equal(graver.basis(form), expected)


def test_the_underlying_graph_holds_the_cells_that_can_vary():
    net = Network.from_edges([(0, 1), (2, 3), (0, 4)])
    assert len(graver.basis(net)) == 0
    assert len(graver.basis(graver.underlying_graph(net))) == 30
    held = net.restrict(fixed=[(0, 4)], forbidden=[(1, 4), (2, 4)])
    assert len(graver.basis(graver.underlying_graph(held))) == 3
    ring = net.restrict(allowed=[(0, 1), (1, 2), (2, 3), (0, 3), (0, 4)])
    assert len(graver.basis(graver.underlying_graph(ring))) == 1


def test_two_mode_and_directed_moves_are_shaped_like_the_data():
    moves = graver.basis(Network.from_biadjacency(np.ones((2, 3))))
    assert moves.shape == (3, 2, 3)
    assert not moves.sum(axis=1).any() and not moves.sum(axis=2).any()
    reversal = [[0, 1, -1], [-1, 0, 1], [1, -1, 0]]
    assert up_to_sign(graver.basis(nx.complete_graph(3, nx.DiGraph))) == up_to_sign([reversal])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.ones((2, 3))], "square"),
        ([np.ones((3, 3))], "loops"),
        ([[[0, 1], [0, 0]]], "asymmetric"),
        ([np.eye(2) - 1], "negative"),
        (["web.csv"], "adjacency matrix"),
        ([-1], "number of vertices"),
        ([5, False, 2.5], "max_length"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        graver.basis(*arguments)


def test_a_basis_loads_no_heavy_library():
    code = (
        "import sys, jaxgraver as jg; jg.graver.basis(5);"
        "assert not {'jax', 'matplotlib', 'networkx', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
