"""Moves that are spent on the rows which a statistic reads."""

import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from jaxgraver.samplers.draws import Draws
from jaxgraver.samplers.mcmc.kernels import focus, switch
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.layouts.focused import FocusedLayout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from tests import oracle

X = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 0], [1, 0, 1], [0, 1, 0], [0, 1, 1], [1, 0, 0]])
NETWORK, FIBER = jg.Network.from_biadjacency(X), oracle.enumerate_fiber(X)
FOCUS = Kernel("focus", focus.Focus(4))


def final_states(turns, steps=300, width=2048, target="numpy"):
    layout = FocusedLayout(NETWORK.table, "rows", np.arange(7) < 2)
    sampler = ChainSampler(
        layout, Mixture(turns), groups=2, width=width, law="conditional", seed=0, target=target
    )
    records = np.concatenate(sampler.advance(sampler.start(), steps).state)
    return Draws(network=NETWORK, _records=records, seed=0, kernel="", law="").to_numpy()


def test_alone_it_is_uniform_on_what_it_reaches():
    counts = oracle.tally(final_states(((FOCUS, 1),)), FIBER)
    assert np.count_nonzero(counts) > 12 and stats.chisquare(counts[counts > 0]).pvalue > 1e-4


def test_mixed_it_has_the_law_and_a_biased_one_does_not(monkeypatch):
    def pvalue():
        draws = final_states(((FOCUS, 3), (switch.KERNEL, 1)))
        return oracle.law_pvalue(draws, FIBER, oracle.exact_law(FIBER))

    assert pvalue() > 1e-4
    fair = focus.chance_to_take_part
    monkeypatch.setattr(
        focus,
        "chance_to_take_part",
        lambda s, u, rows, ends: fair(s, u, rows, ends) >> (ends[0] == 0),
    )
    assert pvalue() < 1e-8


def test_compiled_it_draws_the_same(quick_compiles):
    first, second = (final_states(((FOCUS, 1),), 8, 16, target) for target in ("numpy", "cpu"))
    assert np.array_equal(first, second)


@pytest.mark.parametrize("over", ["rows", "columns"])
def test_a_test_of_a_few_rows_takes_it_and_finds_the_same(over, tmp_path):
    x = (
        np.random.default_rng(0).random((900, 150))
        < np.where(np.arange(900) < 3, 0.2, 0.006)[:, None]
    )
    network = jg.Network.from_biadjacency(x if over == "rows" else x.T)
    statistic = jg.statistics.cooccurrence(over, among="top=3")
    settings = {"draws": 500, "seed": 0, "max_rhat": 1.1}
    plain = jg.exact_test(network, statistic, kernel="switch", **settings)
    jg.exact_test(network, statistic, checkpoint=tmp_path / "run", **settings)
    resumed = jg.exact_test(network, statistic, checkpoint=tmp_path / "run", **settings)
    assert "focus" in resumed.acceptance and "focus" not in plain.acceptance
    [one], [other] = plain.values(), resumed.values()
    assert (
        np.abs(one.null_mean - other.null_mean) < 5 * one.null_sd * (2 / other.ess) ** 0.5
    ).all()
