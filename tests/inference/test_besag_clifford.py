"""The test holds its level with chains far too short to mix."""

import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from jaxgraver.chains.sampler import Sampler
from tests import fibers
from tests.fibers import LEVEL

RUNS, DRAWS = 400, 19


def rejections(case, kernel, steps, level):
    """How often data drawn from the null itself gets p <= level."""
    random = np.random.default_rng(0)
    weights = random.normal(size=np.shape(case.x))

    def score(x):
        return (x * weights).sum()

    count = 0
    for seed, k in enumerate(random.choice(len(case.fiber), RUNS, p=case.law())):
        network = fibers.Case(case.kind, case.fiber[k], case.caps).network
        result = jg.exact_test(
            network,
            score,
            seed=seed,
            method="besag_clifford",
            kernel=kernel,
            burn_in=steps,
            draws=DRAWS,
        )
        count += result["score"].pvalue <= level
    return count


@pytest.mark.parametrize(("kernel", "steps"), [("auto", 2), ("switch", 3)])
def test_the_level_holds(kernel, steps):
    count = rejections(fibers.PAPER_591, kernel, steps, 0.2)
    assert stats.binomtest(count, RUNS, 0.2, alternative="greater").pvalue > 0.01
    assert count > 0.1 * RUNS


def test_the_level_check_rejects_draws_that_start_from_the_data(monkeypatch):
    monkeypatch.setattr(Sampler, "advance", lambda self, chains, steps, backward: chains)
    count = rejections(fibers.PAPER_591, "auto", 2, 0.2)
    assert stats.binomtest(count, RUNS, 0.2, alternative="greater").pvalue < LEVEL


def test_with_enough_steps_it_finds_the_exact_pvalue():
    network = fibers.TWO_TRIANGLES.network
    test = jg.exact_test(network, "triangles", seed=0, method="besag_clifford")["triangles"]
    assert abs(test.pvalue - 1 / 7) < 4 * test.mcse
