"""The test holds its level with chains far too short to mix."""

import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from tests import fibers
from tests.fibers import LEVEL

RUNS, DRAWS = 200, 31


def calibration(kernel, steps):
    """The p-values of data drawn from the null itself, and its ranks with ties broken at random."""
    case, random = fibers.PAPER_591, np.random.default_rng(0)
    weights = random.normal(size=np.shape(case.x))

    def score(x):
        return (x * weights).sum()

    pvalues, ranks = [], []
    settings = {"method": "besag_clifford", "kernel": kernel, "burn_in": steps, "draws": DRAWS}
    for seed, k in enumerate(random.choice(len(case.fiber), RUNS, p=case.law())):
        network = fibers.Case(case.kind, case.fiber[k], case.caps).network
        test = jg.exact_test(network, score, seed=seed, **settings)["score"]
        above = (test.null_distribution > test.statistic).sum()
        pvalues.append(test.pvalue)
        ranks.append(random.uniform(above, test.exceedances + 1) / (DRAWS + 1))
    return np.array(pvalues), np.array(ranks)


def uniformity(ranks):
    """Draws that surround the data put its rank in the middle too often."""
    return stats.kstest(2 * np.abs(ranks - 0.5), "uniform").pvalue


@pytest.mark.parametrize(("kernel", "steps"), [("auto", 1), ("switch", 3)])
def test_the_level_holds(kernel, steps):
    pvalues, ranks = calibration(kernel, steps)
    for level in (0.05, 0.25, 0.5, 0.75):
        count = int((pvalues <= level).sum())
        assert stats.binomtest(count, RUNS, level, alternative="greater").pvalue > 0.01
    assert min(uniformity(ranks), stats.kstest(ranks, "uniform").pvalue) > 0.01


def test_the_calibration_rejects_draws_that_start_from_the_data(monkeypatch):
    monkeypatch.setattr(ChainSampler, "advance", lambda self, chains, steps, backward: chains)
    assert uniformity(calibration("auto", 1)[1]) < LEVEL


def test_with_enough_steps_it_finds_the_exact_pvalue():
    network = fibers.TWO_TRIANGLES.network
    test = jg.exact_test(network, "triangles", seed=0, method="besag_clifford")["triangles"]
    assert abs(test.pvalue - 1 / 7) < 4 * test.mcse


@pytest.mark.parametrize("steps", [7, 64, 100, 150])
@pytest.mark.parametrize("case", [fibers.PAPER_591, fibers.TABLE, fibers.ring(6)])
def test_the_backward_leg_takes_the_forward_legs_steps_in_reverse(monkeypatch, case, steps):
    legs, follow = [], ChainSampler._follow

    def recorded(self, schedule, *rest):
        runs = [run.kernel for run in schedule.stints for _ in range(run.steps)]
        legs.append((runs, [times.tolist() for times in schedule.times]))
        return follow(self, schedule, *rest)

    monkeypatch.setattr(ChainSampler, "_follow", recorded)
    jg.exact_test(case.network, seed=0, method="besag_clifford", burn_in=steps, draws=100)
    (runs, times), forward = legs[:2]
    assert forward == (runs[::-1], [each[::-1] for each in times])
