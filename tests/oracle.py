"""Brute-force fibers and their exact laws. Nothing here comes from jaxgraver."""

import math

import numpy as np
from scipy import stats


def enumerate_fiber(x, caps=1, symmetric=False, fixed=None):
    """Every matrix with the margins of x and 0 <= cell <= caps, as an array (k, rows, columns).

    A symmetric matrix has an empty diagonal. For a directed graph, give the diagonal cap 0.
    """
    x = np.asarray(x, int)
    caps = np.broadcast_to(np.asarray(caps, float), x.shape)
    fixed = np.zeros(x.shape, bool) if fixed is None else np.asarray(fixed, bool)
    n_rows, n_columns = x.shape
    offset = 0 if symmetric else n_rows
    cells = [
        (i, j)
        for i in range(n_rows)
        for j in range(i + 1 if symmetric else 0, n_columns)
        if caps[i, j] > 0
    ]
    left = [*x.sum(1), *([] if symmetric else x.sum(0))]
    last = {end: k for k, (i, j) in enumerate(cells) for end in (i, j + offset)}
    found, current = [], np.zeros_like(x)

    def fill(k):
        if k == len(cells):
            found.append(current + current.T if symmetric else current.copy())
            return
        i, j = cells[k]
        ends = (i, j + offset)
        for value in range(int(min(caps[i, j], *(left[end] for end in ends))) + 1):
            unfinished = any(last[end] == k and left[end] != value for end in ends)
            if unfinished or (fixed[i, j] and value != x[i, j]):
                continue
            current[i, j] = value
            for end in ends:
                left[end] -= value
            fill(k + 1)
            for end in ends:
                left[end] += value

    fill(0)
    return np.array(found)


def exact_law(fiber, caps=1, symmetric=False, law="conditional"):
    """The probability of each element of an enumerated fiber."""
    caps = np.broadcast_to(np.asarray(caps, float), fiber.shape[1:])
    weights = np.ones(len(fiber))
    for k, matrix in enumerate(fiber if law == "conditional" else []):
        for (i, j), count in np.ndenumerate(np.triu(matrix) if symmetric else matrix):
            cap = caps[i, j]
            weights[k] *= 1 / math.factorial(count) if cap == np.inf else math.comb(int(cap), count)
    return weights / weights.sum()


def tally(draws, fiber):
    """How often each element was drawn. A draw outside the fiber fails the test."""
    index = {matrix.astype(np.int32).tobytes(): k for k, matrix in enumerate(fiber)}
    positions = [index.get(matrix.tobytes(), -1) for matrix in np.asarray(draws, np.int32)]
    assert min(positions) >= 0, "a draw lies outside the fiber"
    return np.bincount(positions, minlength=len(fiber))


def law_pvalue(draws, fiber, probabilities):
    """The chi-square p-value of independent draws against the law, with rare states pooled."""
    order = np.argsort(probabilities)
    observed, expected = tally(draws, fiber)[order], probabilities[order] * len(draws)
    rare = max(np.searchsorted(expected, 5), np.searchsorted(np.cumsum(expected), 5) + 1)
    observed, expected = ([part[:rare].sum(), *part[rare:]] for part in (observed, expected))
    return stats.chisquare(observed, expected).pvalue if len(observed) > 1 else 1.0
