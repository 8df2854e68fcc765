"""Rows of cells as a file gives them, before they are squared into a sheet."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count, islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import InputError, TooLargeError
from jaxgraver.io.sheets.sheet import Sheet
from jaxgraver.io.source import check_cells, clean

_MOST_PADDING = 20  # cells of a large sheet for each cell in the file
_NO_DATA = "It holds no data. Check that the data was saved to it."


@dataclass
class Rows:
    """Rows of any lengths: their cells' codes in one run, as in a `Sheet`. None ends in a blank."""

    codes: NDArray[np.int32]
    lengths: NDArray[Any]
    lines: NDArray[Any]
    texts: list[str]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], delimiter: str = "") -> Self:
        """From one row for each line of the file."""
        index: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
        codes, lengths, stream = [], [], iter(rows)
        # Small batches die young, which spares the garbage collector.
        while batch := list(islice(stream, 256)):
            lengths.append(np.fromiter(map(len, batch), np.int32))
            codes.append(np.fromiter(map(index.__getitem__, chain.from_iterable(batch)), np.int32))
        if not codes:
            raise InputError(_NO_DATA)
        return cls.from_codes(np.concatenate(codes), np.concatenate(lengths), [*index], delimiter)

    @classmethod
    def from_codes(
        cls, codes: NDArray[np.int32], lengths: NDArray[Any], cells: list[str], delimiter: str
    ) -> Self:
        """From the codes of all cells, and the number of them on each line."""
        texts = list(map(clean, cells))
        if len(set(texts)) < len(texts):
            index: defaultdict[str, int] = defaultdict(count().__next__)
            codes = np.fromiter(map(index.__getitem__, texts), np.int32)[codes]
            texts = list(index)
        if not codes.any():
            raise InputError(_NO_DATA)
        lines = np.flatnonzero(lengths)
        rows = cls(codes, lengths[lines], lines + 1, texts, delimiter)
        if codes[rows.starts + rows.lengths - 1].all():
            return rows
        positions = rows.positions()
        ends = np.maximum.reduceat((positions + 1) * (codes > 0), rows.starts)
        codes = codes[positions < np.repeat(ends, rows.lengths)]
        return cls(codes, ends[ends > 0], rows.lines[ends > 0], texts, delimiter)

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        return np.cumsum(self.lengths, dtype=np.int64) - self.lengths

    @property
    def heads(self) -> NDArray[np.int32]:
        return self.codes[self.starts]

    def __len__(self) -> int:
        return len(self.lengths)

    def positions(self) -> NDArray[np.int64]:
        """Each cell's place in its row, from 0."""
        return np.arange(len(self.codes)) - np.repeat(self.starts, self.lengths)

    def row(self, i: int) -> list[str]:
        codes = self.codes[self.starts[i] : self.starts[i] + self.lengths[i]]
        return [self.texts[code] for code in codes.tolist()]

    def first(self, number: int | None = None) -> list[list[str]]:
        return [self.row(i) for i in range(len(self))[:number]]

    def starts_apart(self) -> bool:
        """Whether no cell of the first row comes again below it."""
        return not np.isin(self.codes[: self.lengths[0]], self.codes[self.lengths[0] :]).any()

    def without(self, dropped: Any) -> Self:
        kept = np.ones(len(self), bool)
        kept[dropped] = False
        if not kept.any():
            raise InputError("skip_rows=... leaves no row. Skip fewer.")
        codes = self.codes[np.repeat(kept, self.lengths)]
        return replace(self, codes=codes, lengths=self.lengths[kept], lines=self.lines[kept])

    def rewritten(self, cells: Iterable[Sequence[str]]) -> Self:
        """The same lines, split anew."""
        return replace(self.of(cells, self.delimiter), lines=self.lines, notes=self.notes)

    def cut(self, width: int) -> Self:
        """With no row longer than this."""
        codes = self.codes[self.positions() < width]
        return replace(self, codes=codes, lengths=np.minimum(self.lengths, width))

    def sheet(self) -> Sheet:
        """Short rows are filled with blanks, and blank columns left out."""
        width = int(self.lengths.max())
        if len(self) * width > max(10**6, _MOST_PADDING * len(self.codes)):
            line = self.lines[np.argmax(self.lengths)]
            raise TooLargeError(
                f"Line {line} has {width:,} cells, and most lines have "
                f"{np.median(self.lengths):,.0f}. Leave it out with skip_rows='{line}', or use "
                "format='adjlist' if each line is a vertex and its neighbours."
            )
        check_cells(len(self) * width)
        grid = np.zeros((len(self), width), np.int32)
        grid[np.arange(width)[None, :] < self.lengths[:, None]] = self.codes
        places = np.arange(width) + 1
        return Sheet(grid, self.texts, self.lines, places, self.delimiter, self.notes).trimmed()
