"""Weighted and signed statistics, against the values of NetworkX, bctpy and netneurotools."""

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.statistics.choices import check, prepare

POSITIVE = ["weighted_clustering", "weighted_path_length", "weighted_rich_club", "modularity"]
SIGNED = jg.Network.from_edges([(0, 1, 0.5), (1, 2, -2), (0, 2, 1), (2, 3, 4)], weighted=True)


def test_the_connectome_has_the_values_of_the_peers(shared):
    brain = jg.read(shared / "data/connectome_weights.npy", weighted=True)
    clustering, paths, club = (m.observed for m in prepare(brain, POSITIVE[:3], "entries"))
    assert clustering == pytest.approx(0.018501, abs=1e-6)
    assert paths == pytest.approx(569.96677)
    assert club[19:35:5] == pytest.approx([0.63451, 0.39887, 0.22346, 0.08272], abs=1e-5)


def test_the_tribes_are_balanced(shared):
    tribes = jg.read(shared / "data/tribes.csv", weighted=True)
    test = jg.exact_test(tribes, "balance", null="ties", draws=2000, seed=0)["balance"]
    assert test.statistic == pytest.approx(59 / 68) and test.pvalue < 0.001
    assert test.null_mean == pytest.approx(0.501, abs=0.005)


def test_shuffled_weights_give_each_vertex_its_degree_times_the_mean_weight():
    test = jg.exact_test(SIGNED, "strengths", null="ties", method="enumerate")["strengths"]
    assert list(test.entries) == [0, 1, 2, 3]
    np.testing.assert_allclose(test.null_mean, SIGNED.degrees * 3.5 / 4)
    np.testing.assert_allclose(test.pvalue, [4 / 6, 1, 2 / 4, 1 / 4])


@pytest.mark.parametrize("name", [*POSITIVE, "weighted_efficiency"])
def test_negative_weights_are_refused(name):
    with pytest.raises(jg.InputError, match="no meaning with negative weights"):
        check(SIGNED, name)


@pytest.mark.parametrize("name", [*POSITIVE[:3], "weighted_efficiency", "strengths", "balance"])
def test_dropped_weights_are_named(name):
    with pytest.raises(jg.InputError, match="weighted=True, or --weighted"):
        check(jg.Network.from_scipy(SIGNED.to_scipy()), name)
