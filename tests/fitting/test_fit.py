import json
import math
import shutil
import subprocess
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, special, stats

import jaxgraver as jg
from jaxgraver import Network
from jaxgraver.fiber.boundary import forced_cells
from jaxgraver.fitting import lbfgs, solver
from jaxgraver.fitting.fitted import fit_table
from jaxgraver.runtime import compiling
from tests.fiber.cases import bridged_triangles, networks, random_network

pytestmark = pytest.mark.filterwarnings("error")

any_size = networks | st.integers(0, 10**6).map(lambda seed: random_network(seed, size=12))


def margins(matrix, network):
    sums = [matrix.sum(axis=1)] + [matrix.sum(axis=0)] * (not network.table.symmetric)
    return np.concatenate(sums)


def free_cells(network):
    table = network.table
    free = (network.caps > 0) & ~table.dense_fixed() & ~forced_cells(table)
    return np.nonzero(np.triu(free) if table.symmetric else free)


def read_matrix(shared, name):
    return Network.from_biadjacency(pd.read_csv(shared / "data" / f"{name}.csv", index_col=0))


@given(any_size)
@settings(max_examples=150)
def test_the_fit_solves_the_likelihood_equations_and_reports_on_it(network):
    fit, x = jg.fit(network), network.to_numpy()
    np.testing.assert_allclose(margins(fit.expected, network), network.degrees, atol=1e-11, rtol=0)
    rows, columns = free = free_cells(network)
    eta, caps = fit.beta[rows] + fit.beta[columns + network.table.column_offset], network.caps[free]
    finite = np.isfinite(caps)
    n = np.where(finite, caps, 1)
    mean = np.where(finite, n * special.expit(eta), np.exp(eta))
    expected = np.triu(x) * 1.0 if network.table.symmetric else x * 1.0
    expected[free] = mean
    expected = expected + expected.T if network.table.symmetric else expected
    np.testing.assert_allclose(fit.expected, expected, rtol=1e-12)

    counts = x[free]
    residuals = (counts - mean) / np.sqrt(mean * (1 - finite * mean / n))
    assert fit.pearson == pytest.approx((residuals**2).sum(), abs=1e-10)
    failures = special.kl_div((n - counts)[finite], (n - mean)[finite]).sum()
    deviance = 2 * (special.kl_div(counts, mean).sum() + failures)
    assert fit.deviance == pytest.approx(deviance, abs=1e-10)
    for k in 1, 4, 1000:
        largest = fit.largest_residuals(k)
        sizes = sorted(abs(residuals), reverse=True)[:k]
        assert [abs(cell.residual) for cell in largest] == pytest.approx(sizes, abs=1e-6)
        assert all((x[c[:2]], fit.expected[c[:2]]) == pytest.approx(c[2:4]) for c in largest)

    forced = forced_cells(network.table)
    cells = np.argwhere(np.triu(forced) if network.table.symmetric else forced).tolist()
    assert fit.forced == [(i, j, x[i, j]) for i, j in cells]
    assert (fit.n_forced, fit.exists) == (len(cells), not cells)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["dof"] == fit.dof
    assert f"{fit.pearson:,.3f}" in str(fit)


@given(any_size)
@settings(max_examples=150)
def test_standard_errors_invert_the_information_under_the_stated_constraint(network):
    fit, table, free = jg.fit(network), network.table, free_cells(network)
    active = np.isfinite(fit.beta)
    assert np.isnan(fit.standard_errors[~active]).all()
    nodes = np.eye(table.n_nodes)[:, active]
    design = nodes[free[0]] + nodes[free[1] + table.column_offset]
    mean = fit.expected[free]
    information = design.T @ np.diag(mean * (1 - mean / network.caps[free])) @ design
    if not active.any():
        return
    # A row of the projection on the null space is negative on the other side of its component.
    null = linalg.null_space(design)
    projection = null @ null.T
    firsts = [i for i, row in enumerate(abs(projection) > 1e-9) if row[i] and not row[:i].any()]
    constraints = (projection[firsts] < -1e-9) * 1.0
    np.testing.assert_allclose(constraints @ fit.beta[active], 0, atol=1e-11)
    basis = linalg.null_space(constraints) if firsts else np.eye(active.sum())
    covariance = basis @ np.linalg.inv(basis.T @ information @ basis) @ basis.T
    np.testing.assert_allclose(fit.standard_errors[active] ** 2, np.diag(covariance), atol=1e-9)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_a_binomial_table_agrees_with_glm_in_r():
    script = """
        x <- c(1,4,2, 3,0,5, 6,2,2, 1,1,3); r <- gl(4, 3); c <- gl(3, 1, 12)
        m <- glm(cbind(x, 7 - x) ~ 0 + r + c, binomial, contrasts = list(c = contr.sum),
                 control = glm.control(1e-14))
        cat(format(c(summary(m)$coefficients[, 1:2], m$deviance, m$df.residual), digits = 12))
    """
    output = subprocess.run(["Rscript", "-e", script], capture_output=True, check=True).stdout
    fit = jg.fit(Network.from_biadjacency([[1, 4, 2], [3, 0, 5], [6, 2, 2], [1, 1, 3]], caps=7))
    ours = [*fit.beta[:-1], *fit.standard_errors[:-1], fit.deviance, fit.dof]
    assert ours == pytest.approx([float(word) for word in output.split()], abs=1e-6)


def test_the_food_web():
    web = jg.datasets.foodweb()
    fit = jg.fit(web)
    assert (fit.exists, fit.dof, fit.pearson_pvalue) == (True, 594, None)
    assert (fit.pearson, fit.deviance) == pytest.approx((682.945, 451.903), abs=5e-4)
    assert fit_table(web.table, poisson=True).pearson == pytest.approx(476.549, abs=5e-4)
    assert fit.to_pandas().loc["phytoplankton", "degree"] == 9
    assert len(set(fit.beta)) == len(set(web.degrees))
    assert fit_table(web.table) is fit_table(web.table)


@pytest.mark.parametrize(
    ("name", "pearson", "deviance", "dof"),
    [("stroke", 8.369, 9.596, 6), ("squirrel_monkeys", 168.05, 135.17, 15)],
)
def test_published_tables(shared, name, pearson, deviance, dof):
    fit = jg.fit(read_matrix(shared, name))
    assert (fit.pearson, fit.deviance, fit.dof) == pytest.approx((pearson, deviance, dof), 1e-4)
    assert fit.deviance_pvalue == pytest.approx(stats.chi2.sf(fit.deviance, dof))


@pytest.mark.parametrize("name", ["lsat6", "verbal_aggression"])
def test_rasch_data_with_perfect_and_zero_scores(shared, name):
    network = read_matrix(shared, name)
    fit, (persons, items) = jg.fit(network), network.shape
    scores, ability = network.degrees[:persons], fit.beta[:persons]
    assert np.array_equal(ability == np.inf, scores == items)
    assert np.array_equal(ability == -np.inf, scores == 0)
    assert fit.n_forced == items * np.isinf(ability).sum() > 0
    assert abs(margins(fit.expected, network) - network.degrees).max() < 1e-9


def test_no_estimate_although_no_margin_is_empty_or_full():
    x = [[1, 1, 1, 0], [1, 1, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0]]
    fit = jg.fit(Network.from_biadjacency(x, rows=list("abcd"), columns=list("wxyz")))
    assert not fit.exists
    assert np.array_equal(fit.expected, np.kron([[1, 0.5], [0.5, 0]], np.ones((2, 2))))
    assert "force 8 cells (a / w = 1, " in str(fit)
    assert fit.to_pandas().loc[("column", "y"), "degree"] == 1
    assert jg.fit(bridged_triangles(1)).exists


def test_a_plain_table_agrees_with_scipy():
    x = np.random.default_rng(0).poisson(10_000, (10, 10))
    fit, reference = jg.fit(x), stats.chi2_contingency(x)
    np.testing.assert_allclose(fit.expected, reference.expected_freq, rtol=1e-13)
    assert (fit.pearson, fit.pearson_pvalue, fit.dof) == pytest.approx(reference[:3], rel=1e-10)


def hard_tables():
    rng = np.random.default_rng(1)
    uneven = np.floor(10 ** rng.uniform(0, 6, (10, 10)))
    yield Network.from_biadjacency(np.where(rng.random((10, 10)) < 0.4, np.nan, uneven))
    yield Network.from_biadjacency(10**6 - uneven, caps=10**6)
    yield Network.from_biadjacency([[10**8, 1, np.nan], [np.nan, 10**8, 1], [1, np.nan, 10**8]])
    for n in 40, 300:
        # The parameters drift along the band, so far that a structural zero's mean overflows.
        band = 1000 * np.eye(n) + np.eye(n, k=1) + 2 * np.eye(n, k=2)
        yield Network.from_biadjacency(np.where(band > 0, band, np.nan))


@pytest.mark.parametrize("network", list(hard_tables()), ids=str)
def test_degrees_are_met_on_hard_tables(network):
    fit = jg.fit(network)
    assert fit.converged
    np.testing.assert_allclose(margins(fit.expected, network), network.degrees, 1e-13, 1e-8)


def test_nearly_full_cells_keep_their_digits():
    gaps = np.array([[1, 3], [4, 2]])
    full, empty = (jg.fit(Network.from_biadjacency(x, 10**8)) for x in (10**8 - gaps, gaps))
    assert (full.pearson, full.deviance) == pytest.approx((empty.pearson, empty.deviance), 1e-6)


def test_lbfgs_alone_fits_the_food_web(monkeypatch):
    monkeypatch.setattr(solver, "_MAX_NEWTON_STEPS", 0)
    monkeypatch.setattr(solver, "_CLOSE", 1e-10)
    web = Network.from_adjacency(jg.datasets.foodweb().to_numpy())
    fit = fit_table(web.table, lbfgs=True)
    assert abs(fit.dense_moments()[0].sum(axis=0) - web.degrees).max() < 1e-8
    assert fit_table(web.table) is fit


def test_an_unconverged_fit_warns_every_time(monkeypatch):
    monkeypatch.setattr(solver, "_MAX_NEWTON_STEPS", 0)
    monkeypatch.setattr(lbfgs, "_MAX_STEPS", 1)
    graph = Network.from_degrees([4, 3, 3, 2, 2, 1, 1])
    for _ in range(2):
        with pytest.warns(jg.ConvergenceWarning, match="fitted degree"):
            fit = jg.fit(graph)
    assert not fit.converged
    assert "has not converged" in str(fit)


def test_a_second_fit_compiles_nothing_even_in_a_thread(monkeypatch):
    def fitted(degrees):
        return fit_table(Network.from_degrees(degrees).table, lbfgs=True)

    monkeypatch.setattr(compiling, "_programs", OrderedDict())
    fitted([4, 3, 3, 2, 2, 1, 1])
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(fitted, [3, 3, 2, 2, 2, 1, 1]).result().converged
    assert len(compiling._programs) == 1
    assert not jax.config.jax_enable_x64


def test_labels_cannot_steer_a_terminal():
    assert "\x1b" not in str(jg.fit(Network.from_degrees([2, 1, 1, 2, 0], list("ab\x1bc\a"))))


@pytest.mark.parametrize("k", [-1, 2.5, math.inf, "3"])
def test_bad_number_of_residuals(k):
    with pytest.raises(jg.InputError, match="whole number"):
        jg.fit(np.eye(3)).largest_residuals(k)
