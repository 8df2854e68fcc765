"""Exchangeable vertices, merged so that a large sparse graph has few pairs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Cells, Integers, Table, cell_keys


@dataclass(frozen=True, eq=False)
class DegreeClasses:
    """Nodes of one side with equal degrees and no listed cap. Any other node stands alone.

    Row classes come first. A directed vertex of class `a` has its column in `offset + a`.

    Attributes:
        of: the class of each node.
        offset: the first column class; 0 when undirected, where rows are columns.
    """

    table: Table
    of: Integers
    offset: int

    @classmethod
    def find(cls, table: Table, apart: NDArray[np.bool_] | None = None) -> Self:
        """The classes of a table without fixed cells, with the nodes marked `apart` alone."""
        alone = np.zeros(table.n_nodes, bool) if apart is None else apart.copy()
        alone[table.caps.rows] = alone[table.caps.columns + table.column_offset] = True
        n, traits = table.shape[0], np.where(alone, -1 - np.arange(len(alone)), table.degrees)
        if table.symmetric:
            return cls(table, numbered(traits), 0)
        if table.kind == "directed":
            rows = columns = numbered(traits[:n], traits[n:])
        else:
            rows, columns = numbered(traits[:n]), numbered(traits[n:])
        offset = int(rows.max(initial=-1)) + 1
        return cls(table, np.concatenate([rows, columns + offset]), offset)

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.of)

    @property
    def n_rows(self) -> int:
        return self.offset or len(self.sizes)

    @cached_property
    def caps(self) -> Cells:
        """The listed caps, by pair of classes."""
        return self.totals(self.table.caps)

    def pairs(self, rows: Integers, columns: Integers) -> tuple[Integers, Integers]:
        """The classes of cells' two ends, the lower first."""
        a, b = self.of[rows], self.of[columns + self.table.column_offset]
        return np.minimum(a, b), np.maximum(a, b)

    def totals(self, cells: Cells) -> Cells:
        """The values of cells, added up for each pair of classes."""
        keys = cell_keys(*self.pairs(cells.rows, cells.columns))
        keys, pair = np.unique(keys, return_inverse=True)
        return Cells.from_keys(keys, np.bincount(pair, cells.values, len(keys)))

    def n_cells(self, a: Integers, b: Integers) -> NDArray[Any]:
        """How many cells join each pair of classes."""
        own = -1 if self.table.hollow else self.table.symmetric
        return self.sizes[a] * (self.sizes[b] + own * (b == a + self.offset)) // (1 + (a == b))


def numbered(*traits: NDArray[Any]) -> Integers:
    """A number for each distinct combination of the arrays, which broadcast and fit 32 bits."""
    number = np.zeros(np.broadcast_shapes(*(trait.shape for trait in traits)), np.int64)
    for trait in traits:
        number = without_gaps((number << 32) + np.broadcast_to(trait, number.shape))
    return number


def without_gaps(keys: NDArray[Any]) -> Integers:
    return np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
