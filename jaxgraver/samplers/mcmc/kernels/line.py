"""A Metropolis-Hastings step of any size along a move: from x to x + k z.

The size is drawn from quantities of the whole line through x, which the step leaves unchanged,
so the proposal is symmetric. That lets a table of millions mix as fast as one of thousands.
"""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import Array, namespace, put, stored, take
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.samplers.mcmc.kernels.base import UNCAPPED, CellSpace

_LOG_FACTORIALS = np.array([math.lgamma(k + 1) for k in range(4096)])


def shift(
    space: CellSpace, key: Array, state: Array, cells: Array, move: Array, size: Array
) -> tuple[Array, Array]:
    """The state after a `slide` along disjoint lines, and on which each chain has moved."""
    counts = take(state, cells)
    units = slide(space, key, counts, move, cells, size)
    return put(state, cells, counts + move * units[None]), units != 0


def slide(
    space: CellSpace, key: Array, counts: Array, move: Array, cells: Array, size: Array
) -> Array:
    """The multiple of `move` to add, for each line and chain; 0 where the step is rejected.

    The first axis of the arrays runs along the move, which changes `size` cells by 1 or 2 each.
    Entries with `move` 0 are padding at the spare cell, and no other cell may be listed twice.
    """
    caps = take(space.caps, cells)[..., None]
    xp, room = namespace(counts), caps - counts
    halved = (xp.abs(move) >> 1).astype(np.int32)
    # Padding sets no limit, unless the move is all padding: then the spare cell's 0 holds it still.
    padding = xp.where((move == 0) & xp.array(size > 0, ndmin=move.ndim), np.int32(UNCAPPED), 0)

    def slack(limited_by_room: Array) -> Array:
        units = xp.where(limited_by_room, room, counts) * (caps > 0) >> halved
        return xp.min(units | padding, 0)

    back, high = stored((slack(move < 0), slack(move > 0)))
    low, span = -back, high.astype(float) + back
    if space.uniform:
        return stored((low + xp.floor(rng.uniform(key, low.shape) * (span + 1))).astype(np.int32))

    u = rng.uniform(key, (3, *low.shape))
    units = _propose(u[0], u[1], span, size)
    units = stored(xp.where((units >= low) & (units <= high), units, 0).astype(np.int32))
    ratio = log_ratio(space, cells[..., None], counts, move * units[None])
    return stored(units * (xp.log(u[2]) < ratio))


def log_ratio(space: CellSpace, cells: Array, counts: Array, change: Array) -> Array:
    """Of the conditional law, after a change to the distinct cells along the first axis."""
    caps = take(space.caps, cells)
    room, capped = caps - counts, (caps != UNCAPPED) & (caps > 0)
    values = [counts, counts + change]
    if namespace(counts) is not np or capped.any():
        values += [room * capped, (room - change) * capped]
    ratio = _log_ratio(values, space.gpu)
    if space.loops is not None:
        halving = take(space.loops, cells) & (caps == UNCAPPED)
        ratio -= math.log(2) * (change * halving).sum(0).astype(float)
    return ratio


def _propose(scaling: Array, u: Array, span: Array, size: Array) -> Array:
    """Mostly a few standard deviations, as judged at the middle of the line. Sometimes any scale
    up to its whole length, which brings a start far in the tail home in a few steps.
    """
    xp = namespace(u)
    # There each of the two cells that end the line has a precision of 2 / span, and others less.
    usual = 3.75 * scaling * xp.sqrt((span + 1) / (size + 3))
    far = xp.exp(4 * scaling * xp.log(span + 1))
    signed = (2 * u - 1) * xp.minimum(xp.where(scaling < 0.25, far, usual), span)
    return xp.floor(signed) + (signed > 0)


def _log_ratio(values: list[Array], gpu: bool) -> Array:
    """Of the law, from the counts before and after, and then likewise the holes under the caps."""
    xp = namespace(values)

    def terms(log_factorial: Callable[[Array], Array]) -> Array:
        pairs = zip(values[::2], values[1::2], strict=True)
        return reduce(xp.add, (log_factorial(old) - log_factorial(new) for old, new in pairs))

    if gpu:
        return terms(_log_factorial).sum(0)
    # Logarithms are most of a step's cost, and small counts need none.
    small = reduce(xp.maximum, values).max() < len(_LOG_FACTORIALS)
    if xp is np:
        return terms(_listed if small else _log_factorial).sum(0)
    return lax.cond(small, lambda: terms(_listed), lambda: terms(_log_factorial)).sum(0)


def _log_factorial(k: Array) -> Array:
    """A table, then Stirling's series, whose next term is below 1e-15. `gammaln` is far slower."""
    xp, listed = namespace(k), len(_LOG_FACTORIALS)
    n = xp.maximum(k, listed).astype(float)
    r = 1 / n
    series = (n + 0.5) * xp.log(n) - n + math.log(2 * math.pi) / 2 + r * (1 / 12 - r * r / 360)
    return xp.where(k < listed, _listed(xp.minimum(k, listed - 1)), series)


def _listed(k: Array) -> Array:
    return take(_LOG_FACTORIALS, k)
