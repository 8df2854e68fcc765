"""Conditional maximum likelihood, against the likelihood summed over all answer patterns."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy.optimize import minimize

import jaxgraver as jg
from jaxgraver.fitting import conditional

ANSWERS = np.random.default_rng(0).logistic(size=(60, 5)) < np.linspace(-1, 1, 5)[None]


def rasch(x, **options):
    return jg.fit(jg.Network.from_biadjacency(x, **options)).rasch


def log_likelihood(x, difficulties):
    patterns = np.array(list(product((0, 1), repeat=x.shape[1])))
    by_score = np.bincount(patterns.sum(1), np.exp(-patterns @ difficulties))
    return -(x @ difficulties).sum() - np.log(by_score[x.sum(1)]).sum()


def test_the_estimate_maximises_the_conditional_likelihood():
    best = minimize(lambda d: -log_likelihood(ANSWERS, d), np.zeros(5))
    found = rasch(ANSWERS)
    assert found.log_likelihood == pytest.approx(-best.fun)
    assert found.difficulties == pytest.approx(best.x - best.x.mean(), abs=1e-5)


def test_with_missing_answers_each_person_is_conditioned_on_the_items_answered():
    answered = np.random.default_rng(1).random(ANSWERS.shape) < 0.75

    def loss(d):
        return -sum(
            log_likelihood(x[None, a], d[a])
            for x, a in zip(ANSWERS, answered, strict=True)
            if a.any()
        )

    best = minimize(loss, np.zeros(5))
    found = rasch(np.where(answered, ANSWERS, np.nan))
    assert found.log_likelihood == pytest.approx(-best.fun)
    assert found.difficulties == pytest.approx(best.x - best.x.mean(), abs=1e-5)
    unasked = rasch(np.column_stack([np.where(answered, ANSWERS, np.nan), np.full(60, np.nan)]))
    assert unasked.difficulties == pytest.approx([*found.difficulties, np.nan], nan_ok=True)


def test_a_long_test_agrees_with_the_recursion_over_every_score():
    rng = np.random.default_rng(2)
    x = rng.logistic(size=(80, 50)) < rng.normal(0, 1.5, (80, 1)) + np.linspace(-2, 2, 50)
    totals, scores = x.sum(0)[:, None], np.bincount(x.sum(1), minlength=51)[:, None]
    best = conditional.maximise(np, 1.0 * totals, 1.0 * scores, np.ones((50, 1)))
    assert rasch(x).log_likelihood == pytest.approx(best[0], abs=1e-8)


def test_items_that_everyone_or_nobody_solves_are_infinitely_easy_or_hard():
    found = rasch(np.column_stack([ANSWERS, np.ones(60), np.zeros(60)]))
    assert found.difficulties == pytest.approx([*rasch(ANSWERS).difficulties, -np.inf, np.inf])


def test_a_maximum_at_infinity_is_reached():
    # Items 0 and 1 are always solved before 2 and 3, and within each pair it is a fair coin.
    x = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 0, 1]])
    for order in permutations(range(4)):
        found = rasch(x[:, order])
        assert found.log_likelihood == pytest.approx(4 * np.log(0.5), abs=5e-11)
        assert found.difficulties == pytest.approx(np.zeros(4), abs=1e-6)


def test_other_data_has_no_rasch_fit():
    assert jg.fit(jg.datasets.foodweb()).rasch is None
    assert rasch([[1, 0], [0, 2]]) is None
    assert rasch(np.eye(2), fixed=np.eye(2, dtype=bool)) is None
