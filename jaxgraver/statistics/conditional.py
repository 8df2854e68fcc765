"""The Rasch model's conditional likelihood, with NumPy for the data and JAX for the draws.

With `p` the chance of solving each item at ability 0, the scores have the generating polynomial
`prod(1 - p + p z)`. Its coefficients are the elementary symmetric functions, scaled to add to 1.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from jax import lax

# Where the maximum lies at infinity, each step cuts the distance to it by a factor of e.
_MOST_STEPS = 60
_LEAST_GAIN = 1e-12
_TINY = 1e-280


def _scan(xp: Any, step: Callable[[Any, Any], Any], state: Any, inputs: tuple[Any, ...]) -> Any:
    if xp is not np:
        return lax.scan(step, state, inputs)
    outputs = []
    for each in zip(*inputs, strict=True):
        state, output = step(state, each)
        outputs.append(output)
    return state, np.array(outputs)


def _moments(xp: Any, p: Any, q: Any, persons: Any) -> tuple[Any, Any, Any]:
    """The law of the score; and given the scores, each item's chance and each pair's joint total.

    `persons[r]` have score `r`. The diagonal of the joint totals is 0.
    """
    k = len(p)

    # A polynomial has degree below k until its last factor, so a roll multiplies it by z.
    def times(polynomials: Any, p: Any, q: Any) -> Any:
        return q * polynomials + p * xp.roll(polynomials, 1, -1)

    def grow(rows: Any, item: Any) -> tuple[Any, Any]:
        j, p, q = item
        own = xp.arange(k + 1)[:, None] == j
        return xp.where(own, rows, times(rows, p, q)), xp.where(
            xp.arange(k)[:, None] < j, rows[:k], 0
        )

    # Row i leaves out item i, and row k none. `before[j, i]` has the items below j, but for i.
    one = xp.zeros((k + 1, k + 1)) + (xp.arange(k + 1)[None] == 0)
    rows, before = _scan(xp, grow, one, (xp.arange(k), p, q))
    law = xp.maximum(rows[k], _TINY)

    def shrink(weights: Any, item: Any) -> tuple[Any, Any]:
        return item[1] * weights + item[0] * xp.roll(weights, -1), weights

    after = _scan(xp, shrink, persons / law, (p[::-1], q[::-1]))[1][::-1]
    joint = (before * xp.roll(after, -2, -1)[:, None]).sum(-1) * p[:, None] * p[None]
    return law, p[:, None] * xp.roll(rows[:k], 1, -1) / law[None], joint + joint.T


def _solve(xp: Any, matrix: Any, vector: Any) -> Any:
    """Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix."""

    def eliminate(rows: Any, at: Any) -> tuple[Any, None]:
        (j,) = at
        pivot = (rows[j] / rows[j, j])[None]
        return xp.where(
            xp.arange(len(rows))[:, None] == j, pivot, rows - rows[:, j, None] * pivot
        ), None

    rows = xp.concatenate([matrix, vector[:, None]], 1)
    return _scan(xp, eliminate, rows, (xp.arange(len(rows)),))[0][:, -1]


def maximise(xp: Any, totals: Any, persons: Any, used: Any) -> tuple[Any, Any]:
    """The greatest conditional log-likelihood, and the expected joint totals of the items there.

    Items that are not `used` pad a short subscale, and have total 0.
    """
    n, identity = persons.sum(), xp.eye(len(totals))

    def newton(state: tuple[Any, ...]) -> tuple[Any, ...]:
        steps, _, easiness, _, _ = state
        log_p, log_q = -xp.logaddexp(0, -easiness), -xp.logaddexp(0, easiness) * used
        law, chances, joint = _moments(xp, xp.exp(log_p) * used, xp.exp(log_q), persons)
        likelihood = (totals * log_p + (n - totals) * log_q).sum() - persons @ xp.log(law)
        expected = chances @ persons
        covariance = joint + identity * expected[None] - (chances * persons[None]) @ chances.T
        # The likelihood ignores a shift of all items, which the constant rules out.
        pinned = covariance + used[:, None] * used[None] + 1e-13 * n * identity
        step = _solve(xp, pinned, totals - expected)
        gain = step @ (totals - expected)
        easiness = easiness + step / xp.maximum((step.max() - step.min()) / 2, 1)
        return steps + 1, gain, easiness, likelihood, joint

    def unfinished(state: tuple[Any, ...]) -> Any:
        return (state[0] < _MOST_STEPS) & (state[1] > _LEAST_GAIN * n)

    state = 0, np.inf, xp.log((totals + 0.5) / (n - totals + 0.5)), 0.0, 0 * identity
    if xp is np:
        while unfinished(state):
            state = newton(state)
    else:
        state = lax.while_loop(unfinished, newton, state)
    return state[3], state[4]


def likelihood_error(n_persons: int) -> float:
    """A bound on how far `maximise` stops below the maximum."""
    return 10 * _LEAST_GAIN * n_persons
