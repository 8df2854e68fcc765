"""Pairs of numbers as single keys, which NumPy sorts and looks up quickly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.statistics.measure import Form

_GOLDEN = 0x9E3779B97F4A7C15
_FEW_KEYS = 2**10


def key_type(bound: int) -> Any:
    """A type for the numbers below `bound` and two marks. The smaller sorts twice as fast."""
    return np.uint32 if bound <= 2**32 - 2 else np.uint64


def edge_keys(form: Form, rows: Array, columns: Array, unordered: bool) -> Array:
    if unordered:
        xp = namespace(rows, columns)
        rows, columns = xp.minimum(rows, columns), xp.maximum(rows, columns)
    dtype = key_type(form.area)
    return rows.astype(dtype) * dtype(form.shape[1]) + columns.astype(dtype)


class KeySet:
    """Distinct keys in a hash table. Those that meet in a slot go to a smaller set of their own."""

    def __init__(self, keys: NDArray[Any], multiplier: int = _GOLDEN) -> None:
        width, self._bits = 8 * keys.itemsize, (4 * max(len(keys), _FEW_KEYS)).bit_length()
        self._multiplier = keys.dtype.type(multiplier >> 64 - width | 1)
        self._shared = keys.dtype.type(2**width - 2)
        self._table = np.full(1 << self._bits, self._shared + 1)
        slots = self._slots(keys)
        self._table[slots] = keys
        self._table[slots[self._table.take(slots) != keys]] = self._shared
        rest = keys[self._table.take(slots) == self._shared]
        self._rest = KeySet(rest, multiplier * _GOLDEN % 2**64) if len(rest) else None

    def _slots(self, keys: NDArray[Any]) -> NDArray[np.intp]:
        return (keys * self._multiplier >> 8 * keys.itemsize - self._bits).astype(np.intp)

    def holds(self, wanted: NDArray[Any]) -> NDArray[np.bool_]:
        """`wanted` is flat, and has the type of the keys."""
        found = self._table.take(self._slots(wanted))
        held = found == wanted
        if self._rest and len(again := np.flatnonzero(found == self._shared)):
            held[again] = self._rest.holds(wanted.take(again))
        return held


def run_starts(ordered: NDArray[Any]) -> NDArray[np.intp]:
    """For each of some sorted values, the position of the first that equals it."""
    starts = np.arange(len(ordered))
    starts[1:] *= ordered[1:] != ordered[:-1]
    return np.maximum.accumulate(starts)


def histogram(values: Array, length: int) -> Array:
    """`(chains, length)`: how often each number occurs in each row of `(chains, k)`."""
    xp = namespace(values)
    slots = values + length * xp.arange(len(values))[:, None]
    size = {"minlength" if xp is np else "length": length * len(values)}
    return xp.bincount(slots.ravel(), **size).reshape(-1, length)
