"""`exact_test` against enumerated laws, and its rules for stopping."""

import math

import jax
import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from tests import fibers
from tests.fibers import graph


def near(test, exact):
    return abs(test.pvalue - exact) < 4 * test.mcse


def corner(x):
    return x[0, 0]


@pytest.fixture(scope="module")
def foodweb():
    names = ["pearson_poisson", "pearson", "triangles", "clustering"]
    return jg.exact_test(jg.datasets.foodweb(), names, seed=0, max_mcse=0.0008)


@pytest.mark.parametrize(
    ("name", "observed", "mean", "pvalue"),
    [
        ("pearson_poisson", 476.549, 466.5, 0.280),
        ("pearson", 682.945, 629.3, 0.090),
        ("triangles", 101, 92.45, 0.070),
        ("clustering", 0.43747, 0.4281, 0.380),
    ],
)
def test_the_food_web(foodweb, name, observed, mean, pvalue):
    test = foodweb[name]
    assert test.statistic == pytest.approx(observed, rel=1e-5)
    assert test.null_mean == pytest.approx(mean, rel=1e-3)
    assert test.pvalue == pytest.approx(pvalue, abs=0.003)
    assert test.converged
    assert max(test.rhat, test.nested_rhat) <= 1.01
    assert min(test.ess, test.ess_tail) >= 1000
    assert 0 < test.mcse <= 0.005


def test_the_run_is_recorded(foodweb):
    assert foodweb.chains >= 2000
    assert foodweb.groups > 1
    assert len(foodweb["pearson"].null_distribution) == foodweb.draws
    assert foodweb.versions["jax"] == jax.__version__
    # The chance that a blind signed cycle applies, by length.
    assert foodweb.acceptance["graver"][4] == pytest.approx(0.0145, rel=0.2)
    assert foodweb.acceptance["graver"][6] < 0.004
    assert 0.1 < foodweb.acceptance["trade"][4] < 0.5


def test_a_default_run_stops_at_its_targets_and_uses_every_chain():
    result = jg.exact_test(jg.datasets.foodweb(), "triangles", seed=0)
    assert result.converged
    assert 0.0025 < result["triangles"].mcse <= 0.005
    assert result.draws % result.chains == 0


def test_a_users_function_is_called_little_more_than_was_asked():
    calls = []
    jg.exact_test(
        jg.datasets.foodweb(), lambda x: calls.append(1) or x[2, 3:20].sum(), draws=200, seed=0
    )
    assert 200 < len(calls) < 600


def test_the_same_seed_gives_the_same_result(foodweb):
    again = jg.exact_test(jg.datasets.foodweb(), list(foodweb), seed=0, max_mcse=0.0008)
    assert (again["pearson"].null_distribution == foodweb["pearson"].null_distribution).all()


@pytest.mark.parametrize("size", [20, 51])
def test_a_short_run_compiles_nothing_whatever_its_shape(foodweb, caplog, size):
    other = np.triu(np.random.default_rng(0).random((size, size)) < 0.3, 1)
    with caplog.at_level("DEBUG", "jax"):
        assert jg.exact_test(other + other.T, list(foodweb), seed=1, draws=2000).converged
        assert "Compiling" not in caplog.text
        jax.jit(lambda x: x + 1)(1)
        assert "Compiling" in caplog.text


def test_a_sparse_uneven_table_mixes_at_once_and_agrees_with_scipy():
    x = np.random.default_rng(0).poisson(np.outer(*(20 / np.arange(1, n) ** 2 for n in (13, 31))))
    x = x[x.any(1)][:, x.any(0)]
    result = jg.exact_test(jg.Network.from_biadjacency(x), seed=0, draws=8000)
    expected = stats.contingency.expected_freq(x)
    tables = stats.random_table(x.sum(1), x.sum(0), seed=0).rvs(8000)
    reference = ((tables - expected) ** 2 / expected).sum((1, 2))
    assert result.converged
    assert result.thinning <= 4
    assert stats.ks_2samp(result["pearson"].null_distribution, reference).pvalue > fibers.LEVEL


def test_two_triangles_have_probability_one_seventh():
    assert near(
        jg.exact_test(fibers.TWO_TRIANGLES.network, "triangles", seed=0)["triangles"], 1 / 7
    )


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_alternatives_agree_with_the_hypergeometric_law(alternative):
    table = jg.Network.from_biadjacency([[8, 2], [4, 6]])
    tails = {
        "greater": stats.hypergeom.sf(7, 20, 10, 12),
        "less": stats.hypergeom.cdf(8, 20, 10, 12),
    }
    exact = tails.get(alternative, 2 * min(tails.values()))
    assert near(jg.exact_test(table, corner, seed=0, alternative=alternative)["corner"], exact)


@pytest.mark.parametrize("table", [[[8, 2], [1, 5]], [[3, 1], [1, 3]], [[120, 95], [310, 330]]])
def test_probability_is_fishers_test(table):
    result = jg.exact_test(jg.Network.from_biadjacency(table), "probability", seed=0)
    assert near(result["probability"], stats.fisher_exact(table).pvalue)


def test_the_stated_error_is_the_real_one_for_correlated_draws():
    network, options = fibers.TWO_TRIANGLES.network, {"burn_in": 50, "thinning": 1, "max_rhat": 2}
    tests = [
        jg.exact_test(network, "triangles", seed=seed, draws=8192, **options)["triangles"]
        for seed in range(40)
    ]
    z = np.array([(test.pvalue - 1 / 7) / test.mcse for test in tests])
    assert 0.7 < np.sqrt(np.mean(z**2)) < 1.35
    assert tests[0].mcse > 1.05 * math.sqrt(1 / 7 * 6 / 7 / 8192)


def test_plain_numpy_and_traced_functions_see_the_same_draws():
    statistics = {
        "built in": "triangles",
        "traced": lambda x: (x @ x @ x).trace() / 6,
        "plain": lambda x: int(np.trace(np.linalg.matrix_power(np.asarray(x), 3))) / 6,
    }
    result = jg.exact_test(fibers.TWO_TRIANGLES.network, statistics, seed=0, draws=500)
    built_in, traced, plain = (test.null_distribution for test in result.values())
    assert len(built_in) == 500
    assert (built_in == traced).all()
    assert (built_in == plain).all()


@pytest.mark.parametrize(
    "network",
    [
        jg.Network.from_degrees([4, 1, 1, 1, 1]),
        jg.Network.from_degrees([3, 3, 3, 3]),
        jg.Network.from_degrees([0, 0, 0, 0]),
        jg.Network.from_biadjacency([[1, 1], [1, 0]]),
        jg.Network.from_adjacency(graph(3, [(0, 1, 2), (1, 2, 3), (0, 2, 1)])),
        jg.Network.from_edges([(0, 1), (2, 3), (4, 5)], allowed=[*fibers.TRIANGLES, (2, 3)]),
    ],
    ids=["star", "K4", "empty", "staircase", "triangle of counts", "bridged triangles"],
)
def test_a_fiber_of_one_element_says_so(network):
    result = jg.exact_test(network, seed=0)
    assert (result["pearson"].pvalue, result.draws, result.converged) == (1, 0, True)
    assert "one element" in result.notes[0]
    assert (jg.sample(network, 3, seed=0).to_numpy() == network.to_numpy()).all()


def test_rounding_does_not_break_ties():
    test = jg.exact_test(jg.Network.from_biadjacency(np.eye(3)), seed=0)["pearson"]
    assert (test.pvalue, test.converged) == (1, True)
    assert "detect" in test.note


@pytest.fixture(scope="module")
def cliques():
    """Two cliques: no other graph with these degrees has as many triangles, but for relabelling."""
    return jg.Network.from_adjacency(np.kron(np.eye(2), np.ones((18, 18))) - np.eye(36))


def test_a_pvalue_is_never_zero(cliques):
    test = jg.exact_test(cliques, "triangles", seed=0, draws=199)["triangles"]
    assert (test.pvalue, test.exceedances, len(test.null_distribution)) == (0.005, 0, 199)
    assert test.mcse > 0
    assert test.upper_bound >= 1 - 0.05 ** (1 / 199) - 1e-12


def test_a_tiny_pvalue_ends_in_an_upper_bound_at_the_budget(cliques):
    result = jg.exact_test(cliques, "triangles", seed=0, max_draws=20_000)
    assert (result.draws, result.converged) == (20_000, True)
    assert 1.4e-4 < result["triangles"].upper_bound < 3e-4
    assert "20,000" in result.notes[0]


def test_a_small_pvalue_is_followed_to_enough_exceedances():
    table = jg.Network.from_biadjacency([[8, 1], [1, 8]])
    test = jg.exact_test(table, corner, seed=0, min_exceedances=60)["corner"]
    assert test.exceedances >= 60
    assert test.upper_bound is None
    assert near(test, stats.hypergeom.sf(7, 18, 9, 9))


def test_a_run_far_too_short_says_so():
    with pytest.warns(jg.ConvergenceWarning, match="have not mixed"):
        result = jg.exact_test(
            jg.datasets.foodweb(), seed=0, kernel="graver", burn_in=0, thinning=1, draws=2000
        )
    assert not result.converged
    assert not result["pearson"].converged
    assert result["pearson"].rhat > 1.1


def test_a_missed_precision_target_says_so():
    with pytest.warns(jg.ConvergenceWarning, match="p-value error"):
        result = jg.exact_test(fibers.TWO_TRIANGLES.network, "triangles", seed=0, max_draws=2000)
    assert (result.draws, result.converged) == (2000, False)


@pytest.mark.parametrize("by_hand", [{}, {"burn_in": 5, "thinning": 1}])
def test_chains_that_stand_still_are_not_taken_for_a_fiber_of_one(by_hand):
    with pytest.warns(jg.ConvergenceWarning, match="did not move"):
        result = jg.exact_test(fibers.THREE_CYCLE.network, seed=0, kernel="trade", **by_hand)
    assert not result.converged


@pytest.mark.slow
def test_a_million_observations_need_about_the_steps_of_a_thousand():
    def steps(total):
        x = np.random.default_rng(0).multinomial(total, np.full(100, 0.01)).reshape(10, 10)
        result = jg.exact_test(jg.Network.from_biadjacency(x), seed=0, chains=512)
        assert result.converged
        test = result["pearson"]
        assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 81), abs=0.025)
        return result.burn_in + result.thinning * result.draws / result.chains

    assert steps(10**6) <= 2 * steps(10**3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alternative": "bigger"}, "alternative must be one of"),
        ({"draws": 0}, "draws must be"),
        ({"max_rhat": 0.9}, "max_rhat must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"draws": 10, "max_draws": 20}, "not both"),
        ({"method": "besag_clifford", "thinning": 3}, "no use for thinning"),
        ({"statistics": "reciprocity"}, "triangles"),
        ({"statistics": lambda x: x[0, 1] / x[0, 1], "draws": 100}, "undefined"),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value")
def test_bad_requests_are_named(arguments, message):
    with pytest.raises(jg.InputError, match=message):
        jg.exact_test(fibers.TWO_TRIANGLES.network, seed=0, **arguments)
