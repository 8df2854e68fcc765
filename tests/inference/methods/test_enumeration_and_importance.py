"""Enumeration and importance sampling, the two checks on the chains."""

import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from tests import fibers


def test_enumeration_has_no_monte_carlo_error():
    result = jg.exact_test(fibers.TWO_TRIANGLES.network, "triangles", method="enumerate")
    assert result["triangles"].pvalue == pytest.approx(1 / 7, abs=1e-15)
    assert result.draws == 70
    assert (result["triangles"].mcse, result["triangles"].upper_bound) == (0, None)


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
    case = fibers.SEVEN
    triangles = np.trace(np.linalg.matrix_power(case.fiber, 3), axis1=1, axis2=2) // 6
    result = jg.exact_test(case.network, "triangles", seed=0, method="importance")
    test, size = result["triangles"], math.log10(len(case.fiber))
    assert result.converged
    assert abs(test.pvalue - (triangles >= 1).mean()) < 4 * test.mcse <= 0.02
    assert abs(result.log10_fiber_size - size) < 4 * result.log10_fiber_size_error < 0.03


def test_importance_sampling_agrees_with_the_chains_where_degrees_are_even():
    network = jg.Network.from_networkx(nx.gnm_random_graph(36, 115, seed=0))
    weighted, chains = (
        jg.exact_test(network, "triangles", seed=0, method=method)["triangles"]
        for method in ("importance", "chains")
    )
    assert weighted.converged
    assert abs(weighted.pvalue - chains.pvalue) < 4 * math.hypot(weighted.mcse, chains.mcse)


def test_on_the_food_web_a_few_weights_dominate_and_the_result_says_so():
    with pytest.warns(jg.ConvergenceWarning, match="A few weights dominate"):
        result = jg.exact_test(jg.datasets.foodweb(), "triangles", seed=0, method="importance")
    assert not result["triangles"].converged
    assert result.draws < result.max_draws / 10


def test_importance_sampling_makes_exactly_the_draws_asked_for():
    network = fibers.TWO_TRIANGLES.network
    result = jg.exact_test(network, ["triangles", "cells"], seed=0, method="importance", draws=1500)
    assert result.draws == len(result["triangles"].null_weights) == 1500
    assert np.abs(result["cells"].null_mean - 0.4).max() < 0.1


def test_importance_sampling_names_the_data_it_cannot_take():
    with pytest.raises(jg.InputError, match="two-mode"):
        jg.exact_test(fibers.MARGINS_2.network, method="importance")


def two_stars(leaves):
    """The hubs are apart in 1 of `1 + leaves**2 / 2` graphs, which are the least assortative."""
    return jg.Network.from_edges([(hub, f"{hub}{k}") for hub in "AB" for k in range(leaves)])


@pytest.mark.filterwarnings("ignore::jaxgraver.ConvergenceWarning")
@pytest.mark.parametrize(("leaves", "sound"), [(3, True), (5, True), (12, False), (16, False)])
@pytest.mark.parametrize("seed", [0, 1])
def test_importance_sampling_is_right_on_two_stars_or_says_that_it_is_not(leaves, sound, seed):
    options = {"alternative": "less", "method": "importance", "draws": 8192, "seed": seed}
    result = jg.exact_test(two_stars(leaves), "assortativity", **options)
    test = result["assortativity"]
    assert result.converged == test.converged == sound
    if sound:
        assert abs(test.pvalue - 1 / (1 + leaves**2 / 2)) < 4 * test.mcse


@pytest.mark.filterwarnings("ignore::jaxgraver.ConvergenceWarning")
@pytest.mark.parametrize(("leaves", "seed"), [(6, 0), (7, 5), (8, 1)])
def test_errors_allow_for_heavy_graphs_that_were_seldom_drawn(leaves, seed):
    options = {"alternative": "less", "method": "importance", "draws": 8192, "seed": seed}
    test = jg.exact_test(two_stars(leaves), "assortativity", **options)["assortativity"]
    truth = 1 / (1 + leaves**2 / 2)
    assert abs(test.pvalue - truth) < 3 * test.mcse or not test.converged


@pytest.mark.parametrize(
    ("statistic", "reason"),
    [("assortativity", "A few weights dominate"), ("triangles", "The sampler misses graphs")],
)
def test_a_default_run_on_two_large_stars_gives_up_and_says_why(statistic, reason):
    """No graph here has a triangle, so that p-value is right, but the fiber's size is not."""
    with pytest.warns(jg.ConvergenceWarning, match=reason):
        jg.exact_test(two_stars(12), statistic, alternative="less", method="importance", seed=1)


@pytest.mark.filterwarnings("ignore::jaxgraver.ConvergenceWarning")
def test_data_that_the_sampler_would_never_draw_count_with_their_own_weight():
    """The sampler seldom leaves the joining of two leaves so late. One graph in 500 does."""
    edges = [(hub, f"{hub}{k}") for hub in "AB" for k in range(15)] + [("A", "B"), ("x", "y")]
    options = {"method": "importance", "draws": 2000, "seed": 0}
    result = jg.exact_test(jg.Network.from_edges(edges), {"xy": lambda x: x[-1, -2]}, **options)
    assert result["xy"].exceedances == 0
    assert result["xy"].pvalue > 128 / 129 / math.comb(32, 2)
    assert not result.converged


def test_enumeration_gives_a_bound_where_the_pvalue_would_round_to_zero():
    table = jg.Network.from_biadjacency([[5000, 0], [0, 5000]])
    result = jg.exact_test(table, ["pearson", "cells"], method="enumerate")
    assert result["pearson"].pvalue == result["pearson"].upper_bound == 1e-300
    assert result["cells"].global_pvalue == result["cells"].pvalue.min() == 1e-300
    assert "<1e-300" in str(result)


@pytest.mark.parametrize("method", ["chains", "importance"])
def test_ten_draws_have_not_converged(method):
    with pytest.warns(jg.ConvergenceWarning, match="10 draws are too few"):
        result = jg.exact_test(fibers.SEVEN.network, "triangles", seed=0, method=method, draws=10)
    assert not result["triangles"].converged


@pytest.mark.parametrize("method", ["enumerate", "importance"])
def test_a_time_limit_holds_to_within_a_call_of_the_function(method, monkeypatch):
    calls = []

    def takes_a_second(x):
        calls.append(x)
        return x[0, 1]

    monkeypatch.setattr("time.monotonic", lambda: len(calls))
    with pytest.warns(jg.ConvergenceWarning, match="time limit"):
        result = jg.exact_test(
            jg.Network.from_degrees([2] * 8), takes_a_second, method=method, time_limit=200
        )
    assert result.partial
    assert len(calls) <= 201


def test_short_runs_import_no_jax():
    code = """import sys, jaxgraver as jg
for method in "enumerate", "importance":
    graph = jg.Network.from_degrees([2] * 6)
    assert jg.exact_test(graph, ["triangles", "cells"], method=method, seed=0).device == "cpu"
assert "jax" not in sys.modules"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_compiled_statistics_give_the_same_answers(monkeypatch):
    options = {"data": fibers.SEVEN.network, "statistics": "triangles", "method": "enumerate"}
    plain = jg.exact_test(**options)["triangles"]
    monkeypatch.setattr("jaxgraver.samplers.mcmc.costs.COMPILE_ONE", -math.inf)
    compiled = jg.exact_test(**options, device="cpu")["triangles"]
    np.testing.assert_array_equal(compiled.null_distribution, plain.null_distribution)
