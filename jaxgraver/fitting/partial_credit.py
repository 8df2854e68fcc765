"""The partial credit model: items by conditional maximum likelihood, and abilities given those.

It depends only on each person's score and each item's list of answers, so it serves every draw.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Integers, Table
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.fitting.families import Floats
from jaxgraver.runtime import stopping
from jaxgraver.runtime.memory import require_memory

_MOST_STEPS = 100
_LEAST_STEP = 1e-7
_DAMPING = 0.7  # the curvature is that with known abilities, which is too small by up to a half


class Moments(NamedTuple):
    """Of each answer. One that is not `free` has its own value as its mean."""

    free: NDArray[np.bool_]
    means: Floats
    variances: Floats


@once_per_table
def fit_partial_credit(table: Table) -> Moments:
    x = table.dense_counts()
    points = np.arange(x.max() + 1)
    require_memory(80 * x.size * len(points), "The partial credit model", "Merge some scores.")
    free, totals = _informative(x, table.without_fixed().dense_caps() > 0, points)
    # Persons with the same items and the same score are alike.
    scores = (x * free).sum(1)
    kinds = np.column_stack([np.packbits(free, 1), scores])
    _, first, kind, persons = np.unique(kinds, True, True, True, axis=0)
    asked, scores, ability = free[first][..., None], scores[first], np.zeros(len(first))
    easiness = np.log(totals, out=np.full(totals.shape, -1e3), where=totals > 0)
    for _ in range(_MOST_STEPS):
        stopping.check()
        for _ in range(_MOST_STEPS):
            logits = easiness[None] + ability[:, None, None] * points[None, None]
            p = np.exp(logits - logits.max(2, keepdims=True))
            p = np.where(asked, p / p.sum(2, keepdims=True), (points == 0)[None, None])
            means = p @ points
            variances = p @ points**2 - means**2
            step = (scores - means.sum(1)) / np.maximum(variances.sum(1), 1e-9)
            if np.abs(step).max() < _LEAST_STEP:
                break
            ability += np.clip(step, -0.5, 0.5)
        expected = np.tensordot(persons, _given_scores(p, scores) * asked, 1)
        step = np.linalg.lstsq(_curvature(p, persons), (totals - expected).ravel(), 1e-10)[0]
        if np.abs(step).max() < _LEAST_STEP:
            break
        easiness += _DAMPING * step.reshape(totals.shape) / max(1, np.abs(step).max())
    return Moments(free, np.where(free, means[kind], x), variances[kind] * free)


def _informative(x: Integers, free: NDArray, points: Integers) -> tuple[NDArray, Integers]:
    """The answers without extreme persons and constant items, and how often each is given."""
    while True:
        totals = ((x[..., None] == points[None, None]) & free[..., None]).sum(0)
        low, high = (totals > 0).argmax(1), points[-1] - (totals[:, ::-1] > 0).argmax(1)
        between = (free & (x > low[None])).any(1) & (free & (x < high[None])).any(1)
        left = free & (between & (free.sum(1) > 1))[:, None] & (low < high)[None]
        if np.array_equal(left, free):
            return free, totals
        free = left


def _given_scores(p: Floats, scores: Integers) -> Floats:
    """The chance of each answer given the score, by a discrete Fourier transform.

    The points are turned a little, away from the roots of unity at which a factor can vanish.
    """
    n = p.shape[1] * (p.shape[2] - 1) + 1
    joint = np.zeros(p.shape)
    for angles in np.array_split(2 * np.pi * (np.arange(n) + 0.318) / n, 1 + n // 8):
        powers = np.exp(1j * np.outer(np.arange(p.shape[2]), angles))
        factors = np.tensordot(p, powers, 1)
        others = (factors.prod(1) * np.exp(-1j * np.outer(scores, angles)))[:, None] / factors
        joint += p * np.tensordot(others, powers.T, 1).real
    return joint / joint.sum(2, keepdims=True)


def _curvature(p: Floats, persons: Integers) -> Floats:
    """The covariance of the items' totals of each answer, less what the scores explain."""
    _, n_items, n_points = p.shape
    points = np.arange(n_points)
    with_score = p * (points[None, None] - (p @ points)[..., None])
    weights = persons / np.maximum((with_score @ points).sum(1), 1e-9)
    own = np.einsum("g,gik,kl->ikl", persons, p, np.eye(n_points))
    own -= np.einsum("g,gik,gil->ikl", persons, p, p)
    flat, size = with_score.reshape(len(p), -1), n_items * n_points
    blocks = np.einsum("ij,ikl->ikjl", np.eye(n_items), own).reshape(size, size)
    return blocks - (flat * weights[:, None]).T @ flat
