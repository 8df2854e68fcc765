"""Weighted NODF against vegan, and H2' against its definition and the package bipartite."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import integers
from scipy.stats import entropy

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from jaxgraver.statistics.families import interactions
from tests.statistics.support import ask_r, assert_matches, example, shuffled


@pytest.mark.parametrize("kind", ["bipartite", "undirected"])
def test_weighted_nodf_agrees_with_vegan(kind, tmp_path):
    network, code = example(kind, True), "vegan::nestednodf(x, weighted = TRUE)$statistic[3]"
    expected = ask_r("vegan", code, shuffled(network), tmp_path)[:, 0]
    assert_matches(network, "weighted_nodf", "counts", expected)


@pytest.mark.parametrize("scale", [1, 100, 10**6])
def test_a_staircase_of_counts_is_perfectly_nested(scale):
    x = scale * np.maximum(4 - np.add.outer(range(4), range(4)), 0)
    (measure,) = prepare(jg.Network.from_biadjacency(x), "weighted_nodf", "counts")
    assert measure.observed == pytest.approx(100)


def test_h2_places_the_entropy_between_the_least_and_the_greatest_of_the_fiber():
    network = jg.Network.from_biadjacency([[4, 1, 1], [0, 3, 1], [1, 0, 1]])
    fiber = np.array(
        [network.to_numpy(), *(each.to_numpy() for each in jg.enumerate_fiber(network))]
    )
    h = entropy(fiber.reshape(len(fiber), -1), axis=1)
    assert_matches(network, "h2", "counts", (h.max() - h) / np.ptp(h), fiber)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(arrays(np.int64, array_shapes(min_dims=2, max_dims=2), elements=integers(0, 30)))
def test_the_bounds_of_h2_come_from_tables_with_the_same_totals(x):
    for bound in interactions._most_even, interactions._least_even:
        table = bound(x.sum(1), x.sum(0))
        assert table.min() >= 0
        assert [*table.sum(0), *table.sum(1)] == [*x.sum(0), *x.sum(1)]


def test_h2_refines_the_greatest_entropy_where_one_cell_dominates():
    web = jg.Network.from_biadjacency(
        [[3, 79, 7, 18, 9, 1], [0, 2, 1, 0, 0, 0], [1, 1, 0, 0, 0, 0]]
    )
    assert prepare(web, "h2", "counts")[0].observed == pytest.approx(0.126, abs=5e-4)


def test_safariland(shared):
    result = jg.exact_test(
        shared / "data/safariland.csv", ["weighted_nodf", "h2"], draws=500, seed=0
    )
    assert result["h2"].statistic == pytest.approx(0.8537307, abs=1e-7)
    assert result["weighted_nodf"].statistic == pytest.approx(11.606, abs=0.001)
    assert result["weighted_nodf"].null_mean == pytest.approx(53.3, abs=1)


@pytest.mark.parametrize("name", ["weighted_nodf", "h2"])
def test_presences_are_refused(name):
    with pytest.raises(jg.InputError, match=r"counts, not only 0 and 1.*nodf"):
        prepare(example("bipartite"), name, "packed")
