"""Fits under `null=`, against a dense design matrix and a linear program over the tables."""

import json
import math
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

import jaxgraver as jg
from jaxgraver.fitting import solver
from tests.fiber.cases import random_network

pytestmark = pytest.mark.filterwarnings("error")


def indicators(*groupings):
    return np.hstack([np.equal.outer(each, np.unique(each)) for each in groupings]) * 1.0


def can_be_inside(design, x, caps):
    """The cells that some real table with these sums holds strictly within their bounds.

    The unknowns are a direction from the data, and how far it leads each cell off its bound.
    """
    n, inward = len(x), 1.0 * (x == 0) - (x == caps)
    found = optimize.linprog(
        np.repeat([0, -1], n),
        np.hstack([-np.diag(inward), np.diag(np.abs(inward))]),
        np.zeros(n),
        np.hstack([design.T, 0 * design.T]),
        np.zeros(design.shape[1]),
        [(None, None)] * n + [(0, 1)] * n,
    )
    return found.x[n:] > 0.5


def check(fit, cells, design):
    x, caps, mean = (a[cells] for a in (fit.network.to_numpy(), fit.network.caps, fit.expected))
    assert fit.converged
    np.testing.assert_allclose(mean @ design, x @ design, atol=1e-8)
    free = can_be_inside(design, x, caps)
    assert (fit.exists, fit.n_forced) == (free.all(), (~free).sum())
    np.testing.assert_allclose(mean[~free], x[~free])
    x, caps, mean, design = x[free], caps[free], mean[free], design[free]
    assert fit.dof == len(x) - (np.linalg.matrix_rank(design) if len(x) else 0)
    eta = np.log(mean / np.where(np.isinf(caps), 1, caps - mean))
    np.testing.assert_allclose(design @ linalg.pinv(design, rtol=1e-9) @ eta, eta, atol=1e-7)
    assert fit.pearson == pytest.approx(
        ((x - mean) ** 2 / mean / (1 - mean / caps)).sum(), abs=1e-7
    )
    capped = np.isfinite(caps)
    failures = special.kl_div((caps - x)[capped], (caps - mean)[capped]).sum()
    assert fit.deviance == pytest.approx(2 * (special.kl_div(x, mean).sum() + failures), abs=1e-7)
    assert "pearson" in str(fit)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["dof"] == fit.dof


@pytest.mark.parametrize("null", ["rows", "columns", "total", "blocks", "columns + blocks"])
def test_linear_terms(null):
    for network in map(random_network, range(12)):
        table, group = network.table, np.arange(len(network.vertices)) % 2
        free = (network.caps > 0) & ~table.dense_fixed()
        u, v = cells = np.nonzero(np.triu(free) if table.symmetric else free)
        a, b = group[u], group[v + table.vertex_offset]
        sums = {"rows": u, "columns": v, "total": 0 * u, "blocks": a + b * (2 - table.symmetric)}
        parts = [indicators(sums[term]) for term in null.split(" + ")]
        if table.symmetric and null.startswith(("rows", "columns")):
            parts[0] = np.eye(len(group))[u] + np.eye(len(group))[v]
        data = {"blocks": group} if "blocks" in null else {}
        check(jg.fit(network, null=jg.Null(null, **data)), cells, np.hstack(parts))


def test_bins_of_length():
    rng, (u, v) = np.random.default_rng(0), np.triu_indices(12, 1)
    lengths = np.abs(np.subtract.outer(*[rng.random(12)] * 2))
    x = np.triu(rng.random((12, 12)) > lengths + 0.3, 1)
    fit = jg.fit(
        jg.Network.from_adjacency(x + x.T), null=jg.Null("degrees + lengths:3", lengths=lengths)
    )
    bins = np.digitize(lengths[u, v], np.histogram_bin_edges(lengths[u, v], 3)[1:-1])
    check(fit, (u, v), np.hstack([np.eye(12)[u] + np.eye(12)[v], indicators(bins)]))
    assert len(fit.effects) == 3
    assert fit.effects[2].of.endswith(f" to {lengths.max():.4g}")


def check_two_way_margins(x):
    fit = jg.fit(jg.ContingencyTable.from_array(x, caps=math.inf), null=".^2")
    cells = np.nonzero(np.ones(x.shape))
    check(fit, cells, indicators(*(10 * a + b for a, b in combinations(cells, 2))))
    return fit


@pytest.mark.parametrize("no_rise", [solver._NO_RISE, -1], ids=["steps", "linear program"])
def test_sparse_tables_on_the_boundary(no_rise, monkeypatch):
    monkeypatch.setattr(solver, "_NO_RISE", no_rise)
    # Haberman's table: no margin holds a zero, and yet no estimate exists.
    fit = check_two_way_margins(np.array([0, 3, 2, 4, 1, 5, 2, 0]).reshape(2, 2, 2))
    assert (fit.n_forced, fit.dof) == (2, 0)
    rng, hidden = np.random.default_rng(0), 0
    for shape, rate in [((3, 3, 3), 0.7), ((4, 4, 4), 0.5), ((3, 3, 2, 2), 0.35)] * 5:
        x = rng.poisson(rate, shape)
        others = combinations(range(x.ndim), x.ndim - 2)
        in_zeros = sum(x.sum(axes, keepdims=True) + 0 * x == 0 for axes in others) > 0
        hidden += check_two_way_margins(x).n_forced > in_zeros.sum()
    assert hidden >= 5


def test_the_effects_of_margins_are_the_least_that_fit():
    fit = check_two_way_margins(1 + np.random.default_rng(0).poisson(4, (2, 3, 4)))
    cells, mean = np.indices((2, 3, 4)).reshape(3, -1), fit.expected.ravel()
    design = indicators(*(10 * a + b for a, b in combinations(cells, 2)))
    covariance = linalg.pinv(design.T @ (mean[:, None] * design), rtol=1e-9)
    wanted = linalg.pinv(design, rtol=1e-9) @ np.log(mean), np.diag(covariance) ** 0.5
    np.testing.assert_allclose(fit.to_pandas().T, wanted, atol=1e-9)


def test_the_command_writes_the_effects(shared):
    null = "Admit*Dept + Gender*Dept"
    command = "-m", "jaxgraver", "fit", shared / "data/tables/ucb.csv", "--null", null, "-o", "-"
    lines = subprocess.run([sys.executable, *command], capture_output=True, text=True).stdout.split(
        "\n"
    )
    assert lines[0] == "term,of,estimate,standard_error"
    assert lines[1].startswith("Admit*Dept,Admitted / A,2.77")


def test_admissions_agree_with_loglin(shared):
    fit = jg.fit(jg.read(shared / "data/tables/ucb.csv"), null="Admit*Dept + Gender*Dept")
    assert (fit.deviance, fit.pearson, fit.dof) == pytest.approx((21.73551, 19.93841, 6), 1e-6)
    effect = fit.to_pandas()["estimate"]
    eta = effect["Admit*Dept"][("Admitted", "A")] + effect["Gender*Dept"][("Male", "A")]
    assert math.exp(eta) == pytest.approx(601 * 825 / 933)


def test_one_margin_gives_each_rows_log_odds():
    x = np.array([[1, 1, 1, 0], [1, 0, 0, 0], [0, 0, 0, 0]])
    fit = jg.fit(x, null="rows")
    np.testing.assert_allclose(fit.beta, [math.log(3), -math.log(3), -np.inf, *[np.nan] * 4])
    np.testing.assert_allclose(fit.standard_errors[:2], math.sqrt(1 + 1 / 3))
    assert fit.to_pandas().index.tolist() == [("row", 0), ("row", 1), ("row", 2)]
    assert (fit.effects, fit.rasch) == ([], None)
    np.testing.assert_allclose(jg.fit(x.T, null="columns").beta[4:], fit.beta[:3])


def test_the_total_gives_one_rate():
    x = np.array([[3, 9, 4], [8, 2, 10]])
    fit = jg.fit(x, null="total")
    assert (fit.pearson, fit.pearson_pvalue) == pytest.approx(stats.chisquare(x.ravel()))
    assert fit.effects[0][2:] == pytest.approx((math.log(6), 1 / 6))
    assert "Parameters" not in str(fit)


@pytest.mark.parametrize(
    ("null", "same_as", "ignored"),
    [
        ("fitted", "degrees", ""),
        ("degrees + links", "degrees", "the number of links"),
        ("rows + weights:columns", "degrees", "the list of counts in each column"),
        ("relabel:rows", "columns", "the network but for"),
        ("links", "total", "the number of links"),
    ],
)
def test_other_terms_are_fitted_by_the_margins_that_they_imply(null, same_as, ignored):
    x = np.array([[3, 0, 4], [8, 2, 1], [0, 1, 1]])
    fit = jg.fit(x, null=null)
    np.testing.assert_allclose(fit.expected, jg.fit(x, null=same_as).expected)
    assert (f"takes no account of {ignored}" in str(fit)) == bool(ignored)


def test_a_weighted_network_is_fitted_by_its_ties():
    x = np.random.default_rng(0).normal(size=(6, 7)).clip(0)
    fit = jg.fit(jg.Network.from_biadjacency(x, weighted=True))
    np.testing.assert_allclose(fit.expected, jg.fit(1 * (x > 0)).expected)
    assert "without their weights" in str(fit)


def test_mutual_ties_with_the_total_alone():
    x = np.random.default_rng(0).binomial(1, 0.3, (12, 12)) * (1 - np.eye(12, dtype=int))
    fit = jg.fit(jg.Network.from_adjacency(x, directed=True), null="total + mutual")._fitted
    both = fit.point.chances[3] * fit.point.likelihood.trials
    assert fit.converged
    assert (fit.dense_moments()[0].sum(), both.sum()) == pytest.approx(
        (x.sum(), (x * x.T).sum() / 2)
    )


def test_a_small_fit_imports_neither_jax_nor_scipy():
    fit = "str(jg.fit(jg.datasets.foodweb()))"
    code = (
        f"import sys, jaxgraver as jg; {fit}; sys.exit(bool({{'jax', 'scipy'}} & {{*sys.modules}}))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("expression", ["relabel + blocks", "relabel:columns + blocks"])
def test_the_ties_of_a_weighted_network_keep_their_shuffled_labels(expression):
    x = np.array([[1.5, 0, 2, 0, 1], [0.5, 3, 0, 1, 0], [0, 2.5, 1, 0, 4]])
    null = jg.Null(expression, blocks=[0, 0, 1, 1, 1])
    weighted = jg.fit(jg.Network.from_biadjacency(x, weighted=True), null=null)
    ties = jg.fit(jg.Network.from_biadjacency(x > 0), null=null)
    assert np.allclose(weighted.expected, ties.expected)
    assert weighted.network.presence() == ties.network
