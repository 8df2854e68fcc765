"""Enumeration and importance sampling, the two checks on the chains."""

import math

import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from tests import fibers


def test_enumeration_has_no_monte_carlo_error():
    result = jg.exact_test(fibers.TWO_TRIANGLES.network, "triangles", method="enumerate")
    assert result["triangles"].pvalue == pytest.approx(1 / 7, abs=1e-15)
    assert (result.draws, result["triangles"].mcse, result["triangles"].upper_bound) == (
        70,
        0,
        None,
    )


@pytest.mark.parametrize("table", [[[8, 2], [1, 5]], [[3, 1], [1, 3]], [[1200, 950], [3100, 2700]]])
def test_enumerated_probability_is_fishers_test(table):
    result = jg.exact_test(jg.Network.from_biadjacency(table), "probability", method="enumerate")
    assert result["probability"].pvalue == pytest.approx(stats.fisher_exact(table).pvalue, rel=1e-8)


@pytest.mark.parametrize("law", ["conditional", "uniform"])
def test_enumeration_weighs_each_element_by_the_law(law):
    case = fibers.random_case(1, "undirected", [0, 1, 2, 3, np.inf])
    test = jg.exact_test(case.network, {"f": lambda x: (x**2).sum()}, method="enumerate", law=law)
    values = (case.fiber**2).sum((1, 2))
    assert test["f"].pvalue == pytest.approx(case.law(law) @ (values >= (case.x**2).sum()))
    assert test["f"].null_mean == pytest.approx(case.law(law) @ values)


def test_a_fiber_too_large_to_list_is_refused():
    with pytest.raises(jg.TooLargeError, match="Sample it"):
        jg.exact_test(jg.Network.from_degrees([3] * 12), method="enumerate")


def test_importance_sampling_finds_the_pvalue_and_the_size_of_an_enumerated_fiber():
    result = jg.exact_test(fibers.TWO_TRIANGLES.network, "triangles", seed=0, method="importance")
    assert result.converged
    assert abs(result["triangles"].pvalue - 1 / 7) < 4 * result["triangles"].mcse <= 0.02
    assert abs(result.log10_fiber_size - math.log10(70)) < 4 * result.log10_fiber_size_error < 0.03


def test_importance_sampling_agrees_with_the_chains_on_the_food_web():
    result = jg.exact_test(jg.datasets.foodweb(), "triangles", seed=0, method="importance")
    assert abs(result["triangles"].pvalue - 0.070) < 4 * result["triangles"].mcse + 0.001
    assert 1000 <= result["triangles"].ess < result.draws


def test_importance_sampling_makes_exactly_the_draws_asked_for():
    network = fibers.TWO_TRIANGLES.network
    result = jg.exact_test(network, ["triangles", "cells"], seed=0, method="importance", draws=1500)
    assert result.draws == len(result["triangles"].null_weights) == 1500
    assert np.nanmax(np.abs(result["cells"].null_mean[0, 1:] - 0.4)) < 0.1


def test_importance_sampling_names_the_data_it_cannot_take():
    with pytest.raises(jg.InputError, match="two-mode"):
        jg.exact_test(fibers.MARGINS_2.network, method="importance")
