"""The likelihood equations: Newton's method down to rounding, after L-BFGS if that is asked for."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.fiber.conjugate_gradients import conjugate_gradients
from jaxgraver.fitting import families
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.identification import Sides
from jaxgraver.fitting.lbfgs import minimise
from jaxgraver.fitting.support import Support

_CLOSE = 1e-6
_MAX_NEWTON_STEPS = 200
_MAX_DENSE = 400
_SMALL_DATA = 4096


class Solution(NamedTuple):
    """A parameter for each class, and the largest gap between a fitted and an observed degree."""

    beta: Floats
    degree_error: float
    converged: bool


def solve(support: Support, lbfgs: bool = False) -> Solution:
    boundary = support.boundary
    classes, active = boundary.classes, boundary.active
    if not active.any():
        return Solution(np.zeros(len(active)), 0.0, True)
    edges = boundary.free_among(boundary.table.counts)
    ends = classes.pairs(edges.rows, edges.columns)
    degrees = np.add(*(np.bincount(end, edges.values, len(active)) for end in ends))

    def gradient(beta: Floats) -> Floats:
        return support.margins(families.mean, beta) - degrees

    beta = _first_guess(support, degrees)
    if lbfgs:
        scale = active / np.sqrt(np.where(active, support.margins(families.variance, beta), 1))
        n_nodes = boundary.table.n_nodes
        room = n_nodes if n_nodes <= _SMALL_DATA else len(beta)
        beta = minimise(gradient, beta, scale, _CLOSE, room)

    sides = Sides.of(boundary)
    beta = sides.centred(beta)
    moving = active & ~sides.anchors(degrees)
    last = np.inf
    for _ in range(_MAX_NEWTON_STEPS):
        step = _newton_step(support, beta, gradient(beta), moving)
        change = _largest_change(support, step)
        # The likelihood's third derivative is at most its second, so this step always gains.
        beta = beta - step * (np.log1p(change) / change if change > 1e-3 else 1)
        if change < 1e-9 or last / 2 < change < 1e-4:
            break
        last = change
    beta = sides.centred(beta)
    gaps = np.abs(gradient(beta)) / classes.sizes
    converged = np.all(gaps <= 1e-8 + 1e-13 * (degrees / classes.sizes).max())
    return Solution(beta, float(gaps.max()), bool(converged))


def information(support: Support, beta: Floats, moving: NDArray[np.bool_]) -> Floats:
    """Fisher's information in some classes' parameters. Nothing may be on the grid."""
    rows, columns, *_ = support.blocks
    position, n = np.cumsum(moving) - 1, np.count_nonzero(moving)
    values = support.blocks.values(families.variance, beta)
    inside = moving[rows] & moving[columns]
    entries = (position[rows] * n + position[columns])[inside]
    half = np.bincount(entries, values[inside], n * n).reshape(n, n)
    return half + half.T + np.diag(support.margins(families.variance, beta)[moving])


def _first_guess(support: Support, degrees: Floats) -> Floats:
    """Each class's own log odds, less half of the overall log odds."""
    active, zeros = support.boundary.active, np.zeros(len(degrees))
    trials = support.margins(lambda eta, caps: families.trials(caps) + 0 * eta, zeros)
    uncapped = support.margins(lambda eta, caps: np.isinf(caps) + 0 * eta, zeros) > 0.25
    failures = np.where(uncapped, trials, trials - degrees)[active]
    overall = np.log(degrees.sum() / failures.sum())
    zeros[active] = np.log(degrees[active] / failures) - overall / 2
    return zeros


def _newton_step(
    support: Support, beta: Floats, gradient: Floats, moving: NDArray[np.bool_]
) -> Floats:
    step = np.zeros(len(beta))
    if np.count_nonzero(moving) <= _MAX_DENSE and not support.gridded:
        matrix = information(support, beta, moving)
        matrix[np.diag_indices_from(matrix)] *= 1 + 1e-14  # never singular by rounding
        step[moving] = np.linalg.solve(matrix, gradient[moving])
        return step
    apply = support.operator(families.variance, beta)
    diagonal = apply(np.ones(len(beta)))
    scale = moving / np.sqrt(np.where(moving, diagonal, 1))
    return scale * conjugate_gradients(
        lambda u: u + scale * apply(scale * u), scale * gradient, 1e-7, 10 * len(beta)
    )


def _largest_change(support: Support, step: Floats) -> float:
    """The most that a step moves any free cell's `eta`, or a bound on it."""
    direct = np.abs(step[support.blocks.rows] + step[support.blocks.columns]).max(initial=0)
    gridded = (np.abs(step[a]).max() + np.abs(step[b]).max() for a, b in support.gridded)
    return float(max([direct, *gridded]))
