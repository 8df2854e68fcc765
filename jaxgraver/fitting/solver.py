"""The maximum of the likelihood, on the outcomes that the kept sums leave possible.

Where the maximum lies at infinity, Newton's steps keep their length while the likelihood stops
changing: each cuts the chance of the impossible outcomes by a factor of e. A step that raises no
chance shows them to be impossible, and otherwise a linear program tells. They are ruled out, and
the rest are fitted afresh.
"""

import numpy as np
from numpy.typing import NDArray

from jaxgraver.fiber.conjugate_gradients import conjugate_gradients
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.lbfgs import minimise
from jaxgraver.fitting.likelihood import DYAD, Likelihood, Point

_CLOSE = 1e-6
_MAX_NEWTON_STEPS = 200
_MAX_DENSE = 400
_MAX_PROGRAM = 20_000  # slots; with more, Newton's steps decide alone
_RIDGE = 1e-13  # some combinations of the parameters have no effect
_NO_GAIN = 1e-7
_NO_RISE = 1e-4


def solve(model: Likelihood, settled: bool, lbfgs: bool) -> Point:
    """The fit. `settled` says that every outcome that is still allowed is known to be possible."""
    while True:
        model = _pruned(model)
        point = _first_guess(model)
        point = _descended(point) if lbfgs and model.moving.any() else point
        point, impossible = _newton(point, settled)
        if not impossible.any():
            return point
        model = model.without(impossible)


def least_squares(point: Point, target: Floats, tolerance: float) -> Floats:
    """A solution of `information @ x = target`."""
    model, scale, n = point.likelihood, _scale(point), len(target)
    if n <= _MAX_DENSE and not model.grid:
        entries = ((a.parameters * n + b.parameters, x) for a, b, x in point.entries())
        matrix = np.outer(scale, scale).ravel() * sum(np.bincount(*e, n * n) for e in entries)
        matrix[:: n + 1] += _RIDGE
        return scale * np.linalg.solve(matrix.reshape(n, n), scale * target)
    # No step removes the part of the totals' rounding that lies along a direction with no effect.
    noise = 1e-15 * np.linalg.norm(scale * model.totals) / (np.linalg.norm(scale * target) or 1)
    return scale * conjugate_gradients(
        lambda u: scale * point.times(scale * u) + _RIDGE * u,
        scale * target,
        max(tolerance, float(noise)),
        10 * n,
    )


def _newton(point: Point, settled: bool) -> tuple[Point, NDArray[np.bool_]]:
    """The maximum, or else a point on the way to infinity and outcomes that vanish there."""
    model, last = point.likelihood, np.inf
    for _ in range(_MAX_NEWTON_STEPS * model.moving.any()):
        step = -least_squares(point, point.gradient, 1e-7 if settled else 1e-4)
        changes, gain = point.changes(model.by_feature(step)), -step @ point.gradient
        vanishing = (changes < -0.3) & (model.observed == 0)
        if not settled and gain < _NO_GAIN and vanishing.any():
            if changes.max() > _NO_RISE and len(model.slots) <= _MAX_PROGRAM:
                vanishing, settled = impossible_outcomes(model), True
            if vanishing.any():
                return point, vanishing
        on_grid = 2 * np.abs(step).max() * bool(model.grid)
        step *= 3 / max(changes.max(initial=3), on_grid)
        ahead = model.at(point.theta + step)
        # Close to the maximum the slopes differ by rounding alone.
        while gain > 1e-3 and step @ ahead.gradient > -0.5 * step @ point.gradient:
            step /= 2
            ahead = model.at(point.theta + step)
        point, change = ahead, np.abs(changes).max(initial=on_grid)
        if change < 1e-9 or last / 2 < change < 1e-5:
            break
        last = change
    return point, np.zeros_like(model.allowed)


def impossible_outcomes(model: Likelihood) -> NDArray[np.bool_]:
    """The outcomes outside the facial set, by the linear program of Geyer (2009).

    It seeks a direction for the parameters in which as many outcomes as possible lose against one
    that occurred in their slot, while none gains and none that occurred loses.
    """
    from scipy import optimize, sparse

    outcome, slot = np.nonzero(model.allowed)
    gains = model.outcomes[outcome] - model.outcomes[model.observed.argmax(axis=0)[slot]]
    (n, k), unseen = (len(slot), len(model.keys)), model.observed[outcome, slot] == 0
    odds = sum(
        sparse.csr_array((gains[:, feature], (np.arange(n), parameters[slot])), (n, k))
        for feature, _, parameters in model.addends
    )
    losses = optimize.milp(
        np.repeat([0.0, -1.0], [k, n]),
        bounds=(np.repeat([-np.inf, 0], [k, n]), np.append(np.full(k, np.inf), unseen)),
        constraints=(sparse.hstack([odds, sparse.eye_array(n)]), np.where(unseen, -np.inf, 0), 0),
    ).x[k:]
    impossible = np.zeros_like(model.allowed)
    impossible[outcome, slot] = losses > 0.5
    return impossible


def _pruned(model: Likelihood) -> Likelihood:
    """Without the outcomes that count in a total of 0. This only saves Newton's steps."""
    model = model.without(False)
    ruled_out = model.outcomes @ (model.varies * model.by_feature(1.0 * (model.totals == 0))) > 0
    if model.outcomes is DYAD and {0, 1} <= {a.end for a in model.addends if a.feature == 0}:
        # The same for arcs that are not returned, whose totals the degrees keep as differences.
        ends = [addend.parameters for addend in model.addends[-2:]]
        for owners in ends, ends[::-1]:
            one_way = np.bincount(np.concatenate(owners), model.observed[1:3].ravel())
            ruled_out[1:3] |= one_way[np.array(owners)] == 0
    return model.without(ruled_out)


def _scale(point: Point) -> Floats:
    """Each parameter's natural unit."""
    return point.likelihood.moving / np.sqrt(np.maximum(point.variances, 1e-200))


def _first_guess(model: Likelihood) -> Point:
    """A few rounds of iterative scaling: of the cells' parameters, and then of mutuality."""
    theta, totals = np.zeros(len(model.keys)), model.totals
    of_both = model.by_parameter(np.indices(model.varies.shape)[0] == 2) > 0
    share = np.where(of_both, 1 / 2, 1 / sum(addend.feature == 0 for addend in model.addends))
    for turn in [~of_both, of_both][: 1 + of_both.any()] * 3:
        at = turn & (totals > 0)
        fitted = np.maximum(totals + model.at(theta).gradient, 1e-9 * totals)
        theta[at] += share[at] * np.log(totals[at] / fitted[at])
    return model.at(theta)


def _descended(point: Point) -> Point:
    model = point.likelihood
    return model.at(minimise(lambda x: model.at(x).gradient, point.theta, _scale(point), _CLOSE))
