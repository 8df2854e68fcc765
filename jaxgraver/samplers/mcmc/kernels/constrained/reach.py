"""What reaches what, in many chains at once."""

import numpy as np

from jaxgraver.runtime.arrays import Array, max_at, namespace, put, stored, take, while_loop
from jaxgraver.samplers.mcmc.kernels.edge_lists import flat

_FAR = 2**30


def spans(present: Array, linked: Array, two_mode: bool) -> Array:
    """Whether the `linked` rows reach each other in `(rows, columns, chains)` flags or words."""
    xp = namespace(present)
    none, some = xp.zeros_like(present[0, :1]), xp.bitwise_or.reduce
    present, absent = stored(present), xp.where(linked[:, None], none, ~none)

    def spread(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        columns = some(present & carry[0][:, None], axis=0)
        columns = stored(columns if two_mode else columns | carry[0])
        rows = some(present & columns[None], axis=1) | (carry[0] if two_mode else columns)
        growing = some(rows ^ carry[0], axis=0) & some(~(rows | absent), axis=0)
        return rows, growing.any()

    root = xp.arange(len(linked)) == xp.argmax(linked)
    start = xp.where(root[:, None], ~none, none), xp.asarray(True)
    return ~some(~(while_loop(lambda carry: carry[1], spread, start)[0] | absent), axis=0)


def depths(u: Array, v: Array, roots: Array, n: int) -> Array:
    """Each of `n` vertices' distance from its chain's root along edges `u`-`v`; -1 if none."""
    xp, size = namespace(u), len(u) * n
    u, v, roots = (flat(x, n).ravel() for x in (u, v, roots[:, None]))
    start = put(xp.full(size + 1, _FAR, np.int32), roots, np.int32(0))
    found = (_by_frontier if xp is np else _by_all_edges)(u, v, roots, start)[:-1]
    return xp.where(found < _FAR, found, -1).reshape(-1, n)


def pieces(u: Array, v: Array, n: int) -> Array:
    """For each of `n` vertices, the highest that its chain's edges `u`-`v` join it to."""
    xp, vertices = namespace(u), namespace(u).arange(len(u) * n, dtype=flat(u, n).dtype)

    def join(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        top, u, v = carry
        top = max_at(top, *stored((xp.minimum(u, v), xp.maximum(u, v))))
        top = while_loop(lambda top: (take(top, top) != top).any(), lambda top: take(top, top), top)
        u, v = take(top, u), take(top, v)
        return (top, u[u != v], v[u != v]) if xp is np else (top, u, v)

    start = vertices, flat(u, n).ravel(), flat(v, n).ravel()
    top = while_loop(lambda carry: (carry[1] != carry[2]).any(), join, start)[0]
    return (top % n).astype(np.int32).reshape(-1, n)


def _by_frontier(u: np.ndarray, v: np.ndarray, front: np.ndarray, found: np.ndarray) -> np.ndarray:
    tails, heads = np.concatenate([u, v]).astype(np.int64), np.concatenate([v, u])
    heads = np.sort(tails << 32 | heads) & 0xFFFFFFFF
    degrees = np.bincount(tails, minlength=len(found))
    lasts, claims, depth = np.cumsum(degrees), np.empty(len(found), np.intp), 0
    while len(front):
        sizes, depth = degrees[front], depth + 1
        ends = np.cumsum(sizes)
        near = heads[np.repeat(lasts[front] - ends, sizes) + np.arange(ends[-1])]
        near = near.compress(found[near] == _FAR)
        claims[near] = numbers = np.arange(len(near))
        front = near.compress(claims[near] == numbers)
        found[front] = depth
    return found


def _by_all_edges(u: Array, v: Array, roots: Array, found: Array) -> Array:
    """A compiled loop cannot follow a frontier of changing size."""
    xp, spare = namespace(u), len(found) - 1

    def spread(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        found, depth, _ = carry
        near, far = take(found, u) < _FAR, take(found, v) < _FAR
        at = stored(xp.where(near == far, spare, xp.where(near, v, u)))
        return put(found, at, depth), depth + 1, (at != spare).any()

    return while_loop(lambda carry: carry[2], spread, (found, xp.int32(1), xp.asarray(True)))[0]
