"""`Network`: a table with labels, and its constructors."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.errors import InputError
from jaxgraver.network import checks, describe, pairs
from jaxgraver.network.checks import Axes, Labels
from jaxgraver.network.degrees import realise
from jaxgraver.network.matrices import table_from_matrix
from jaxgraver.network.pairs import Pairs
from jaxgraver.network.table import Cells, Kind, Table, cell_keys

PairCaps = float | Mapping[Any, float] | None


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Labelled vertices, and cells that each have a count and a cap.

    Build one with `jaxgraver.read` or a `from_*` constructor. It never changes afterwards.

    Attributes:
        attributes: for each attribute's name, its values in the order of `vertices`.
        edge_attributes: for each attribute's name, its values by (row, column) position.
        notes: each choice made, and whatever was dropped or merged, on the way in.
    """

    table: Table
    row_labels: Labels
    column_labels: Labels
    name: str = ""
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    edge_attributes: Mapping[str, Mapping[tuple[int, int], Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def from_edges(
        cls,
        edges: Pairs,
        vertices: Iterable[Hashable] | None = None,
        directed: bool = False,
        *,
        caps: PairCaps = None,
        allowed: Pairs | None = None,
        forbidden: Pairs | None = None,
        fixed: Pairs | None = None,
    ) -> Self:
        """A graph from `(u, v)` or `(u, v, count)` entries. See `restrict` for the keywords.

        `vertices` sets the order and may add isolated vertices. Repeated entries add up, except
        that an undirected tie listed once in each direction is one tie.

        >>> Network.from_edges([("a", "b"), ("b", "c")]).degrees
        array([1, 2, 1])
        """
        records = pairs.as_records(edges, "edges")
        allowed = None if allowed is None else pairs.as_records(allowed, "allowed")
        if vertices is None:
            labels = pairs.labels_in(records, [] if allowed is None else allowed)
        else:
            labels = checks.checked_labels(vertices, None, "vertices")
        if not labels:
            raise InputError("There are no edges and no vertices. Give at least one of either.")
        kind: Kind = "directed" if directed else "undirected"
        axes = Axes(labels, labels)
        counts, notes = pairs.merge_edges(pairs.locate(records, kind, axes, "edges"), kind, axes)
        table = Table(kind, (len(labels), len(labels)), counts, checks.natural_cap(counts))
        table = pairs.restricted(table, axes, caps, allowed, forbidden, fixed)
        return cls(table, *axes, notes=tuple(notes))

    @classmethod
    def from_adjacency(
        cls,
        x: Any,
        caps: Any = None,
        fixed: Any = None,
        directed: bool = False,
        *,
        vertices: Iterable[Hashable] | None = None,
    ) -> Self:
        """A graph from a square array, pandas frame or SciPy sparse matrix.

        NaN is a structural zero. `caps` is a number, `math.inf` or a matrix; left out, it is 1
        for 0/1 data and infinite for counts. `fixed` is a boolean mask of cells to hold.
        """
        kind: Kind = "directed" if directed else "undirected"
        table, axes = table_from_matrix(kind, x, caps, fixed, vertices, None)
        return cls(table, *axes)

    @classmethod
    def from_biadjacency(
        cls,
        x: Any,
        caps: Any = None,
        fixed: Any = None,
        *,
        rows: Iterable[Hashable] | None = None,
        columns: Iterable[Hashable] | None = None,
    ) -> Self:
        """Two-mode data, such as persons by items or a two-way table. As `from_adjacency`."""
        table, axes = table_from_matrix("bipartite", x, caps, fixed, rows, columns)
        return cls(table, *axes)

    @classmethod
    def from_degrees(
        cls,
        degrees: Iterable[int] | Mapping[Any, int],
        vertices: Iterable[Hashable] | None = None,
    ) -> Self:
        """Some simple graph with these degrees. A mapping gives the labels too."""
        if hasattr(degrees, "items"):
            named = dict(degrees.items())
            vertices, degrees = named if vertices is None else vertices, named.values()
        values = [d.item() if hasattr(d, "item") else d for d in degrees]
        if not values:
            raise InputError("There are no degrees. Give one for each vertex.")
        labels = checks.checked_labels(vertices, len(values), "vertices")
        table = Table("undirected", (len(values), len(values)), realise(values, labels))
        return cls(table, labels, labels)

    @classmethod
    def from_parts(
        cls,
        edges: Pairs,
        parts: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]],
        directed: bool = False,
        *,
        caps: PairCaps = None,
    ) -> Self:
        """A k-partite graph: no edge can join two vertices of one part.

        `parts` lists the vertices of each part, or maps each part's name to them. The vertex
        attribute "part" records the result.
        """
        named = parts.items() if isinstance(parts, Mapping) else enumerate(parts)
        members = {}
        for name, part in named:
            if isinstance(part, str) or not isinstance(part, Iterable):
                raise InputError(f"Part {name!r} is {part!r}. Give the list of its vertices.")
            members[name] = list(part)
        vertices = [vertex for part in members.values() for vertex in part]
        graph = cls.from_edges(edges, vertices, directed, caps=caps)
        inside = pairs.pairs_within(list(members.values()), graph.table.kind)
        zeros = Cells.from_keys(np.sort(cell_keys(*inside.T)), np.zeros(len(inside)))
        table = checks.checked_table(graph.table.with_caps(zeros), graph._axes)
        part_of = tuple(name for name, part in members.items() for _ in part)
        return replace(graph, table=table, attributes={"part": part_of})

    def restrict(
        self,
        *,
        caps: PairCaps = None,
        allowed: Pairs | None = None,
        forbidden: Pairs | None = None,
        fixed: Pairs | None = None,
    ) -> Self:
        """The same counts under another null model.

        Args:
            caps: a cap for every cell that is not a structural zero, or a mapping from pairs
                to their caps.
            allowed: the only pairs that can have an edge.
            forbidden: pairs that cannot have one.
            fixed: pairs that keep their observed count.
        """
        table = pairs.restricted(self.table, self._axes, caps, allowed, forbidden, fixed)
        return replace(self, table=table)

    @property
    def _axes(self) -> Axes:
        return Axes(self.row_labels, self.column_labels)

    @property
    def directed(self) -> bool:
        return self.table.kind == "directed"

    @property
    def bipartite(self) -> bool:
        return self.table.kind == "bipartite"

    @property
    def shape(self) -> tuple[int, int]:
        return self.table.shape

    @property
    def vertices(self) -> list[Hashable]:
        """The labels in order; for two-mode data the rows and then the columns."""
        return [*self.row_labels, *(self.column_labels if self.bipartite else ())]

    @property
    def degrees(self) -> NDArray[np.int64]:
        """In the order of `vertices`; for a directed graph, out-degrees and then in-degrees."""
        return self.table.degrees.copy()

    @property
    def edges(self) -> list[tuple[Hashable, Hashable, int]]:
        """The non-zero cells, as `(u, v, count)`."""
        cells = zip(*(part.tolist() for part in self.table.counts), strict=True)
        return [(self.row_labels[i], self.column_labels[j], count) for i, j, count in cells]

    @property
    def caps(self) -> NDArray[np.float64]:
        """The caps, shaped like `to_numpy()`, with 0 for a structural zero."""
        return self.table.dense_caps()

    @property
    def model(self) -> str:
        """The null model, in words."""
        return describe.describe_model(self.table)

    def to_numpy(self) -> NDArray[np.int64]:
        """The adjacency matrix, or the biadjacency matrix of two-mode data."""
        return self.table.dense_counts()

    def __str__(self) -> str:
        data = describe.describe_data(self.table)
        return f"{self.name}: {data}" if self.name else data

    def __repr__(self) -> str:
        return f"<Network {self}; {self.model}>"
