"""Fits under `keep` and with loops, against a dense log-linear model built from the oracle."""

import json
import subprocess
import sys
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, special

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from tests import oracle
from tests.fibers import Case
from tests.narrow_fibers import sampled_case
from tests.statistics.support import LAYOUTS, assert_matches, encode

pytestmark = pytest.mark.filterwarnings("error")

KEPT = [["mutual"], ["blocks"], ["strata"], ["joint_degrees"], ["mutual", "blocks"], [], None]
CLUB = jg.Network.from_networkx(nx.Graph(nx.karate_club_graph().edges))
CLUBS = [
    club
    for _, club in sorted(
        nx.karate_club_graph().nodes(data="club"), key=lambda v: CLUB.vertices.index(v[0])
    )
]


def cases(seeds):
    for seed, keep in product(seeds, KEPT):
        plain = {"kind": "undirected", "loops": True} if keep == [] else {}
        yield sampled_case(seed, keep=keep, least=2, **plain)


def totals(case, matrices):
    """The kept totals, which are linear in the cells but for the mutual ties."""
    keep = {k: v for k, v in case.keep.items() if k in ("blocks", "strata", "mutual")}
    if case.keep.get("joint_degrees"):
        stubs = case.x + np.diag(np.diag(case.x)) if case.kind == "undirected" else case.x
        sides = [np.equal.outer(stubs.sum(k), np.arange(30)) * 1.0 for k in (1, 0)]
        both = (
            matrices + matrices * np.eye(len(stubs))[None]
            if case.kind == "undirected"
            else matrices
        )
        joint = (sides[0].T @ both @ sides[1]).reshape(len(matrices), -1)
        return np.hstack([oracle.kept_values(matrices, case.kind, keep), joint])
    return oracle.kept_values(matrices, case.kind, keep)


def cell_model(case, expected):
    """The free cells, with their caps, means, variances and rows of the design."""
    caps, symmetric = case.cap_matrix, case.kind == "undirected"
    free = (expected > 0) & (expected < caps) & ~np.asarray(case.fixed, bool)
    cells = np.nonzero(np.triu(free) if symmetric else free)
    units = np.zeros((len(cells[0]), *caps.shape))
    units[np.arange(len(units)), *cells] = 1
    design = totals(case, np.maximum(units, units.mT) if symmetric else units)
    caps, mean = caps[cells], expected[cells]
    return cells, caps, mean, mean * (1 - mean / caps), design


def p1_by_scaling(x, rounds=300):
    """Holland and Leinhardt's iterative scaling: the chance of each of a dyad's four outcomes."""
    n = len(x)
    seen = np.array([(1 - x) * (1 - x.T), x * (1 - x.T), (1 - x) * x.T, x * x.T])
    seen, p = seen * (1 - np.eye(n))[None], np.ones((4, n, n)) * (1 - np.eye(n))[None] / 4
    for _ in range(rounds):
        none, out, back, both = np.sqrt(seen.sum(2) / np.maximum(p.sum(2), 1e-300))
        p *= [np.outer(*ends) for ends in ((none, none), (out, back), (back, out), (both, both))]
        p /= p.sum(0, keepdims=True) + np.eye(n)[None]
    return p, seen


def test_the_fit_solves_the_likelihood_equations():
    for case in cases(range(6)):
        fit = jg.fit(case.network)
        assert fit.converged
        for u, v, count in fit.forced:
            assert (case.fiber[:, u, v] == count).all()
        if "mutual" in case.keep:
            linear = Case(
                case.kind, case.x, keep={k: v for k, v in case.keep.items() if k != "mutual"}
            )
            np.testing.assert_allclose(*totals(linear, np.array([fit.expected, case.x])), atol=1e-7)
            continue
        np.testing.assert_allclose(*totals(case, np.array([fit.expected, case.x])), atol=1e-7)
        cells, caps, mean, variance, design = cell_model(case, fit.expected)
        halved = np.equal(*cells) & (case.kind == "undirected")
        eta = np.where(np.isinf(caps), np.log(mean * (1 + halved)), special.logit(mean / caps))
        np.testing.assert_allclose(design @ linalg.lstsq(design, eta, 1e-9)[0], eta, atol=1e-7)
        assert fit.dof == len(mean) - np.linalg.matrix_rank(design)
        residuals = (case.x[cells] - mean) / variance**0.5
        assert fit.pearson == pytest.approx((residuals**2).sum(), abs=1e-7)
        worst = [abs(cell.residual) for cell in fit.largest_residuals(3)]
        np.testing.assert_allclose(worst, np.sort(abs(residuals))[::-1][:3], atol=1e-6)


def test_p1_agrees_with_iterative_scaling():
    x = (np.random.default_rng(0).random((20, 20)) < 0.5) * (1 - np.eye(20, dtype=int))
    fit, (p, seen) = (
        jg.fit(jg.Network.from_adjacency(x, directed=True).keep("mutual")),
        p1_by_scaling(x),
    )
    np.testing.assert_allclose(fit.expected, p[1] + p[3], atol=1e-8)
    assert fit.pearson == pytest.approx((1 / p[seen > 0] - 1).sum() / 2)
    assert fit.deviance == pytest.approx(-np.log(p[seen > 0]).sum())
    # One vertex lacks a kind of dyad, which costs 19 outcomes and one parameter.
    assert np.count_nonzero(seen.sum(2) == 0) == 1
    assert (fit.exists, fit.n_forced, fit.dof) == (False, 0, 3 * 190 - 19 - (3 * 20 - 1 - 1))
    rho = {effect.of: effect.estimate for effect in fit.effects}
    assert rho[0] + rho[1] == pytest.approx(np.log(p[:, 0, 1]) @ [1, -1, -1, 1])
    assert fit.beta[0] + fit.beta[20 + 1] == pytest.approx(np.log(p[1, 0, 1] / p[0, 0, 1]))


def test_the_block_model_gives_its_parameters_and_their_errors():
    fit = jg.fit(CLUB.keep(blocks=CLUBS))
    side, (u, v) = np.array(CLUBS) == "Officer", np.triu_indices(34, 1)
    design = np.hstack([np.eye(34)[u] + np.eye(34)[v], np.eye(3)[1 * side[u] + side[v]]])
    assert [e.of for e in fit.effects] == [("Mr. Hi",) * 2, ("Mr. Hi", "Officer"), ("Officer",) * 2]
    theta = np.append(fit.beta, [e.estimate for e in fit.effects])
    p = special.expit(design @ theta)
    np.testing.assert_allclose(p, fit.expected[u, v], atol=1e-10)
    # The one contrast of the blocks that the degrees leave free takes the whole effect.
    basis = linalg.block_diag(np.eye(34), [[1], [-2], [1]])
    information = (design @ basis).T @ ((p * (1 - p))[:, None] * design @ basis)
    errors = np.diag(basis @ np.linalg.inv(information) @ basis.T) ** 0.5
    found = np.append(fit.standard_errors, [e.standard_error for e in fit.effects])
    np.testing.assert_allclose(found, errors, rtol=1e-7)


def test_strata_are_fitted_one_by_one():
    x, day = np.random.default_rng(1).poisson(3, (6, 4)), list("aaabbb")
    fit = jg.fit(jg.Network.from_biadjacency(x).keep(strata=day))
    parts = [jg.fit(jg.Network.from_biadjacency(part)) for part in (x[:3], x[3:])]
    np.testing.assert_allclose(fit.expected, np.vstack([part.expected for part in parts]))
    assert (fit.dof, fit.pearson) == (12, pytest.approx(sum(part.pearson for part in parts)))
    second = fit.to_pandas().xs(("column", "b"), level=("side", "stratum"))
    np.testing.assert_allclose(second, parts[1].to_pandas().loc["column"], atol=1e-9)


@pytest.mark.parametrize("name", ["pearson", "deviance", "probability"])
def test_goodness_statistics_follow_the_fit_over_the_fiber(name):
    for case in cases(range(3)):
        network, fiber = case.network, case.fiber[:20]
        if name == "probability":
            wanted = np.log(case.law()[:20] / case.law()[(case.fiber == case.x[None]).all((1, 2))])
        else:
            members = (
                Case(case.kind, x, case.caps, case.fixed, case.loops, case.keep) for x in fiber[:4]
            )
            wanted = np.array([getattr(jg.fit(each.network), name) for each in members])
        for layout in ["packed", "counts", "edges"] if network.table.binary else ["counts"]:
            (measure,) = prepare(network, name, layout)
            draws, held = encode(network, fiber[: len(wanted)], layout)
            found = measure.on_host(draws) - measure.observed * (name == "probability")
            np.testing.assert_allclose(found, wanted[held], atol=1e-6)
            if measure.constant:
                assert np.ptp(wanted) < 1e-6


@pytest.mark.parametrize("layout", LAYOUTS)
def test_pearson_of_dyads_takes_a_network_too_large_for_one_batch(layout):
    x = (np.random.default_rng(0).random((45, 45)) < 0.4) * (1 - np.eye(45, dtype=int))
    network = jg.Network.from_adjacency(x, directed=True).keep("mutual")
    members = [network, *jg.sample(network, 2, seed=0, chains=2, burn_in=4, thinning=1)]
    values, matrices = zip(*((jg.fit(m).pearson, m.to_numpy()) for m in members), strict=True)
    assert_matches(network, "pearson", layout, values, np.array(matrices), words=2)


@pytest.mark.parametrize("name", ["pearson", "pearson_poisson"])
def test_pearson_says_that_the_joint_degrees_fix_it(name):
    assert prepare(CLUB.keep("joint_degrees"), name, "packed")[0].constant
    assert not prepare(CLUB.keep(blocks=CLUBS), name, "packed")[0].constant


@pytest.mark.parametrize("statistic", [jg.statistics.modularity, jg.statistics.within_groups])
def test_blocks_fix_a_statistic_of_their_groups(statistic):
    free, fixed = (
        prepare(x, statistic(CLUBS), "packed")[0] for x in (CLUB, CLUB.keep(blocks=CLUBS))
    )
    assert (free.constant, fixed.constant) == (False, True)
    assert fixed.observed == pytest.approx(free.observed)


def test_directed_loops_are_fitted_as_a_whole_matrix():
    x = np.random.default_rng(0).binomial(1, 0.4, (12, 12))
    graph = jg.fit(jg.Network.from_adjacency(x, directed=True, loops=True))
    matrix = jg.fit(jg.Network.from_biadjacency(x))
    assert graph.rasch is None
    for name in "expected", "beta", "standard_errors", "dof", "pearson":
        np.testing.assert_allclose(getattr(graph, name), getattr(matrix, name), atol=1e-10)


def test_every_fit_prints_and_exports():
    for case in cases(range(2, 3)):
        fit = jg.fit(case.network)
        assert "pearson" in str(fit)
        assert len(json.loads(json.dumps(fit.to_dict(), allow_nan=False))["effects"]) == len(
            fit.effects
        )
        assert fit.to_pandas()["degree"].sum() % case.network.degrees.sum() == 0


def test_a_small_pearson_test_does_not_import_jax():
    test = "jg.exact_test(jg.datasets.foodweb(), 'pearson', draws=200, seed=0)"
    code = f"import sys, jaxgraver as jg; {test}; sys.exit('jax' in sys.modules)"
    subprocess.run([sys.executable, "-W", "ignore", "-c", code], check=True)
