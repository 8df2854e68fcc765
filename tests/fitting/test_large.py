import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import special

import jaxgraver as jg
from jaxgraver.fitting import parameters, slots
from tests.fiber.cases import networks, sparse_graph

pytestmark = pytest.mark.filterwarnings("error")


def on_the_grid(network):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(slots, "MOST_PAIRS", 0)
        patch.setattr(slots, "_A_LISTED_CAP", 0)
        fit = jg.fit(replace(network, table=replace(network.table)))
    assert fit._fitted.whole.grid or not network.table.default_cap
    return fit


def assert_same_fit(network):
    direct, gridded = jg.fit(network), on_the_grid(network)
    for name in "beta", "standard_errors", "expected", "pearson", "deviance", "n_forced":
        np.testing.assert_allclose(getattr(gridded, name), getattr(direct, name), atol=1e-7)
    for k in 1, 7:
        sizes = ([abs(c.residual) for c in fit.largest_residuals(k)] for fit in (direct, gridded))
        np.testing.assert_allclose(*sizes, atol=1e-6)


@given(networks)
@settings(max_examples=40)
def test_the_grid_reaches_the_same_fit(network):
    assert_same_fit(network)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("loops", [False, True])
def test_the_grid_reaches_the_same_fit_of_a_graph(directed, loops):
    graph = sparse_graph(100, 1500, 20, seed=0, directed=directed)
    assert_same_fit(replace(graph, table=replace(graph.table, loops=loops)))


def test_approximate_errors_are_a_little_too_small(monkeypatch):
    graph = sparse_graph(100, 400, 20, seed=0)
    exact = jg.fit(graph).standard_errors
    monkeypatch.setattr(parameters, "MAX_INVERTED", 0)
    np.testing.assert_allclose(on_the_grid(graph).standard_errors, 0.98 * exact, rtol=0.02)


@pytest.mark.parametrize("null", ["rows", "total"])
def test_one_margin_of_a_large_graph_needs_few_classes(null):
    n = 50_000
    graph = sparse_graph(n, 2 * n, 0, seed=1, directed=True)
    fit, sent = jg.fit(graph, null=null), graph.degrees[:n]
    n_rows = np.count_nonzero(sent) if null == "rows" else n
    assert fit.pearson == pytest.approx(n_rows * (n - 1))
    assert fit.dof == n_rows * (n - 1) - (n_rows if null == "rows" else 1)


def test_a_graph_too_large_to_be_dense():
    n = 200_000
    graph = sparse_graph(n, 2 * n, 2000, seed=1)
    fit, forbidden = jg.fit(graph), graph.table.caps
    isolated = int((graph.degrees == 0).sum())
    assert np.array_equal(fit.beta == -np.inf, graph.degrees == 0)
    assert fit.n_forced >= isolated * (n - isolated) - forbidden.size
    for v in 0, forbidden.rows[-1], forbidden.columns[0], n - 1:
        p = special.expit(fit.beta[v] + fit.beta)
        p[[v, *forbidden.columns[forbidden.rows == v], *forbidden.rows[forbidden.columns == v]]] = 0
        assert p.sum() == pytest.approx(graph.degrees[v], abs=1e-9)
    rows, columns, _ = graph.table.counts
    rarest = (fit.beta[rows] + fit.beta[columns]).min()
    assert fit.largest_residuals(1)[0].residual == pytest.approx(math.exp(-rarest / 2))
    assert "standard error is approximate" in str(fit)
    with pytest.raises(jg.TooLargeError, match="expected counts"):
        _ = fit.expected
