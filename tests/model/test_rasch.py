"""Conditional maximum likelihood, against the likelihood summed over all answer patterns."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy.optimize import minimize

import jaxgraver as jg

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
    assert rasch([[1, 0, np.nan], [0, 1, 1]]) is None
    assert rasch(np.eye(2), fixed=np.eye(2, dtype=bool)) is None
