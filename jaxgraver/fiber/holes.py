"""Holes in a support: closed walks that are no sum of 4-cycles, such as one round a ring.

The flow round a hole is a weighted sum of cells that no 4-cycle changes. It can mix very slowly
while every single cell mixes fast, so the pilot watches it.
"""

import numpy as np
from numpy.typing import NDArray

_MOST_WORK = 2e8  # the multiplications in one product of three matrices
_MOST_STEPS = 200


def flow_weights(support: NDArray[np.bool_], symmetric: bool) -> NDArray[np.float64] | None:
    """Weights for a random blend of these flows; None with no hole, or if too large to tell."""
    rows, columns = support.any(1), support.any(0)
    free = support[rows][:, columns].astype(float)
    # If any three rows share a column, 4-cycles can shorten every closed walk to nothing.
    dense = any((free.sum(axis) > 2 / 3 * free.shape[axis]).all() for axis in (0, 1))
    if dense or free.size * min(free.shape) > _MOST_WORK:
        return None
    noise = np.random.default_rng(0).normal(size=free.shape) * free
    kept = _unchanged_part(free, noise + noise.T if symmetric else noise)
    if np.abs(kept).max() < 1e-6:
        return None
    weights = np.zeros(support.shape)
    weights[np.ix_(rows, columns)] = kept
    return weights


def _unchanged_part(free: NDArray[np.float64], weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Project on the weights that add up to 0 round every 4-cycle and along every line."""
    from scipy.sparse.linalg import LinearOperator, cg

    product = np.linalg.multi_dot
    squares = product([free, free.T, free])

    def laplacian(flat: NDArray[np.float64]) -> NDArray[np.float64]:
        w = flat.reshape(free.shape)
        beside = product([w, free.T, free]) + product([free, free.T, w])
        round_squares = w * squares - beside + product([free, w.T, free])
        return (free * (round_squares + w.sum(0)[None] + w.sum(1)[:, None])).ravel()

    operator = LinearOperator((free.size, free.size), laplacian, dtype=float)
    changed, _ = cg(operator, laplacian(weights.ravel()), rtol=1e-12, maxiter=_MOST_STEPS)
    return weights - changed.reshape(free.shape)
