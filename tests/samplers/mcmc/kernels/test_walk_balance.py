"""The walk's exact transition matrix, from its description, in rational arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from jaxgraver.samplers.mcmc.kernels.walk import WALKS_PER_STEP
from jaxgraver.samplers.mcmc.mixture import WALK
from tests.fibers import LEVEL, Case, graph
from tests.samplers.mcmc.kernels.harness import sampler_for, transitions

EDGES = [(0, 1, 2), (0, 2, 3), (0, 3, 1), (1, 2, 9), (1, 3, 2), (2, 3, 9), (0, 4, 9), (1, 4, 1)]
CAPS = np.where(graph(5, EDGES) == 9, np.inf, graph(5, EDGES))
CASE = Case("undirected", graph(5, [(0, 1, 2), (2, 3, 2), (0, 4), (1, 2), (0, 2)]), CAPS)


def exact_transitions(law, corrected=True):
    n, index = len(CAPS), {x.tobytes(): k for k, x in enumerate(CASE.fiber)}
    matrix = np.full((len(index), len(index)), Fraction(0))

    def weights(x, vertex, change):
        room = np.where(np.isinf(CAPS[vertex]), 1, CAPS[vertex] - x[vertex])
        found = (x[vertex] if change < 0 else room).astype(int).tolist()
        return [min(w, 1) for w in found] if law == "uniform" else found

    def extend(origin, x, path, chance, ratio):
        vertex, change = path[-1], -1 if len(path) % 2 else 1
        if len(path) > 1 and change < 0 and vertex == path[0]:
            if law == "uniform":
                before, after = (sum(weights(y, vertex, -1)) for y in (CASE.fiber[origin], x))
                ratio *= Fraction(before, after)
            matrix[origin, index[x.tobytes()]] += chance * (min(ratio, 1) if corrected else 1)
            return
        w = weights(x, vertex, change)
        arrival = path[-2] if len(path) > 1 else None
        onward = sum(w) - (0 if arrival is None else w[arrival])
        for far in range(n) if len(path) <= 2 * n - 4 else ():
            if far != arrival and w[far]:
                factor = 1 if arrival is None else Fraction(onward, sum(w) - w[far])
                y = x + change * graph(n, [(vertex, far)])
                extend(origin, y, [*path, far], chance * Fraction(w[far], onward), ratio * factor)

    for origin, x in enumerate(CASE.fiber):
        for start in range(n):
            extend(origin, x, [start], Fraction(1, 2 * n), Fraction(1))
        matrix[origin, origin] += 1 - matrix[origin].sum()
    return matrix


def flows(law, matrix):
    def weight(x):
        return math.prod(
            Fraction(1, math.factorial(x[i, j])) if cap == 9 else math.comb(cap, x[i, j])
            for i, j, cap in EDGES
        )

    return matrix if law == "uniform" else np.array([[weight(x)] for x in CASE.fiber]) * matrix


@pytest.mark.parametrize("law", ["conditional", "uniform"])
def test_detailed_balance_holds_exactly_and_needs_the_correction(law):
    right, wrong = (flows(law, exact_transitions(law, flag)) for flag in (True, False))
    assert len(right) > 5
    assert (right == right.T).all()
    assert (wrong != wrong.T).any()


@pytest.mark.parametrize("law", ["conditional", "uniform"])
def test_the_kernel_has_that_transition_matrix(law):
    counts = transitions(CASE, sampler_for(CASE, "counts", [WALK], law, width=2**16))

    def pvalue(matrix):
        step = np.linalg.matrix_power(matrix.astype(float), WALKS_PER_STEP)
        expected = step * counts.sum(1, keepdims=True)
        ample = expected > 5
        return stats.chi2.sf(
            ((counts - expected) ** 2)[ample].dot(1 / expected[ample]), ample.sum()
        )

    assert pvalue(exact_transitions(law)) > LEVEL
    assert pvalue(exact_transitions(law, corrected=False)) < 1e-12
