"""Flows round holes, against the rank of all 4-cycles."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import null_space

from jaxgraver.fiber.holes import flow_weights


def four_cycles(support, symmetric):
    moves = [np.zeros(support.shape)]
    for rows in permutations(range(len(support)), 2):
        for columns in permutations(range(support.shape[1]), 2):
            if support[np.ix_(rows, columns)].all():
                move = np.zeros(support.shape)
                move[np.ix_(rows, columns)] = [[1, -1], [-1, 1]]
                moves.append(move + move.T if symmetric else move)
    return np.array(moves)


@given(st.integers(0, 2**32), st.floats(0.3, 0.9), st.booleans())
def test_weights_exist_just_when_four_cycles_span_too_little(seed, density, symmetric):
    support = np.random.default_rng(seed).random((7, 7 if symmetric else 6)) < density
    if symmetric:
        support = np.triu(support, 1) | np.triu(support, 1).T
    rows, columns = np.nonzero(np.triu(support) if symmetric else support)
    ends = np.eye(14)[rows] + np.eye(14)[columns + (0 if symmetric else 7)]
    moves, weights = four_cycles(support, symmetric), flow_weights(support, symmetric)
    holes = null_space(np.vstack([ends.T, moves[:, rows, columns]])).shape[1]
    assert (weights is not None) == (holes > 0)
    if holes:
        assert (moves * weights[None]).sum((1, 2)) == pytest.approx(0, abs=1e-8)
