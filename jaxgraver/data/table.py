"""The numbers of a network, without labels, in memory linear in the cells that are listed."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.constraints import Constraints
from jaxgraver.runtime.memory import require_memory

Kind = Literal["undirected", "directed", "bipartite"]
Integers = NDArray[np.int64]


class Cells(NamedTuple):
    """Distinct cells in row-major order. An undirected cell has row <= column."""

    rows: Integers
    columns: Integers
    values: NDArray[Any]

    @classmethod
    def none(cls) -> Self:
        return cls(*np.zeros((3, 0), np.int64))

    @classmethod
    def from_keys(cls, keys: Integers, values: NDArray[Any]) -> Self:
        return cls(keys >> 32, keys & 0xFFFFFFFF, values)

    @classmethod
    def of(cls, records: Any) -> Self:
        """From (row, column, value) triples."""
        rows, columns, values = np.array(records, float).reshape(-1, 3).T
        return cls(rows.astype(np.int64), columns.astype(np.int64), values)

    @property
    def keys(self) -> Integers:
        return cell_keys(self.rows, self.columns)

    @property
    def size(self) -> int:
        return len(self.rows)

    def where(self, keep: NDArray[Any]) -> "Cells":
        return Cells(self.rows[keep], self.columns[keep], self.values[keep])

    def holding(self, values: NDArray[Any]) -> "Cells":
        return Cells(self.rows, self.columns, values)

    def lookup(self, rows: Integers, columns: Integers, default: float) -> NDArray[Any]:
        """The values at the given cells, and `default` where a cell is not listed."""
        if not self.size:
            return np.full(np.shape(rows), default)
        keys, wanted = self.keys, cell_keys(rows, columns)
        at = np.minimum(np.searchsorted(keys, wanted), self.size - 1)
        return np.where(keys[at] == wanted, self.values[at], default)

    def updated(self, other: "Cells") -> "Cells":
        """The cells of both, with the values of `other` where they meet."""
        keys, first = np.unique(np.concatenate([other.keys, self.keys]), return_index=True)
        return Cells.from_keys(keys, np.concatenate([other.values, self.values])[first])


def cell_keys(rows: NDArray[Any], columns: NDArray[Any]) -> Integers:
    """One integer a cell, which sorts in row-major order."""
    return np.asarray(rows, np.int64) << 32 | np.asarray(columns, np.int64)


@dataclass(frozen=True, eq=False)
class Table:
    """Counts, caps and fixed cells of a matrix, and what its null model keeps of them.

    `counts` lists the non-zero cells, `caps` those whose cap is not `default_cap`, and `fixed`
    those held at their count. Without `loops`, the diagonal of one-mode data has cap 0 and is
    never listed. With them it holds cells like any other, and an undirected loop adds 2 to its
    vertex's degree. Two-mode data never has `loops`.

    A weighted network is 0/1 data, its ties, with `weights` in the order of `counts`. They are
    finite and never 0. `weights_dropped` says whether the source had weights that are now gone.

    A contingency table is two-mode, its first factor by all the rest, with its own shape in `axes`.
    """

    kind: Kind
    shape: tuple[int, int]
    counts: Cells
    default_cap: float = 1
    caps: Cells = field(default_factory=Cells.none)
    fixed: Cells = field(default_factory=Cells.none)
    loops: bool = False
    constraints: Constraints = field(default_factory=Constraints.degrees_alone)
    weights: NDArray[np.float64] | None = None
    axes: tuple[int, ...] = ()
    weights_dropped: Literal["", "on request", "as fractions"] = ""

    @property
    def array_shape(self) -> tuple[int, ...]:
        """The shape in which users see the cells."""
        return self.axes or self.shape

    @property
    def multiway(self) -> bool:
        return len(self.axes) > 2

    def levels_at(self, rows: Integers, columns: Integers) -> tuple[Integers, ...]:
        """The position of cells along each axis of `array_shape`."""
        return rows, *np.unravel_index(columns, self.array_shape[1:])

    @property
    def values(self) -> Cells:
        """The cells that are not 0, with their weights if there are any, and else their counts."""
        return self.counts if self.weights is None else self.counts._replace(values=self.weights)

    def with_values(self, values: Cells) -> "Table":
        """Another table of the same null model, such as a draw."""
        if self.weights is None:
            return replace(self, counts=values._replace(values=values.values.astype(np.int64)))
        ties = values._replace(values=np.ones(values.size, np.int64))
        return replace(self, counts=ties, weights=values.values)

    @property
    def symmetric(self) -> bool:
        return self.kind == "undirected"

    @property
    def n_nodes(self) -> int:
        """How many degrees there are: a directed vertex has two, as sender and as receiver."""
        return self.shape[0] if self.symmetric else sum(self.shape)

    @property
    def column_offset(self) -> int:
        """Column `j` is node `column_offset + j`; row `i` is node `i`."""
        return 0 if self.symmetric else self.shape[0]

    @property
    def vertex_offset(self) -> int:
        """Column `j` is vertex `vertex_offset + j`; row `i` is vertex `i`."""
        return self.shape[0] if self.kind == "bipartite" else 0

    @property
    def hollow(self) -> bool:
        """Whether the diagonal holds no cells."""
        return self.kind != "bipartite" and not self.loops

    @property
    def n_pairs(self) -> int:
        """How many cells there are, whatever their caps."""
        rows, columns = self.shape
        if self.symmetric:
            return rows * (rows + 1) // 2 - rows * self.hollow
        return rows * (columns - self.hollow)

    @property
    def wider(self) -> "Table":
        """The same table, keeping only its degrees."""
        return self._wider if self.constraints.extra else self

    @cached_property
    def _wider(self) -> "Table":
        return replace(self, constraints=Constraints.degrees_alone(), weights=None)

    def listed(self, rows: Any, columns: Any) -> tuple[Integers, Integers]:
        """Cells the way round that they are listed: if undirected, the lower end is the row."""
        if self.symmetric:
            return np.minimum(rows, columns), np.maximum(rows, columns)
        return rows, columns

    def keys(self, rows: Any, columns: Any) -> Integers:
        """The `cell_keys` of cells that may be given either way round."""
        return cell_keys(*self.listed(rows, columns))

    def cell_order(self) -> tuple[Integers, Integers]:
        return cell_order(self.shape, self.symmetric, self.loops)

    def cell_positions(self) -> NDArray[np.int32]:
        return cell_positions(self.shape, self.symmetric, self.loops)

    @cached_property
    def degrees(self) -> Integers:
        """The degree of each node, fixed cells included."""
        rows, columns, values = self.counts
        ends = np.bincount(rows, values, self.n_nodes)
        ends = ends + np.bincount(columns + self.column_offset, values, self.n_nodes)
        return ends.astype(np.int64)

    @cached_property
    def max_cap(self) -> float:
        default = self.default_cap if self.caps.size < self.n_pairs else 0
        return float(max(default, self.caps.values.max(initial=0)))

    @property
    def binary(self) -> bool:
        return self.max_cap <= 1

    @property
    def valued(self) -> bool:
        """Whether a cell can hold anything but 0 and 1: a count or a weight."""
        return self.weights is not None or not self.binary

    @property
    def n_structural_zeros(self) -> int:
        unlisted = self.n_pairs - self.caps.size if self.default_cap == 0 else 0
        return unlisted + int(np.count_nonzero(self.caps.values == 0))

    def cap_at(self, rows: Integers, columns: Integers) -> NDArray[np.float64]:
        """Caps of cells, which are off a hollow diagonal and have row <= column when undirected."""
        return self.caps.lookup(rows, columns, self.default_cap).astype(float)

    def same_as(self, other: "Table") -> bool:
        """Equal in every cell, whichever cap each of the two leaves unlisted."""
        models = {(t.kind, t.array_shape, t.loops, t.constraints.signature) for t in (self, other)}
        if len(models) > 1:
            return False
        rows, columns, _ = self.caps.updated(other.caps)
        mine, theirs = ((*t.values, t.fixed.keys, t.cap_at(rows, columns)) for t in (self, other))
        same_default = self.default_cap == other.default_cap or len(rows) == self.n_pairs
        return same_default and all(map(np.array_equal, mine, theirs))

    def with_caps(self, caps: Cells) -> "Table":
        merged = self.caps.updated(caps)
        return replace(self, caps=merged.where(merged.values != self.default_cap))

    def closed_at(self, keys: Integers) -> "Table":
        """With structural zeros at these cells."""
        return self.with_caps(Cells.from_keys(keys, np.zeros(len(keys))))

    def open_only(self, keys: Integers) -> "Table":
        """With structural zeros everywhere else."""
        caps = Cells.from_keys(keys, self.cap_at(*Cells.from_keys(keys, keys)[:2]))
        return replace(self, default_cap=0.0, caps=Cells.none()).with_caps(caps)

    def without_fixed(self) -> "Table":
        """The part that can vary: a fixed cell's count leaves the degrees and its cap is 0.

        Mutual ties and connectivity depend on the fixed cells, so judge them on the whole table.
        """
        if not self.fixed.size:
            return self
        held = self.fixed.lookup(self.counts.rows, self.counts.columns, 0) > 0
        closed = self.closed_at(self.fixed.keys)
        return replace(closed.with_values(self.values.where(~held)), fixed=Cells.none())

    def dense_counts(self) -> Integers:
        return self._dense(self.counts, 0, np.int64)

    def dense_values(self) -> NDArray[Any]:
        return self._dense(self.values, 0, np.int64 if self.weights is None else np.float64)

    def dense_caps(self) -> NDArray[np.float64]:
        return self._dense(self.caps, self.default_cap, np.float64)

    def dense_fixed(self) -> NDArray[np.bool_]:
        return self._dense(self.fixed, 0, np.bool_)

    def _dense(self, cells: Cells, default: float, dtype: type) -> NDArray[Any]:
        require_memory(
            8 * math.prod(self.shape),
            f"A dense {self.shape[0]:,} x {self.shape[1]:,} matrix",
            "Work with the edge list or a sparse matrix instead.",
        )
        matrix: NDArray[Any] = np.full(self.shape, default, dtype)
        matrix[cells.rows, cells.columns] = cells.values
        if self.symmetric:
            matrix[cells.columns, cells.rows] = cells.values
        if self.hollow:
            np.fill_diagonal(matrix, 0)
        return matrix

    def with_dense_counts(self, matrix: NDArray[Any]) -> "Table":
        rows, columns = np.nonzero(np.triu(matrix) if self.symmetric else matrix)
        return self.with_values(Cells(rows, columns, matrix[rows, columns]))


def cell_order(
    shape: tuple[int, int], symmetric: bool, loops: bool = False
) -> tuple[Integers, Integers]:
    """Row and column of each entry of a flat cell vector: the upper triangle, or row-major."""
    rows, columns = np.triu_indices(shape[0], 0 if loops else 1) if symmetric else np.indices(shape)
    return rows.ravel(), columns.ravel()


def cell_positions(
    shape: tuple[int, int], symmetric: bool, loops: bool = False
) -> NDArray[np.int32]:
    """The inverse of `cell_order`, as a matrix. A diagonal left out points one past the end."""
    rows, columns = cell_order(shape, symmetric, loops)
    positions = np.full(shape, len(rows), np.int32)
    positions[rows, columns] = np.arange(len(rows))
    if symmetric:
        positions[columns, rows] = np.arange(len(rows))
    return positions
