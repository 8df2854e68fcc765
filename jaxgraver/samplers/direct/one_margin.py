"""Counts with their row totals, their column totals or their grand total, under either law.

A line's total is split between its two halves, and theirs in turn, so the work follows the cells
that are filled. A split is binomial without caps, hypergeometric with them, and beta-binomial for
equally likely tables. Other mixtures of caps have no such law for a split. There, independent cells
are drawn until a line has its total.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.runtime import stopping
from jaxgraver.runtime.memory import require_memory
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.forms import Counts
from jaxgraver.samplers.independent import Direct
from jaxgraver.samplers.lines import MARGINS, Lines, open_caps

MOST_HYPERGEOMETRIC = 10**9  # NumPy's limit
_CELLS_AT_ONCE = 2**20


def suits(table: Table, law: str) -> bool:
    return not table.binary and law != "stubs" and str(table.constraints) in MARGINS


def build(table: Table, wishes: Wishes) -> Direct:
    lines, cells = Lines(table, MARGINS[str(table.constraints)]), table.without_fixed().counts
    totals = np.bincount(lines.line_of(cells), cells.values, len(lines.starts) - 1).astype(np.int64)
    slots, uniform = int(np.minimum(totals, np.diff(lines.starts)).sum()), wishes.law == "uniform"
    fill: Callable[[Generator, int], Integers]  # the draw, number and count of each filled cell
    if split := _split(table, lines, uniform):
        fill = partial(_halved, split, lines.starts, totals)
        cost = 100.0 * slots * np.log2(4 * lines.starts[-1] / max(slots, 1) + 1)
    else:
        fill = _Rejection(table, lines, totals, uniform)
        cost = float(np.diff(lines.starts) @ (150 * np.sqrt(totals + 1)))
    counts = Counts(table, slots)

    def draw(generator: Generator, n: int) -> np.ndarray:
        draws, numbers, values = fill(generator, n)
        return counts.records(n, draws, Cells(*lines.cells(numbers), values))

    return Direct(counts.form, cost, draw)


Split = Callable[[Generator, Integers, Integers, Integers, Integers], Integers]


def _split(table: Table, lines: Lines, uniform: bool) -> Split | None:
    """`split(generator, low, middle, high, total)` gives the total of the cells below `middle`."""
    caps = open_caps(table)
    if caps <= {np.inf} and uniform:
        return lambda g, low, mid, high, total: g.binomial(total, g.beta(mid - low, high - mid))
    if caps <= {np.inf}:
        loops = np.arange(table.shape[0] * (table.symmetric and table.loops))
        loops = loops[table.without_fixed().cap_at(loops, loops) > 0]
        size = _sizes(2, lines.numbers(loops, loops), np.ones(len(loops)))
        return lambda g, low, mid, high, total: g.binomial(total, size(low, mid) / size(low, high))
    if uniform or np.inf in caps:
        return None
    size = _sizes(table.default_cap if np.isfinite(table.default_cap) else 0, *lines.special)
    if size(lines.starts[:-1], lines.starts[1:]).max() >= MOST_HYPERGEOMETRIC:
        return None
    return lambda g, low, mid, high, total: g.hypergeometric(size(low, mid), size(mid, high), total)


def _sizes(usual: float, numbers: Integers, sizes: np.ndarray) -> Callable[..., Integers]:
    """Adds up the sizes of a run of cells, of which the listed ones are not of the usual size."""
    excess = np.append(0, np.cumsum(sizes - usual)).astype(np.int64)

    def before(ends: Integers) -> Integers:
        return int(usual) * ends + (excess[np.searchsorted(numbers, ends)] if len(numbers) else 0)

    return lambda low, high: before(high) - before(low)


def _halved(split: Split, starts: Integers, totals: Integers, g: Generator, n: int) -> Integers:
    draws = np.repeat(np.arange(n), len(totals))
    low, high, total = (np.tile(x, n) for x in (starts[:-1], starts[1:], totals))
    done = []
    while True:
        single = np.flatnonzero((high - low == 1) & (total > 0))
        done.append((draws[single], low[single], total[single]))
        if not len(rest := np.flatnonzero((high - low > 1) & (total > 0))):
            return np.hstack(done)
        draws, low, high, total = draws[rest], low[rest], high[rest], total[rest]
        middle = low + high >> 1
        lower = split(g, low, middle, high, total)
        halves = (draws, draws), (low, middle), (middle, high), (lower, total - lower)
        draws, low, high, total = map(np.concatenate, halves)


class _Rejection:
    """Each line's cells are tilted to have its total as their mean. Any tilt is exact."""

    def __init__(self, table: Table, lines: Lines, totals: Integers, uniform: bool) -> None:
        require_memory(100 * lines.starts[-1], "Drawing under these caps", "Use equal caps.")
        self._starts, self._totals, self._uniform = lines.starts, totals, uniform
        self._line = np.repeat(np.arange(len(totals)), np.diff(lines.starts))
        rows, columns = lines.cells(np.arange(lines.starts[-1]))
        self._caps = table.cap_at(rows, columns)
        if uniform:
            self._caps = np.minimum(self._caps, np.maximum(totals, 1)[self._line])
        self._shares = np.where((rows == columns) & table.symmetric, 0.5, 1)
        low, high = np.full((2, len(totals)), [[-40.0], [40.1]])
        for _ in range(45):
            self._tilts = (low + high) / 2
            short = np.bincount(self._line, self._means(), len(totals)) < totals
            low, high = np.where(short, self._tilts, low), np.where(short, high, self._tilts)

    def _means(self) -> np.ndarray:
        tilts, caps = self._tilts[self._line], self._caps
        if self._uniform:
            rate = np.maximum(np.abs(tilts), 1e-7)
            nearer = 1 / np.expm1(rate) - (caps + 1) / np.expm1(np.minimum(rate * (caps + 1), 700))
            return np.where(tilts < 0, nearer, caps - nearer)
        return np.where(np.isinf(caps), self._shares * np.exp(tilts), caps / (1 + np.exp(-tilts)))

    def _cells(self, generator: Generator, line: int, tries: int) -> Integers:
        cells, tilt = slice(*self._starts[line : line + 2]), self._tilts[line]
        caps = np.tile(self._caps[cells], (tries, 1))
        if self._uniform:  # a geometric count, cut off at the cap
            rate = max(abs(tilt), 1e-7)
            nearer = -np.log1p(generator.random(caps.shape) * np.expm1(-rate * (caps + 1))) // rate
            return np.minimum(nearer if tilt < 0 else caps - nearer, caps).astype(np.int64)
        free = np.isinf(caps)
        capped = generator.binomial(np.where(free, 0, caps).astype(int), 1 / (1 + np.exp(-tilt)))
        return capped + generator.poisson(free * self._shares[None, cells] * np.exp(tilt))

    def __call__(self, generator: Generator, n: int) -> Integers:
        done = [np.zeros((3, 0), np.int64)]
        for line in np.flatnonzero(self._totals).tolist():
            start, total, found = self._starts[line], self._totals[line], 0
            most = 1 + _CELLS_AT_ONCE // (self._starts[line + 1] - start)
            while found < n:
                stopping.check()
                tried = self._cells(generator, line, min(int((n - found) * 3 * total**0.5), most))
                right = tried[tried.sum(1) == total][: n - found]
                draws, at = np.nonzero(right)
                done.append(np.array([found + draws, start + at, right[draws, at]]))
                found += len(right)
        return np.hstack(done)
