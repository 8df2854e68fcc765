"""Reduce a batch of draws of a statistic to a series, and to sums that add up over batches."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxgraver.inference.standard import Standard
from jaxgraver.runtime.arrays import Array, add_at, namespace

_BLOCK_DRAWS, _BLOCK_VALUES = 2**10, 2**17  # which the cache holds
_SMALL = 2**19  # a block's differences of such numbers add up within 32 bits


class Sums(NamedTuple):
    """Weighted sums over draws, for each entry.

    Attributes:
        above, below: the draws on each side of the data. Ties and NaN count on both.
        difference, square, cube: powers of the finite values less `Reference.offset`.
        minus_infinite, plus_infinite, undefined: the values that are not finite, NaN last.
        fractional: the values that are not whole.
        histogram: each bin's weight, and then each bin's sum of differences where it is kept.
    """

    weight: Array
    above: Array
    below: Array
    difference: Array
    square: Array
    minus_infinite: Array
    plus_infinite: Array
    undefined: Array
    cube: Array
    fractional: Array
    histogram: Array

    @classmethod
    def of(cls, rows: np.ndarray) -> "Sums":
        return cls._make([*rows[:PLAIN_ROWS], rows[PLAIN_ROWS:]])


PLAIN_ROWS = len(Sums._fields) - 1


class Reference(NamedTuple):
    """What draws are compared with, entry by entry. Values from `low` to `high` are ties.

    Only a value outside `quiet_low` to `quiet_high` is likely to be a draw's most extreme.
    """

    observed: Array
    low: Array
    high: Array
    offset: Array
    quiet_low: Array
    quiet_high: Array
    standard: Standard

    def at(self, entries: slice | np.ndarray) -> "Reference":
        standard = Standard(*(row[entries] for row in self.standard))
        return Reference._make([*(row[entries] for row in self[:-1]), standard])


@dataclass(frozen=True)
class Reduction:
    """`(reference, values, weights) -> (series, sums)`, as array code.

    Attributes:
        side: +1 if large values count against the model, -1 if small ones do, and 0 if both.
        bins: of each entry's histogram. With none, the sums that standardising needs are kept.
        bin_sums: whether a bin may hold several values, so that their sum is kept too.
    """

    is_array: bool
    side: int
    bins: int = 0
    bin_sums: bool = False

    @property
    def rows(self) -> int:
        return PLAIN_ROWS + self.bins * (1 + self.bin_sums)

    def scores(self, standard: Standard, values: Array) -> Array:
        """How far out each entry lies, toward the alternative."""
        signed = standard.signed_scores(values)
        return self.side * signed if self.side else abs(signed)

    def __call__(self, reference: Reference, values: Array, weights: Array) -> tuple[Array, Array]:
        xp = namespace(values, weights)
        values = values.reshape(len(values), len(reference.observed)).astype(float)
        weights = xp.ones(len(values)) if weights is None else weights.astype(float)
        finite, tied = xp.isfinite(values), _tied(reference, values)
        if not self.is_array:
            counts = xp.stack([weights.sum(), (weights * xp.isnan(values[:, 0])).sum()])
            rows = np.array([Sums._fields.index("weight"), Sums._fields.index("undefined")])
            return tied[:, 0], add_at(xp.zeros(PLAIN_ROWS), rows, counts)[:, None]
        difference = xp.where(finite & xp.isfinite(tied), tied - reference.offset, 0)
        square, nothing = difference * difference, xp.zeros_like(finite)
        terms = (
            ~nothing,
            ~(values < reference.low),
            ~(values > reference.high),
            difference,
            square,
            values == -np.inf,
            values == np.inf,
            xp.isnan(values),
            nothing if self.bins else square * difference,
            nothing if self.bins else finite & (values != xp.rint(values)),
        )
        sums = [xp.stack([(weights[:, None] * term).sum(0) for term in terms])]
        if self.bins:
            index = self._bin_index(reference.standard, xp.where(finite, values, 0))
            for term in (finite, difference)[: 1 + self.bin_sums]:
                sums.append(self._binned(index, weights[:, None] * term))
        return self._most_extreme(reference, tied), xp.concatenate(sums)

    def _most_extreme(self, reference: Reference, tied: Array) -> Array:
        xp = namespace(tied)
        scores = self.scores(reference.standard, tied)
        return xp.where(xp.isnan(reference.observed), -np.inf, scores).max(1)

    def _bin_index(self, standard: Standard, values: Array) -> Array:
        """Each value's place in a flat array of shape `(bins, entries)`."""
        xp = namespace(values)
        place = values - standard.origin
        if self.bin_sums:
            place /= standard.width
        index = xp.clip(place, 0, self.bins - 1).astype(np.int32, copy=False)
        return index * values.shape[1] + xp.arange(values.shape[1], dtype=np.int32)

    def _binned(self, index: Array, weights: Array) -> Array:
        xp, size = namespace(index), index.shape[1] * self.bins
        flat = index.ravel(), None if weights is None else weights.ravel()
        totals = np.bincount(*flat, size) if xp is np else add_at(xp.zeros(size), *flat)
        return totals.reshape(self.bins, -1)

    def in_blocks(self, reference: Reference, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for an array's draws of weight 1. On a CPU this beats the compiled form too."""
        series, sums = np.full(len(values), -np.inf), np.zeros((self.rows, values.shape[1]))
        draws = min(len(values), _BLOCK_DRAWS)
        width, small = _BLOCK_VALUES // draws, values.dtype.kind != "f"
        small = small and max(-int(values.min()), int(values.max())) < _SMALL
        quick = _in_whole_numbers(reference) if small else reference
        for first in range(0, values.shape[1], width):
            entries = slice(first, first + width)
            for start in range(0, len(values), draws):
                block = values[start : start + draws, entries].astype(quick.low.dtype)
                parts = reference.at(entries), quick.at(entries)
                self._add_block(*parts, block, series[start : start + draws], sums[:, entries])
        return series, sums

    def _add_block(
        self, reference: Reference, quick: Reference, values: Array, series: Array, rows: Array
    ) -> None:
        """`quick` is the reference in the type of the values."""
        untested = np.isnan(reference.observed)
        if untested.any():
            values = values * ~untested if values.dtype != float else np.where(untested, 0, values)
        difference = values - quick.offset
        squares = np.einsum("de,de->e", difference, difference, dtype=float)
        if not np.isfinite(squares).all():
            best, found = self(reference, values, None)
            np.maximum(series, best, out=series)
            rows += found
            return
        sums = Sums.of(rows)
        sums.weight[:] += len(values)
        sums.above[:] += len(values) - _count(values < quick.low)
        sums.below[:] += len(values) - _count(values > quick.high)
        sums.difference[:] += difference.sum(0, difference.dtype)
        sums.square[:] += squares
        if self.bins:
            index = self._bin_index((reference if self.bin_sums else quick).standard, values)
            sums.histogram[: self.bins] += self._binned(index, None)
            if self.bin_sums:
                sums.histogram[self.bins :] += self._binned(index, difference)
        else:
            sums.cube[:] += np.einsum("de,de,de->e", *[difference] * 3, dtype=float)
            sums.fractional[:] += values.dtype == float and _count(values != np.rint(values))
        loud = np.flatnonzero((values < quick.quiet_low) | (values > quick.quiet_high))
        draw, entry = np.divmod(loud, values.shape[1])
        some = reference.at(entry)
        np.maximum.at(series, draw, self.scores(some.standard, _tied(some, values[draw, entry])))

    def most_extreme(self, reference: Reference, values: np.ndarray) -> np.ndarray:
        """The series alone, from the score of every entry."""
        pieces = np.array_split(values, min(-(-values.size // _BLOCK_VALUES), len(values)))
        return np.concatenate([self._most_extreme(reference, _tied(reference, x)) for x in pieces])


def _in_whole_numbers(reference: Reference) -> Reference:
    """Bounds that small whole numbers compare with as they do with those of the reference."""

    def whole(values: np.ndarray, undefined: int = 0) -> np.ndarray:
        return np.nan_to_num(values, nan=undefined).clip(-(2**30), 2**30).astype(np.int32)

    low, quiet_low = (whole(np.ceil(x), -(2**30)) for x in (reference.low, reference.quiet_low))
    high, quiet_high = (whole(np.floor(x), 2**30) for x in (reference.high, reference.quiet_high))
    standard = reference.standard._replace(origin=whole(np.ceil(reference.standard.origin)))
    offset = whole(reference.offset)
    return Reference(reference.observed, low, high, offset, quiet_low, quiet_high, standard)


def _tied(reference: Reference, values: Array) -> Array:
    """The values, with each tie and each NaN made equal to the data."""
    differs = (values < reference.low) | (values > reference.high)
    return namespace(values).where(differs, values, reference.observed)


def _count(flags: np.ndarray) -> np.ndarray:
    return flags.view(np.uint8).sum(0, dtype=np.uint16).astype(float)
