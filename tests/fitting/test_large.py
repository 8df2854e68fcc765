import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import special

import jaxgraver as jg
from jaxgraver.fiber.free_cells import find_boundary
from jaxgraver.fitting import families
from jaxgraver.fitting.fitted import Fitted, fit_table
from jaxgraver.fitting.solver import solve
from jaxgraver.fitting.support import Support
from tests.fiber.cases import networks, sparse_graph

pytestmark = pytest.mark.filterwarnings("error")


@given(networks)
@settings(max_examples=60)
def test_sums_on_the_grid_equal_direct_sums(network):
    direct = fit_table(network.table)
    boundary = direct.boundary
    support = Support.of(boundary, max_blocks=0)
    u = np.random.default_rng(0).normal(size=len(direct.beta))
    for function in families.mean, families.variance:
        sums = (s.operator(function, direct.beta)(u) for s in (support, direct.support))
        np.testing.assert_allclose(*sums, atol=1e-10)
    gridded = Fitted(network.table, support, direct.solution)
    for name in "pearson", "deviance", "empty_pearson":
        assert getattr(gridded, name) == pytest.approx(getattr(direct, name), abs=1e-9)


@pytest.mark.parametrize("directed", [False, True])
def test_the_grid_reaches_the_same_fit(directed):
    table = sparse_graph(300, 1000, 50, seed=0, directed=directed).table
    support = Support.of(find_boundary(table), max_blocks=0)
    assert support.gridded
    np.testing.assert_allclose(solve(support).beta, fit_table(table).beta, atol=1e-11)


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
