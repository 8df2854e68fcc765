"""The Rasch model's greatest conditional likelihood, for many complete matrices at once.

With `p` the chance of solving each item at ability 0, the scores have the generating polynomial
`prod(1 - p + p z)`. Its coefficients are the elementary symmetric functions, scaled to add to 1.
The last axis of every array runs over separate fits, where a CPU vectorises.
"""

from typing import Any

import numpy as np

from jaxgraver.runtime.arrays import scan, while_loop
from jaxgraver.runtime.lazy_jax import lax

# Where the maximum lies at infinity, each step cuts the distance to it by a factor of e.
MOST_STEPS = 60
_LEAST_GAIN = 1e-12
_TINY = 1e-280


def _moments(xp: Any, p: Any, q: Any, persons: Any) -> tuple[Any, Any, Any]:
    """The law of the score; and given the scores, each item's chance and each pair's joint total.

    `persons[r]` have score `r`. The diagonal of the joint totals is 0.
    """
    k, left_out = len(p), xp.arange(len(p) + 1)[:, None, None]

    def times_z(rows: Any) -> Any:
        return xp.pad(rows[:, :-1], ((0, 0), (1, 0), (0, 0)))

    def shrink(weights: Any, item: Any) -> tuple[Any, Any]:
        return item[1][None] * weights + item[0][None] * xp.roll(weights, -1, 0), weights

    def multiply(rows: Any, item: Any) -> tuple[Any, Any]:
        return item[1][None, None] * rows + item[0][None, None] * times_z(rows), None

    one = xp.zeros(persons.shape) + (left_out[:, 0] == 0)
    law = xp.maximum(scan(multiply, one[None], (p, q))[0][0], _TINY)
    # `after[j]` weighs a score on the items up to j by the persons whom the later items bring.
    after = scan(shrink, persons / law, (p[::-1], q[::-1]))[1][::-1]

    # Before step j, row i is the polynomial of the items below j, but for i.
    def grow(rows: Any, item: Any) -> tuple[Any, Any]:
        j, p, q, after = item
        with_j = (rows[:, :-2] * after[None, 2:]).sum(1) * (left_out[:k, 0] < j)
        return xp.where(left_out[:k] == j, rows, multiply(rows, (p, q))[0]), with_j

    rows, joint = scan(grow, xp.tile(one[None], (k, 1, 1)), (xp.arange(k), p, q, after))
    joint = (joint + joint.swapaxes(0, 1)) * p[:, None] * p[None]
    return law, p[:, None] * times_z(rows) / law[None], joint


def _solve(xp: Any, matrix: Any, vector: Any) -> Any:
    """Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix."""
    position = xp.arange(len(matrix))

    def eliminate(rows: Any, at: Any) -> tuple[Any, None]:
        (j,) = at
        pivot = (rows[j] / rows[j, j][None])[None]
        return xp.where(position[:, None, None] == j, pivot, rows - rows[:, j, None] * pivot), None

    rows = xp.concatenate([matrix, vector[:, None]], 1)
    return scan(eliminate, rows, (position,))[0][:, -1]


def maximise(xp: Any, totals: Any, persons: Any, used: Any, every_step: bool = False) -> Any:
    """The greatest conditional log-likelihood. With `every_step`, no loop has an unknown length.

    Items that are not `used` pad a short subscale, and have total 0.
    """
    n, identity = persons[:, 0].sum(), xp.eye(len(totals))[..., None]

    def newton(state: tuple[Any, ...]) -> tuple[Any, ...]:
        steps, _, easiness, _ = state
        log_p, log_q = -xp.logaddexp(0, -easiness), -xp.logaddexp(0, easiness) * used
        law, chances, joint = _moments(xp, xp.exp(log_p) * used, xp.exp(log_q), persons)
        likelihood = (totals * log_p + (n - totals) * log_q).sum(0) - (persons * xp.log(law)).sum(0)
        solvers = chances * persons[None]
        expected = solvers.sum(1)
        covariance = joint + identity * expected[None] - xp.einsum("irb,jrb->ijb", solvers, chances)
        # The likelihood ignores a shift of all items, which the constant rules out.
        pinned = covariance + used[:, None] * used[None] + 1e-13 * n * identity
        step = _solve(xp, pinned, totals - expected)
        gain = (step * (totals - expected)).sum(0).max()
        easiness = easiness + step / xp.maximum((step.max(0) - step.min(0)) / 2, 1)[None]
        return steps + 1, gain, easiness, likelihood

    def unfinished(state: tuple[Any, ...]) -> Any:
        return (state[0] < MOST_STEPS) & (state[1] > _LEAST_GAIN * n)

    start = xp.log((totals + 0.5) / (n - totals + 0.5))
    state = 0, np.inf, start, 0 * totals[0]
    if every_step and xp is not np:
        return lax.fori_loop(0, MOST_STEPS, lambda _, state: newton(state), state)[3]
    return while_loop(unfinished, newton, state)[3]


def likelihood_error(n_persons: int) -> float:
    """A bound on how far `maximise` stops below the maximum."""
    return 10 * _LEAST_GAIN * n_persons
