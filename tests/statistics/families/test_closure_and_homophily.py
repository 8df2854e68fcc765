"""Edge cases and published values of graph statistics and cells."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from jaxgraver.statistics.primitives import batches
from jaxgraver.statistics.primitives.keys import KeySet
from tests.statistics.oracles.matrices import in_common
from tests.statistics.support import LAYOUTS, assert_matches, example


def test_assortativity_of_a_regular_graph_is_constant():
    ring = jg.Network.from_degrees([2] * 6)
    assert assert_matches(ring, "assortativity", "packed", lambda x: 0).constant


def test_overlap_of_a_full_matrix_does_not_overflow_a_byte():
    full = jg.Network.from_biadjacency(np.ones((31, 16)))
    assert_matches(full, "overlap", "packed", [496], [full.to_numpy()])


@given(st.sets(st.integers(0, 2**40), max_size=300), st.lists(st.integers(0, 2**40), max_size=300))
def test_a_set_of_keys_finds_its_own(keys, others):
    wanted = [*others, *keys]
    found = KeySet(np.array(sorted(keys), np.uint64)).holds(np.array(wanted, np.uint64))
    assert found.tolist() == [key in keys for key in wanted]


@pytest.mark.parametrize("dtype", [np.uint32, np.uint64])
def test_a_large_set_of_keys_keeps_those_that_meet_in_a_slot(dtype):
    wanted = np.random.default_rng(0).choice(2**32 - 2, 100_000, replace=False).astype(dtype)
    np.testing.assert_array_equal(KeySet(wanted[::2]).holds(wanted), [True, False] * 50_000)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_cells_are_labelled_and_skip_those_that_cannot_vary(layout):
    network = example("bipartite").restrict(forbidden=[(2, "a")], fixed=[(0, "c")])
    measure = assert_matches(network, "cells", layout, np.ravel)
    skipped = [measure.entries[k] for k in np.flatnonzero(np.isnan(measure.observed))]
    assert skipped == [(0, "c"), (2, "a")]


@pytest.mark.parametrize(("layout", "entries"), [("packed", 32 * 300 * 2), ("counts", 600)])
def test_batches_that_do_not_divide_the_chains(layout, entries, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ENTRIES", entries)
    network = example("bipartite")
    statistic = jg.statistics.cooccurrence("columns")
    measure = assert_matches(network, statistic, layout, lambda x: in_common(x.T), words=5)
    assert measure.on_device


@pytest.mark.parametrize("layout", ["packed", "edges"])
def test_a_graph_with_no_edges(layout):
    empty = jg.Network.from_adjacency(np.zeros((2, 2)), directed=True)
    for name in ["clustering", "reciprocity", "overlap"]:
        assert_matches(empty, name, layout, [0], [empty.to_numpy()])


def test_the_food_web_has_its_published_triangles():
    triangles, clustering = prepare(jg.datasets.foodweb(), ["triangles", "clustering"], "packed")
    assert triangles.observed == 101
    assert clustering.observed == pytest.approx(0.43747, abs=5e-6)


@pytest.mark.parametrize(
    ("name", "triangles", "clustering"),
    [("polblogs", 101_043, 0.3197), ("power_grid", 651, 0.0801), ("astro_ph", 756_019, 0.6651)],
)
def test_larger_networks(shared, name, triangles, clustering):
    edges = np.loadtxt(shared / "data" / f"{name}.csv", int, delimiter=",", skiprows=1)
    measures = prepare(jg.Network.from_edges(edges), ["triangles", "clustering"], "edges")
    assert [m.observed for m in measures] == pytest.approx([triangles, clustering], abs=5e-5)
