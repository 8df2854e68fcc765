"""Counting, listing and `method="enumerate"` under `null=`, against brute force."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy.special import softmax

import jaxgraver as jg
from jaxgraver.fiber.boundary import forced_cells, has_one_state
from jaxgraver.fiber.counting import Enumeration
from jaxgraver.nulls.null import under
from tests.fiber.cases import KINDS
from tests.null_oracle import null_law

pytestmark = pytest.mark.filterwarnings("error")

ANY_DATA = "rows", "columns", "total", "blocks", "total + connected", "columns + blocks"
OF_COUNTS = "degrees + links", "total + ties", "rows + links", "weights", "degrees + weights"
OF_WEIGHTS = "degrees", "ties", "total", "degrees + connected", "degrees + blocks"
BY_KINDS = "signs", "ties + signs", "weight_classes:2", "degrees + lengths:2"
BY_LINES = "weights:rows", "rows + weights:columns", "degrees + weights:rows"
RELABELLED = "relabel", "relabel + blocks"
CASES = [
    *(("0/1", null, KINDS) for null in (*ANY_DATA, *RELABELLED)),
    *(("counts", null, KINDS) for null in (*ANY_DATA, *OF_COUNTS, *RELABELLED)),
    *(("weights", null, KINDS) for null in (*OF_WEIGHTS, *BY_KINDS, *RELABELLED)),
    *((values, null, KINDS[1:]) for values in ("counts", "weights") for null in BY_LINES),
    *((values, null, KINDS[2:]) for values in ("counts", "weights") for null in ["relabel:rows"]),
    *((values, "rows + mutual", KINDS[1:2]) for values in ("0/1", "weights")),
    ("counts", "symmetry", KINDS[1:2]),
    ("counts", "quasi_symmetry", KINDS[1:2]),
    ("weights", "degrees + mutual", KINDS[1:2]),
]


def tiny(rng, kind, values, even):
    """An array whose ties are connected, and how to build its network."""
    shape = {"undirected": (4, 4), "directed": (3, 3), "bipartite": (3, 3)}[kind]
    while True:
        loops = kind != "bipartite" and rng.random() < 0.3
        menu = {"0/1": [1], "counts": [1, 1, 2], "weights": [-1.5, 0.25, 0.25, 3]}[values]
        x = rng.choice(menu, shape) * (rng.random(shape) < 0.5)
        caps = np.full(shape, rng.choice([2, math.inf]) if values == "counts" else 1)
        caps[(x == 0) & (rng.random(shape) < 0.2 * (not even))] = 0
        fixed = rng.random(shape) < 0.1 * (not even)
        if kind == "undirected":
            x, caps, fixed = (np.triu(a) + np.triu(a, 1).T for a in (x, caps, fixed))
        for a in (x, caps, fixed) * (kind != "bipartite" and not loops):
            np.fill_diagonal(a, 0)
        given = {"caps": caps, "fixed": fixed, "weighted": values == "weights"}
        if kind == "bipartite":
            network = jg.Network.from_biadjacency(x, **given)
        else:
            network = jg.Network.from_adjacency(
                x, directed=kind == "directed", loops=loops, **given
            )
        if 3 <= network.table.counts.values.sum() <= 4 and x.max() > (values == "counts"):
            try:
                under(network, "connected")
            except jg.InputError:
                continue
            return network, x, given | {"kind": kind, "loops": loops}


def check(network, null, states, law):
    table = under(network, null).table
    listed = np.array([each.to_numpy() for each in jg.enumerate_fiber(network, null=null)])
    assert jg.count_fiber(network, null=null) == len(listed) == len(states)
    ours, theirs = (np.lexsort(x.reshape(len(x), -1).T) for x in (listed, states))
    assert np.array_equal(listed[ours], states[theirs])
    [(_, log_weights)] = Enumeration(table).batches(len(states))
    np.testing.assert_allclose(softmax(log_weights)[ours], law[theirs])
    assert len(states) == 1 or not has_one_state(table, thorough=True)
    assert not (forced_cells(table).ravel() & np.ptp(1 * (states != 0), axis=0).ravel()).any()


@pytest.mark.parametrize(("values", "null", "kinds"), CASES, ids=str)
def test_the_fiber_of_a_list_of_terms(values, null, kinds):
    rng = np.random.default_rng(len(null))
    for kind in kinds:
        for even in (True, False)[: 2 - (null in (*RELABELLED, "relabel:rows"))]:
            network, x, given = tiny(rng, kind, values, even)
            data = (
                {"blocks": [0, 1, 1, 0, 0, 1][: len(network.vertices)]} if "blocks" in null else {}
            )
            if "lengths" in null:
                data["lengths"] = np.abs(np.subtract(*np.indices(x.shape) ** 1.5))
            check(network, jg.Null(null, **data), *null_law(x, null, **given, **data))


@pytest.mark.parametrize("null", ["0 + 1 + 2", "0*1 + 2", "0*2 + 1*2", "0*1 + 0*2 + 1*2"])
def test_the_margins_of_a_table(null):
    x = np.array([1, 0, 0, 1, 0, 1, 2, 0, 0, 0, 1, 0]).reshape(2, 2, 3)
    table = jg.ContingencyTable.from_array(x)
    check(table, null, *null_law(x, null, caps=math.inf))


@pytest.mark.parametrize(("order", "size"), [(3, 12), (4, 576), (5, 161_280)])
def test_latin_squares(order, size):
    square = jg.ContingencyTable.from_array(np.indices([order] * 3).sum(0) % order == 0)
    assert jg.count_fiber(square, null=".^2") == size


def test_closed_forms_reach_large_networks():
    web = jg.datasets.foodweb()
    m = len(web.edges)
    assert jg.count_fiber(web, null="total") == math.comb(630, m)
    assert jg.count_fiber(web.restrict(fixed=[web.edges[0][:2]]), null="total") == math.comb(
        629, m - 1
    )
    assert jg.count_fiber(7 * np.eye(500), null="rows") == math.comb(506, 7) ** 500
    weighted = jg.Network.from_biadjacency(np.diag(np.arange(20) // 2 + 0.5), weighted=True)
    assert jg.count_fiber(weighted) == math.factorial(20) ** 2 // 2**10


def test_relabelled_networks_keep_forbidden_pairs_empty():
    path = jg.Network.from_edges([(0, 1), (1, 2), (2, 3)], forbidden=[(0, 3)])
    assert jg.count_fiber(path, null="relabel") == 6


def test_nulls_with_no_finite_fiber_are_refused():
    x = np.array([[2, 0], [1, 3]])
    for null, reason in ("fitted", "has no fiber"), ("links", "infinite"):
        for count in jg.count_fiber, jg.enumerate_fiber:
            with pytest.raises(jg.InputError, match=reason):
                count(x, null=null)
    for null in "relabel", "total + connected":
        with pytest.raises(jg.TooLargeError, match="out of reach"):
            jg.count_fiber(jg.datasets.foodweb(), null=null, effort=0.1)


def test_enumeration_tests_weights():
    weights = np.array([4.0, -1, 2.5, 7, 0.5])
    star = jg.Network.from_biadjacency(weights[None], weighted=True)
    result = jg.exact_test(
        star, lambda x: np.asarray(x)[0, :2].sum(), method="enumerate", alternative="greater"
    )
    assert result.draws == 120
    (test,) = result.values()
    assert test.pvalue == pytest.approx(np.mean([a + b >= 3 for a, b in combinations(weights, 2)]))
