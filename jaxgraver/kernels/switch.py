"""Switch the ends of many pairs of edges at once, in memory linear in the edges.

Slot i meets slot (r - i) mod m. Each pair has four keys, two present edges and two proposed, and
all keys are counted in a freshly salted hash table. A pair switches when each of its four keys is
alone in its bucket. Switching exchanges present and proposed keys and leaves the table as it was,
so the step is an involution, collisions included.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgraver import rng
from jaxgraver.kernels.base import EdgeSpace, Info, Key, take, tally
from jaxgraver.kernels.edge_lists import each_chain

BUCKETS_PER_KEY = 12


def step(space: EdgeSpace, key: Key, state: Array) -> tuple[Array, Info]:
    return each_chain(_switch, space, key, state)


def _switch(space: EdgeSpace, key: Array, edges: Array) -> tuple[Array, Info]:
    m = edges.shape[1]
    u = rng.uniform(key, (2,))
    r = rng.below(u[0], m)
    slot = jnp.arange(m, dtype=jnp.int32)
    other = jnp.where(slot <= r, r - slot, r - slot + m)
    rows, columns = edges
    far_rows, far_columns = take(rows, other), take(columns, other)

    coins = rng.fork(rng.fork(key, 0), jnp.minimum(slot, other))
    new_rows, new_columns = rows, far_columns
    if space.symmetric:
        crossed = coins & 1 == 1
        new_rows = jnp.where(crossed & (slot > other), far_columns, rows)
        new_columns = jnp.where(crossed, jnp.where(slot > other, columns, far_rows), far_columns)
    # In one step of four only a share of the pairs takes part, or the proposals around a dense
    # core would block its edges for good.
    share = jnp.minimum(4 * u[1], 1) ** 3
    active = (slot != other) & (coins >> 33 < (share * 2.0**31).astype(jnp.uint64))
    if space.one_mode:
        loop = new_rows == new_columns
        active &= ~loop & ~take(loop, other)

    size = min(BUCKETS_PER_KEY * (2 * m + space.barred.shape[1]) + 1024, 2**31 - 2)
    salt = rng.fork(key, 1)
    present = _bucket(space, salt, size, rows, columns)
    proposed = jnp.where(active, _bucket(space, salt, size, new_rows, new_columns), size)
    buckets = jnp.concatenate([present, proposed, _bucket(space, salt, size, *space.barred)])
    # The count saturates, since hundreds of pairs can propose one edge between two hubs.
    table = (
        jnp.zeros(size + 1, jnp.uint8)
        .at[buckets]
        .apply(_count_to_two, mode="promise_in_bounds", wrap_negative_indices=False)
    )
    alone = active & (take(table, present) == 1) & (take(table, proposed) == 1)
    alone = lax.optimization_barrier(alone)  # or XLA looks each key up again for its partner
    switched = alone & take(alone, other)
    edges = jnp.where(switched[None], jnp.stack([new_rows, new_columns]), edges)
    return edges, tally(4, m // 2, jnp.sum(switched, dtype=jnp.int32) // 2)


def _count_to_two(count: Array) -> Array:
    return jnp.minimum(count + 1, 2)


def _bucket(space: EdgeSpace, salt: Array, size: int, rows: Array, columns: Array) -> Array:
    if space.symmetric:
        rows, columns = jnp.minimum(rows, columns), jnp.maximum(rows, columns)
    hashed = rng.scramble((rows.astype(jnp.uint64) << 32 | columns.astype(jnp.uint64)) ^ salt)
    return ((hashed >> 32) * np.uint64(size) >> 32).astype(jnp.int32)
