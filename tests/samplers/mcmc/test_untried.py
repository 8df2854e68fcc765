"""A small part with two states does not stand still unseen while the rest mixes."""

import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.layouts.cells import CellLayout
from tests.fibers import LEVEL


def staircase(n, stray=False):
    """Two random blocks with a 2 x 2 checkerboard between them, ones above and zeros below.

    Its two rows have equal degrees, so the cell `(n, n)` is as likely full as `(n + 1, n)`.
    A stray zero joins the parts, so that the degrees force no cell.
    """
    x, random = np.triu(np.ones((2 * n + 2,) * 2, int)), np.random.default_rng(0)
    x[:n, :n], x[-n:, -n:] = random.random((2, n, n)) < 0.5
    x[n, n + 1], x[0, -1] = 0, not stray
    return jg.Network.from_biadjacency(x)


def evenness(draws, n):
    upper, lower = draws.to_numpy()[:, n : n + 2, n].sum(0)
    return stats.binomtest(int(upper), int(upper + lower)).pvalue


@pytest.mark.parametrize(("n", "stray"), [(20, False), (100, False), (40, True)])
def test_a_checkerboard_between_two_blocks_turns_over(n, stray):
    draws = jg.sample(staircase(n, stray), 200, seed=0)
    assert draws.converged
    assert evenness(draws, n) > LEVEL


def test_it_turns_over_under_a_narrower_model():
    draws = jg.sample(staircase(60).keep("connected"), 200, seed=1)
    assert draws.converged
    assert evenness(draws, 60) > LEVEL


def test_the_pilot_sees_a_move_that_no_chain_has_made(monkeypatch):
    monkeypatch.setattr(CellLayout, "_parts", lambda *_: None)
    monkeypatch.setattr(costs, "PILOT_BUDGET", 0)
    with pytest.warns(jg.ConvergenceWarning, match="still remember"):
        jg.sample(staircase(100), 200, seed=0)


def test_correlations_alone_would_miss_it(monkeypatch):
    monkeypatch.setattr(CellLayout, "_parts", lambda *_: None)
    monkeypatch.setattr(CellLayout, "shuns_a_move", lambda *_: False)
    draws = jg.sample(staircase(100), 200, seed=0)
    assert draws.converged
    assert evenness(draws, 100) < LEVEL
