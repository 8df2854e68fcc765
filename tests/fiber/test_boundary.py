import gc
import weakref

import numpy as np
import pytest
from hypothesis import given, settings

from jaxgraver import Network
from jaxgraver.fiber.boundary import forced_cells, has_one_state
from jaxgraver.fiber.free_cells import find_boundary
from jaxgraver.nulls.null import under
from tests import oracle
from tests.fiber.cases import bridged_triangles, fiber_of, networks, random_network, sparse_graph


@given(networks)
@settings(max_examples=60)
def test_forced_cells_and_single_states_agree_with_enumeration(network):
    table, x, caps = network.table, network.to_numpy(), network.caps
    fiber = fiber_of(network)
    assert has_one_state(table, thorough=True) == (len(fiber) == 1)
    quick = has_one_state(table, thorough=False)
    assert quick == (len(fiber) == 1) or (table.symmetric and not quick)

    at_bound = (caps > 0) & ~table.dense_fixed() & ((x == 0) | (x == caps))
    constant = (fiber == x[None]).all(axis=0)
    forced = forced_cells(table)
    assert not (forced & ~(at_bound & constant)).any()
    if not table.symmetric:
        assert np.array_equal(forced, at_bound & constant)


@pytest.mark.parametrize("seed", range(0, 90, 3))
def test_undirected_forced_cells_are_constant_in_the_double_cover(seed):
    network = random_network(seed, size=5)
    x, caps, fixed = network.to_numpy(), network.caps, network.table.dense_fixed()
    constant = (oracle.enumerate_fiber(x, caps, False, fixed) == x[None]).all(axis=0)
    expected = constant & (caps > 0) & ~fixed & ((x == 0) | (x == caps))
    assert np.array_equal(forced_cells(network.table), expected)


@given(networks)
@settings(max_examples=150)
def test_dof_is_the_free_cells_less_the_rank_of_their_design(network):
    table = network.table
    free = (network.caps > 0) & ~table.dense_fixed() & ~forced_cells(table)
    rows, columns = np.nonzero(np.triu(free) if table.symmetric else free)
    design = np.eye(table.n_nodes)[rows] + np.eye(table.n_nodes)[columns + table.column_offset]
    rank = np.linalg.matrix_rank(design) if len(rows) else 0
    assert find_boundary(table).dof == len(rows) - rank


@pytest.mark.parametrize(
    "network",
    [
        Network.from_degrees([3, 1, 1, 1]),
        Network.from_degrees([3, 3, 3, 3]),
        Network.from_degrees([0, 0, 0]),
        Network.from_degrees([0]),
        Network.from_biadjacency([[1, 1], [1, 0]]),
        Network.from_biadjacency([[5, 2, 7]]),
        Network.from_edges([(0, 1, 3)]),
        Network.from_edges([(0, 1, 3), (1, 0, 3)], directed=True),
    ],
)
def test_plain_single_states_need_no_search(network):
    assert has_one_state(network.table, thorough=False)
    assert find_boundary(network.table).dof == 0


@pytest.mark.parametrize("copies", [1, 40])
def test_bridged_triangles_have_one_state_and_no_forced_cell(copies):
    table = bridged_triangles(1, copies).table
    assert not forced_cells(table).any()
    assert not has_one_state(table, thorough=False)
    assert has_one_state(table, thorough=True)
    assert not has_one_state(bridged_triangles(2, copies).table, thorough=True)


def test_large_graphs_are_never_made_dense():
    n = 100_000
    star = np.column_stack([np.zeros(n - 1, int), np.arange(1, n)])
    forbidden = np.arange(1, 2001).reshape(-1, 2)
    assert has_one_state(Network.from_edges(star, forbidden=forbidden).table, thorough=False)
    assert not has_one_state(sparse_graph(n, n, 1000, seed=0).table, thorough=True)


def test_the_cache_lets_a_table_go():
    table = Network.from_degrees([2, 2, 1, 1, 2]).table
    assert find_boundary(table) is find_boundary(table)
    kept = weakref.ref(find_boundary(table))
    del table
    gc.collect()
    assert kept() is None


@pytest.mark.parametrize("null", ["rows", "columns", "total", "relabel", "fitted"])
def test_what_the_degrees_force_can_vary_without_them(null):
    nested = Network.from_biadjacency([[1, 1], [1, 0]])
    assert has_one_state(nested.table, thorough=True)
    assert not has_one_state(under(nested, null).table, thorough=True)
