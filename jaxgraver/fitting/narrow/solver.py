"""The maximum of the likelihood, on the outcomes that the kept totals leave possible.

Where the maximum lies at infinity, Newton's steps keep their length while the likelihood stops
changing: each cuts the chance of the impossible outcomes by a factor of e. Those are ruled out,
and the rest are fitted afresh.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.fiber.conjugate_gradients import conjugate_gradients
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.lbfgs import minimise
from jaxgraver.fitting.narrow.likelihood import DYAD, Likelihood, Point

_CLOSE = 1e-2
_MAX_NEWTON_STEPS = 200
_MAX_DENSE = 400
_RIDGE = 1e-13  # some combinations of the parameters have no effect
_NO_GAIN = 1e-7


class Solution(NamedTuple):
    """The parameters, and the largest gap between a fitted and an observed total."""

    theta: Floats
    point: Point
    degree_error: float
    converged: bool


def solve(model: Likelihood, lbfgs: bool) -> Solution:
    while True:
        model = _pruned(model)
        theta = _first_guess(model)
        if lbfgs and model.moving.any():
            theta = _descended(model, theta)
        theta, point, vanishing = _newton(model, theta)
        if not vanishing.any():
            break
        model = model.without(vanishing)
    gaps, totals = np.abs(point.gradient), model.by_parameter(_observed(model))
    converged = np.all(gaps <= 1e-7 + 1e-12 * totals.max(initial=0))
    return Solution(theta, point, float(gaps.max(initial=0)), bool(converged))


def least_squares(point: Point, target: Floats, tolerance: float) -> Floats:
    """A solution of `information @ x = target`."""
    model, moving = point.likelihood, point.likelihood.moving
    scale = _scale(point)
    if np.count_nonzero(moving) <= _MAX_DENSE:
        matrix = point.information() * np.outer(scale[moving], scale[moving])
        matrix[np.diag_indices_from(matrix)] += _RIDGE
        solution = np.zeros(len(target))
        solution[moving] = np.linalg.solve(matrix, (scale * target)[moving])
        return scale * solution

    def apply(u: Floats) -> Floats:
        return scale * point.weighted(model.by_feature(scale * u)) + _RIDGE * u

    return scale * conjugate_gradients(apply, scale * target, tolerance, len(target))


def _newton(model: Likelihood, theta: Floats) -> tuple[Floats, Point, NDArray[np.bool_]]:
    """The maximum, or else a point on the way to infinity and the outcomes that vanish there."""
    point, last = model.at(theta), np.inf
    for _ in range(_MAX_NEWTON_STEPS * model.moving.any()):
        step = -least_squares(point, point.gradient, 1e-4)
        changes, gain = point.changes(model.by_feature(step)), -step @ point.gradient
        vanishing = (changes < -0.3) & (model.observed == 0)
        if gain < _NO_GAIN and vanishing.any():
            return theta, point, vanishing
        step *= 3 / max(changes.max(), 3)
        ahead = model.at(theta + step)
        # Close to the maximum the loss differs by rounding alone.
        while gain > 1e-3 and ahead.loss > point.loss + 1e-13 * abs(point.loss):
            step /= 2
            ahead = model.at(theta + step)
        theta, point, change = theta + step, ahead, np.abs(changes).max()
        if change < 1e-9 or last / 2 < change < 1e-5:
            break
        last = change
    return theta, point, np.zeros_like(model.allowed)


def _pruned(model: Likelihood) -> Likelihood:
    """Without the outcomes that count in a total of 0. This only saves Newton's steps."""
    model = model.without(False)
    empty = model.by_parameter(_observed(model)) == 0
    ruled_out = model.outcomes @ (model.varies * model.by_feature(empty * 1.0)) > 0
    if model.outcomes is DYAD:
        # The same for arcs that are not returned, whose totals are kept as differences.
        start = model.terms[-1].parameters.max(initial=0) + 1
        ends = [term.parameters for term in model.terms[-2:]]
        for side in 0, 1:
            owners = ends[side], ends[1 - side]
            one_way = np.bincount(np.concatenate(owners), model.observed[1:3].ravel(), start)
            ruled_out[1:3] |= one_way[np.array(owners)] == 0
    return model.without(ruled_out)


def _observed(model: Likelihood) -> Floats:
    return model.outcomes.T @ model.observed * model.varies


def _scale(point: Point) -> Floats:
    """Each parameter's natural unit."""
    model = point.likelihood
    variance = model.by_parameter(np.einsum("ffs->fs", point.covariance))
    return model.moving / np.sqrt(np.maximum(variance, 1e-200))


def _first_guess(model: Likelihood) -> Floats:
    """A few rounds of iterative scaling: of the arcs' parameters, and then of mutuality."""
    theta, totals = np.zeros(len(model.numbers)), model.by_parameter(_observed(model))
    features = np.array([term.feature for term in model.terms])
    of_both = model.by_parameter(np.indices(model.varies.shape)[0] == 2) > 0
    share = np.where(of_both, 1 / 2, 1 / np.count_nonzero(features == 0))
    for turn in [~of_both, of_both][: 1 + of_both.any()] * 3:
        at = turn & (totals > 0)
        fitted = np.maximum(totals + model.at(theta).gradient, 1e-9 * totals)
        theta[at] += share[at] * np.log(totals[at] / fitted[at])
    return theta


def _descended(model: Likelihood, theta: Floats) -> Floats:
    scale = _scale(model.at(theta))
    return minimise(lambda x: model.at(x).gradient, theta, scale, _CLOSE, len(theta))
