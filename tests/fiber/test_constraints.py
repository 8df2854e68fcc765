"""Counting, listing, forced cells and holes under every model, against brute force."""

import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy.linalg import null_space

import jaxgraver as jg
from jaxgraver.fiber import boundary
from jaxgraver.fiber.boundary import forced_cells, has_one_state
from jaxgraver.fiber.counting import Enumeration
from jaxgraver.fiber.holes import flow_weights
from tests import narrow_fibers, oracle
from tests.fiber.cases import sparse_graph
from tests.narrow_fibers import MODELS, every_fiber, sampled_case


def held_at_a_bound(case):
    x, caps = np.asarray(case.x), case.cap_matrix
    held = (case.fiber == x[None]).all(0) & ((x == 0) | (x == caps)) & (caps > 0)
    return held if case.fixed is None else held & ~case.fixed


def check(case):
    table = case.network.table
    [(cells, log_weights)] = Enumeration(table).batches(len(case.fiber))
    expected = case.fiber[:, *table.cell_order()]
    assert sorted(cells.T.tolist()) == sorted(expected.tolist())
    law = np.exp(log_weights[np.lexsort(cells)])
    assert table.binary or law / law.sum() == pytest.approx(case.law()[np.lexsort(expected.T)])
    assert has_one_state(table, thorough=True) == (len(case.fiber) == 1)
    assert len(case.fiber) == 1 or not has_one_state(table, thorough=False)
    forced, held = forced_cells(table), held_at_a_bound(case)
    assert not (forced & ~held).any()
    assert (forced == held).all() or (table.symmetric and not table.constraints.extra)


@pytest.mark.parametrize("model", MODELS)
def test_every_fiber_on_four_vertices(model):
    cases = list(every_fiber(*MODELS[model], n=3 if model == "directed loops" else 4))
    # Most have one state, and of those a part stands for the rest.
    single = [case for case in cases if len(case.fiber) == 1]
    for case in [case for case in cases if len(case.fiber) > 1] + single[:: 1 + len(single) // 40]:
        check(case)


@pytest.mark.parametrize("seed", range(60))
def test_a_sample_on_five_and_six(seed):
    case = sampled_case(seed, least=1 + seed % 2)
    check(case)
    assert jg.count_fiber(case.network) == len(case.fiber)


def test_what_is_proved_without_a_count_is_true(monkeypatch):
    monkeypatch.setattr(boundary, "constrained_diagram", lambda *_: None)
    gained = 0
    for case in map(sampled_case, range(100, 170)):
        table = case.network.table
        assert not (forced_cells(table) & ~held_at_a_bound(case)).any()
        assert len(case.fiber) == 1 or not has_one_state(table, thorough=True)
        gained += forced_cells(table).sum() > forced_cells(table.wider).sum()
    assert gained > 15


def test_the_oracle_agrees_with_itself_and_with_known_figures():
    cases = list(every_fiber(*MODELS["mutual"], relabelled=True))
    assert sum(len(case.fiber) > 1 for case in cases) == 464
    for case in cases[::50]:
        assert len(oracle.narrowed(case.wider_fiber, case.x, "directed", case.keep)) == len(
            case.fiber
        )
    for case in narrow_fibers.COUNTEREXAMPLES.values():
        check(case)
    assert len(narrow_fibers.THREE_BLOCKS.fiber) == 2
    assert len(narrow_fibers.LOOPY_TRIANGLE.fiber) == 2


def test_uncapped_loops_give_the_law_of_matching_stubs():
    network = jg.Network.from_edges([(0, 0), (0, 1), (1, 2)], caps=math.inf, loops=True)
    stubs, times = np.repeat(range(3), network.degrees), Counter()
    for order in permutations(stubs):
        x = np.zeros((3, 3), int)
        np.add.at(x, tuple(np.sort(np.reshape(order, (-1, 2))).T), 1)
        times[tuple(x[np.triu_indices(3)])] += 1
    [(cells, log_weights)] = Enumeration(network.table).batches(100)
    law = np.exp(log_weights) / np.exp(log_weights).sum()
    assert law * math.factorial(6) == pytest.approx([times[tuple(x)] for x in cells.T])


def test_trees_are_counted_by_cayleys_formula():
    edges = [(0, 1), (0, 2), (0, 3), (1, 4), (1, 5), (2, 6), (6, 7), (7, 8), (7, 9)]
    tree = jg.Network.from_edges(edges).keep("connected")
    trees = math.factorial(8) // math.prod(math.factorial(d - 1) for d in tree.degrees)
    assert jg.count_fiber(tree) == trees
    assert next(jg.enumerate_fiber(tree)).kept == ("connected",)


def test_strata_multiply():
    x = np.random.default_rng(0).random((8, 9)) < 0.4
    days = jg.Network.from_biadjacency(np.tile(x, (5, 1))).keep(strata=np.repeat(range(5), 8))
    assert jg.count_fiber(days) == jg.count_fiber(jg.Network.from_biadjacency(x)) ** 5


def test_large_networks_are_answered_or_refused_at_once():
    network = sparse_graph(20_000, 30_000, 0, seed=0, directed=True)
    for narrow in network.keep("mutual"), network.keep(strata=np.arange(20_000) % 3):
        assert not has_one_state(narrow.table, thorough=True)
        with pytest.raises(jg.TooLargeError, match="out of reach"):
            jg.count_fiber(narrow)
    apart = sparse_graph(200, 300, 0, seed=0).keep(blocks=range(200))
    assert has_one_state(apart.table, thorough=True)


@pytest.mark.parametrize("seed", range(40))
def test_flows_are_what_the_models_swaps_leave_unchanged(seed):
    case = sampled_case(seed, keep=[["blocks"], ["strata"], ["blocks", "strata"], []][seed % 4])
    table, support = case.network.table, case.cap_matrix > 0
    rows, columns = np.nonzero(np.triu(support) if table.symmetric else support)
    units = np.zeros((len(rows), *support.shape), int)
    units[np.arange(len(rows)), rows, columns] = 1
    if table.symmetric:
        units |= units.transpose(0, 2, 1)
    design = oracle.kept_values(units, case.kind, case.keep).T
    place = units.argmax(0)
    swaps = [np.zeros(len(rows))]
    for a, c in permutations(range(len(support)), 2):
        for b, d in permutations(range(support.shape[1]), 2):
            if support[np.ix_([a, c], [b, d])].all():
                swaps.append(
                    np.bincount(place[[a, c, a, c], [b, d, d, b]], [1, 1, -1, -1], len(rows))
                )
    swaps = np.array([swap for swap in swaps if not (design @ swap).any()])
    weights = flow_weights(support, table.symmetric, table)
    assert (weights is not None) == (null_space(np.vstack([design, swaps])).shape[1] > 0)
    if weights is not None:
        assert swaps @ weights[rows, columns] == pytest.approx(0, abs=1e-8)
