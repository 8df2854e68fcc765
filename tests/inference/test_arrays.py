"""An array statistic's p-values and adjustments, against the enumerated fiber."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver.inference.adjustments import benjamini_hochberg, holm
from jaxgraver.storage.values import as_record, from_record
from tests.fibers import Case

# No other cell can score near the largest observed score. Chains estimate each cell's mean and
# spread, and a near tie would make the test of the maximum depend on those estimates.
CASE = Case("bipartite", np.array([[2, 0, 0], [1, 1, 3], [1, 1, 3]]), np.inf)


def cells(x):
    return x


def exact_answers(alternative):
    law, values, observed = CASE.law(), CASE.fiber.reshape(-1, 9), CASE.x.ravel()
    above, below = law @ (values >= observed), law @ (values <= observed)
    mean = law @ values
    sd = np.sqrt(law @ (values - mean) ** 2)
    turn = {"greater": np.positive, "less": np.negative, "two-sided": np.abs}[alternative]
    largest, own = turn((values - mean) / sd).max(1), turn((observed - mean) / sd)
    each = {
        "greater": above,
        "less": below,
        "two-sided": np.minimum(2 * np.minimum(above, below), 1),
    }
    return each[alternative], law @ (largest[:, None] >= own - 1e-9), mean


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_enumeration_gives_each_entry_and_the_maximum_exactly(alternative):
    test = jg.exact_test(CASE.network, cells, method="enumerate", alternative=alternative)["cells"]
    each, by_maximum, mean = exact_answers(alternative)
    np.testing.assert_allclose(test.pvalue.ravel(), each)
    np.testing.assert_allclose(test.null_mean.ravel(), mean)
    np.testing.assert_allclose(test.adjusted["max"].ravel(), np.maximum(by_maximum, each))
    assert test.global_pvalue == pytest.approx(by_maximum.min())


@pytest.mark.parametrize("run", [{}, {"method": "besag_clifford", "burn_in": 32}])
def test_chains_accumulate_the_same_answers(run):
    test = jg.exact_test(CASE.network, cells, seed=0, draws=9999, **run)["cells"]
    each, by_maximum, mean = exact_answers("greater")
    assert (np.abs(test.pvalue.ravel() - each) <= 4 * test.mcse.ravel() + 1e-12).all()
    np.testing.assert_allclose(test.pvalue * 10_000, np.round(test.pvalue * 10_000))
    np.testing.assert_allclose(test.null_mean.ravel(), mean, atol=0.05)
    assert test.global_pvalue == pytest.approx(by_maximum.min(), abs=0.02)
    assert (test.adjusted["holm"] >= test.adjusted["bh"] - 1e-12).all()


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_a_mid_pvalue_counts_ties_half(alternative):
    chosen = {"all": cells, "one": lambda x: x[1, 0]}
    result = jg.exact_test(CASE.network, chosen, method="enumerate", alternative=alternative)
    upper = (1 + CASE.law() @ np.sign(CASE.fiber - CASE.x).reshape(-1, 9)) / 2
    wanted = {"greater": upper, "less": 1 - upper, "two-sided": 1 - abs(2 * upper - 1)}[alternative]
    np.testing.assert_allclose(result["all"].to_pandas().mid_pvalue, wanted)
    assert result.to_pandas().mid_pvalue["one"] == pytest.approx(wanted[3])


@pytest.mark.parametrize("alternative", ["less", "two-sided"])
@pytest.mark.parametrize("run", [{"method": "enumerate"}, {"draws": 500, "max_rhat": 2}])
def test_a_record_without_a_mid_pvalue_gets_a_scalars_back(alternative, run):
    chosen = {"all": cells, "one": lambda x: x[1, 0]}
    result = jg.exact_test(CASE.network, chosen, seed=0, alternative=alternative, **run)
    assert result["all"].mid_pvalue[1, 0] == pytest.approx(result["one"].mid_pvalue)
    older = {name: replace(test, mid_pvalue=None) for name, test in result.items()}
    opened = from_record(*as_record(replace(result, statistics=older)))
    assert opened["one"].mid_pvalue == pytest.approx(result["one"].mid_pvalue)
    np.testing.assert_array_equal(opened["all"].mid_pvalue, np.full((3, 3), np.nan), strict=True)


@given(st.lists(st.floats(0.001, 1), min_size=1, max_size=8), st.floats(0.01, 0.5))
def test_adjusted_pvalues_reject_as_the_stepwise_procedures_do(pvalues, level):
    p, n = np.sort(pvalues), len(pvalues)
    level += 1e-7 * np.pi  # off the boundary, where rounding would decide
    down = next((k for k in range(n) if p[k] > level / (n - k)), n)
    up = max((k + 1 for k in range(n) if p[k] <= level * (k + 1) / n), default=0)
    assert (holm(np.array(pvalues)) <= level).sum() == down
    assert (benjamini_hochberg(np.array(pvalues)) <= level).sum() == up
