"""Rows as bit sets, so that the columns two rows share are an AND and a population count.

Bit rows have shape `(words, rows, chains)`, with words of 64 bits in NumPy and of 32 compiled.
"""

from typing import Any

import numpy as np

from jaxgraver.runtime.arrays import Array, namespace, take
from jaxgraver.runtime.lazy_jax import jnp, lax

# XLA stores the input of a reduction, but fuses a written-out sum. Longer ones do not vectorise.
_MOST_TERMS = 16
_BITS_A_TURN = 6
# A running count takes at most this many cells, so that it fits in a byte.
MOST_CELLS = 252


def ones(words: Array) -> Array:
    """The set bits along the first axis, as int32."""
    xp = namespace(words)
    if len(words) > 3 * _MOST_TERMS:
        return xp.bitwise_count(words).sum(0, dtype=xp.int32)
    return sum(xp.bitwise_count(word).astype(xp.int32) for word in words)


def widened(x: Array, multiple: int) -> Array:
    """In NumPy: contiguous, and with zeros up to a multiple along the last axis."""
    if x.shape[-1] % multiple == 0:
        return np.ascontiguousarray(x)
    longer = np.zeros((*x.shape[:-1], x.shape[-1] + -x.shape[-1] % multiple), x.dtype)
    longer[..., : x.shape[-1]] = x
    return longer


def pack(present: Array) -> Array:
    """In NumPy: the last axis as words, with a bit set for each entry that is not 0."""
    present = widened(present, 64)
    words = np.packbits(present.ravel(), bitorder="little").view("<u8")
    return words.reshape(*present.shape[:-1], present.shape[-1] // 64)


def unpacked(words: Array) -> Array:
    """In NumPy: packed draws `(..., words)` to `(..., chains)` of 0 and 1."""
    bits = np.unpackbits(np.ascontiguousarray(words, "<u4").view(np.uint8), bitorder="little")
    return bits.reshape(*words.shape[:-1], 32 * words.shape[-1])


def set_bits(rows: Array) -> Array:
    """In NumPy: the bits set in each row of `(rows, words)`, as int32."""
    counts = np.bitwise_count(rows)
    if counts.shape[1] >= 32:
        return counts.sum(1, dtype=np.int32)
    # NumPy is slow to add along short rows.
    return counts.T.astype(np.uint16, order="C").sum(0, dtype=np.uint16).astype(np.int32)


def count_ones(planes: Array, gpu: bool) -> Array:
    """For packed draws `(cells, words)`, the number of ones in each chain, as float64."""
    if namespace(planes) is np:
        # Cells are laid side by side, as NumPy adds long rows much faster than short ones.
        abreast, total = max(1, 32 // planes.shape[1]), np.zeros(32 * planes.shape[1])
        filler = np.zeros_like(planes, shape=(-len(planes) % abreast, planes.shape[1]))
        rows = np.concatenate([planes, filler]).reshape(-1, abreast * planes.shape[1])
        for at in range(0, len(rows), MOST_CELLS):
            sums = unpacked(rows[at : at + MOST_CELLS]).sum(0, dtype=np.uint8)
            total += sums.reshape(abreast, -1).sum(0)
        return total
    if gpu:
        return lanes(planes).sum(0, dtype=jnp.uint32).ravel().astype(jnp.float64)
    sums = max(1, -(-len(planes) // MOST_CELLS))
    length = -(-len(planes) // sums)
    planes = padded(planes, sums * length).reshape(sums, length, planes.shape[1], 1)
    # Each byte of a sum counts one chain.
    shifts = jnp.arange(8, dtype=jnp.uint32).reshape(1, 1, 1, 8)
    counts = (planes >> shifts & 0x01010101).sum(1, dtype=jnp.uint32)[:, :, None]
    each_byte = counts >> 8 * shifts[..., :4].mT & 255
    return each_byte.sum(0, dtype=jnp.uint32).ravel().astype(jnp.float64)


# The rest is for compiled code alone.


def part(values: Any, at: Any, axis: int = 0) -> Array:
    """One slice along an axis, which is dropped."""
    return lax.dynamic_index_in_dim(values, at, axis, False, allow_negative_indices=False)


def padded(values: Any, length: int, axis: int = 0) -> Array:
    return jnp.pad(values, [(0, (length - n) * (k == axis)) for k, n in enumerate(values.shape)])


def lanes(words: Array) -> Array:
    """`(..., words)` of uint32 to `(..., words, 32)` of 0 and 1."""
    return words[..., None] >> lax.broadcasted_iota(jnp.uint32, (*words.shape, 32), words.ndim) & 1


def split(n_bits: int) -> tuple[int, int]:
    """The words that hold `n_bits`, and the bits used in each."""
    words = -(-n_bits // 32)
    width = -(-n_bits // words)
    # Bits are gathered several at a time.
    return words, min(32, width + -width % _BITS_A_TURN)


def transposed(cells: Array, packed: bool, at_once: bool) -> Array:
    """Bit rows from uint32 `(rows, columns, k)`, which holds a chain in each bit, or 0 and 1.

    `at_once` takes one launch on a GPU, where a CPU is faster with a loop.
    """
    n, (words, width) = len(cells), split(cells.shape[1])
    cells = padded(cells, words * width, 1).reshape(n, words, width, -1)
    if at_once:
        ones = lanes(cells).reshape(n, words, width, -1) if packed else cells
        places = lax.broadcasted_iota(jnp.uint32, ones.shape, 2)
        return (ones << places).sum(2, dtype=jnp.uint32).swapaxes(0, 1)

    def push(step: Array, rows: Array) -> Array:
        bit = part(cells, width - 1 - step, 2)
        return rows + rows + (lanes(bit) if packed else bit)

    empty = jnp.zeros((n, words, cells.shape[-1], *((32,) if packed else ())), jnp.uint32)
    unroll = 8 if width == 32 else min(_BITS_A_TURN, width // 2)
    rows = lax.fori_loop(0, width, push, empty, unroll=unroll)
    return rows.reshape(n, words, -1).swapaxes(0, 1)


def index(at: Array) -> Any:
    """Into `(n, chains)`, from `(slots, chains)`, or from `(slots, 1)` for whole rows at once."""
    return at[:, 0] if at.shape[1] == 1 else (at, jnp.arange(at.shape[1])[None])


def gathered(values: Array, at: Array) -> Array:
    return take(values[:, 0], at) if values.shape[1] == 1 else take(values, index(at))


def shared_at(first: Array, second: Array, rows: Array, columns: Array) -> Array:
    """`(slots, chains)`: the bits shared by the given rows of the first and the second."""

    def add(total: Array, words: tuple[Array, Array]) -> tuple[Array, None]:
        both = (gathered(a, rows) & gathered(b, columns) for a, b in zip(*words, strict=True))
        return sum((lax.population_count(word).astype(jnp.int32) for word in both), total), None

    turns = -(-len(first) // _MOST_TERMS)
    length = turns * -(-len(first) // turns)
    words = tuple(padded(x, length).reshape(turns, -1, *x.shape[1:]) for x in (first, second))
    none = jnp.zeros((len(rows), first.shape[2]), jnp.int32)
    return add(none, (first, second))[0] if turns == 1 else lax.scan(add, none, words)[0]
