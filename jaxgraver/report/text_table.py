"""A table of text, which the terminal and the page each lay out in their own way."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self


class Grid(NamedTuple):
    """The first `n_labels` columns hold words and the rest numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    n_labels: int = 1

    @classmethod
    def of(cls, records: Sequence[Mapping[str, str]], n_labels: int = 1) -> Self:
        """From rows that may lack some keys. A column with nothing in it is left out."""
        keys = [*dict.fromkeys(key for record in sorted(records, key=len)[::-1] for key in record)]
        keys[n_labels:] = [key for key in keys[n_labels:] if any(r.get(key) for r in records)]
        return cls(keys, [[record.get(key, "") for key in keys] for record in records], n_labels)

    def __str__(self) -> str:
        widths, lines = self._widths, []
        for row in self.header, ["-" * width for width in widths], *self.rows:
            gaps = [" " * (width - _width(text)) for text, width in zip(row, widths, strict=True)]
            cells = [x + gaps[k] if k < self.n_labels else gaps[k] + x for k, x in enumerate(row)]
            lines.append("  ".join(cells).rstrip())
        return "\n".join(lines)

    def fitted(self, width: int, spare: Sequence[str] = ()) -> list["Grid"]:
        """Grids no wider than `width`. The `spare` columns are the first to leave the first."""
        labels, kept = list(range(self.n_labels)), list(range(self.n_labels, len(self.header)))
        leaving = [self.header.index(name) for name in spare if name in self.header]
        leaving += [column for column in reversed(kept) if column not in leaving]
        widths, moved = self._widths, []
        while len(kept) > 1 and sum(widths[column] + 2 for column in labels + kept) - 2 > width:
            moved.append(leaving.pop(0))
            kept.remove(moved[-1])
        if not moved:
            return [self]
        rest = self._columns(labels + sorted(moved))
        rest = rest._replace(rows=[row for row in rest.rows if any(row[self.n_labels :])])
        return [self._columns(labels + kept), *rest.fitted(width)]

    def _columns(self, columns: Sequence[int]) -> "Grid":
        header, *rows = ([row[column] for column in columns] for row in (self.header, *self.rows))
        return Grid(header, rows, self.n_labels)

    @property
    def _widths(self) -> list[int]:
        return [max(map(_width, column)) for column in zip(self.header, *self.rows, strict=True)]


def _width(text: str) -> int:
    """Columns on a terminal: two for a Chinese character and none for a combining accent."""
    if text.isascii():
        return len(text)
    visible = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in visible)
