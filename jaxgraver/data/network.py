"""`Network`: a table with labels, and its constructors."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks, describe, libraries, pairs
from jaxgraver.data.checks import Axes, Labels
from jaxgraver.data.draft import Choices, Draft
from jaxgraver.data.draft_to_table import settle
from jaxgraver.data.matrices import array_draft, table_from_matrix
from jaxgraver.data.pairs import Pairs
from jaxgraver.data.table import Cells, Kind, Table
from jaxgraver.errors import InputError

PairCaps = float | Mapping[Any, float] | None
_KINDS: tuple[Kind, Kind] = "undirected", "directed"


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

    def __new__(cls, *args: Any, **fields: Any) -> Self:
        if not isinstance(args[0] if args else fields.get("table"), Table):
            raise InputError(
                "A Network is not built directly. Use jaxgraver.read for a file, or "
                "Network.from_edges, from_adjacency, from_biadjacency, from_degrees, from_parts, "
                "from_networkx, from_igraph, from_pandas or from_scipy."
            )
        return super().__new__(cls)

    def __getnewargs__(self) -> tuple[Table]:
        return (self.table,)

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
        loops: bool = False,
        weighted: bool = False,
    ) -> Self:
        """A graph from `(u, v)` or `(u, v, count)` entries. See `restrict` for the keywords.

        `vertices` sets the order and may add isolated vertices. Repeated entries add up, except
        that an undirected tie listed once in each direction is one tie. With `loops`, any vertex
        may be joined to itself. With `weighted`, the third entry is any real number, a measurement.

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
        choices = Choices(directed=directed or False, loops=loops, weighted=weighted)
        kind, axes = _KINDS[bool(directed)], Axes(labels, labels)
        table = Table(kind, (len(labels),) * 2, Cells.none(), loops=bool(loops))
        cells = pairs.locate(records, table, axes, "edges")
        if weighted:
            made = settle(Draft(labels, None, cells), choices)
            table, notes = made["table"], made["notes"]
        else:
            table, notes = pairs.with_edges(table, cells, axes)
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
        loops: bool = False,
        weighted: bool = False,
    ) -> Self:
        """A graph from a square array, pandas frame or SciPy sparse matrix.

        NaN is a structural zero. `caps` is a number, `math.inf` or a matrix; left out, it is 1
        for 0/1 data and infinite for counts. `fixed` is a boolean mask of cells to hold. With
        `loops` the diagonal holds each vertex's number of loops, and is free to vary. With
        `weighted` the values are measurements, real or negative, and 0 is no tie.
        """
        choices = Choices(directed=directed, loops=loops, weighted=weighted)
        kind = _KINDS[bool(directed)]
        table, axes = table_from_matrix(kind, x, caps, fixed, vertices, None, choices)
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
        weighted: bool = False,
    ) -> Self:
        """Two-mode data, such as persons by items or a two-way table. As `from_adjacency`."""
        choices = Choices(weighted=weighted)
        table, axes = table_from_matrix("bipartite", x, caps, fixed, rows, columns, choices)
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
            vertices = list(named if vertices is None else vertices)
            if set(vertices) != set(named):
                raise InputError("The degrees and the vertices name different labels. Match them.")
            degrees = [named[vertex] for vertex in vertices]
        if not isinstance(degrees, Iterable):
            raise InputError(f"The degrees must be a list, one for each vertex, not {degrees!r}.")
        values = [d.item() if hasattr(d, "item") else d for d in degrees]
        if not values:
            raise InputError("There are no degrees. Give one for each vertex.")
        labels = checks.checked_labels(vertices, len(values), "vertices")
        table = Table("undirected", (len(values), len(values)), pairs.realise(values, labels))
        return cls(table, labels, labels)

    @classmethod
    def from_parts(
        cls,
        edges: Pairs,
        parts: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]],
        directed: bool = False,
        *,
        caps: PairCaps = None,
        weighted: bool = False,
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
        graph = cls.from_edges(edges, vertices, directed, caps=caps, weighted=weighted)
        table = pairs.closed_within(graph.table, [*map(len, members.values())])
        table = checks.checked_table(table, graph._axes)
        part_of = tuple(name for name, part in members.items() for _ in part)
        return replace(graph, table=table, attributes={"part": part_of})

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        weight: str | None = "weight",
        directed: bool | None = None,
        two_mode: bool | None = None,
        presence: bool = False,
        loops: bool = False,
        weighted: bool = False,
    ) -> Self:
        """A NetworkX graph, with its attributes. The keywords are those of `jaxgraver.read`.

        The edge attribute `weight` gives counts if it holds whole numbers, and so do parallel
        edges; with `weighted` it gives weights. The vertex attribute "bipartite" gives two modes.
        """
        choices = Choices(directed, two_mode, presence, True, loops, weighted)
        return cls(**settle(libraries.networkx_draft(graph, weight, two_mode), choices))

    @classmethod
    def from_igraph(
        cls,
        graph: Any,
        *,
        weight: str | None = "weight",
        directed: bool | None = None,
        two_mode: bool | None = None,
        presence: bool = False,
        loops: bool = False,
        weighted: bool = False,
    ) -> Self:
        """As `from_networkx`. The vertex attributes "name" and "type" give labels and modes."""
        choices = Choices(directed, two_mode, presence, True, loops, weighted)
        return cls(**settle(libraries.igraph_draft(graph, weight, two_mode), choices))

    @classmethod
    def from_pandas(
        cls,
        frame: Any,
        *,
        format: Literal["edges", "matrix"] | None = None,
        columns: Sequence[Any] | None = None,
        snapshots: Any = None,
        vertices: Any = None,
        directed: bool | None = None,
        two_mode: bool | None = None,
        presence: bool = False,
        count_repeats: bool = False,
        loops: bool = False,
        weighted: bool = False,
        skip_columns: Any = None,
        skip_rows: Any = None,
        set_aside: bool = True,
        blank: Literal["zero", "missing"] | None = None,
        missing: Any = None,
        unlisted: Literal["zero", "missing"] | None = None,
        totals: Literal["drop", "keep"] | None = None,
    ) -> "Network":
        """An edge list, a labelled matrix or a table, by the rules of `jaxgraver.read`.

        `vertices` is a list of labels, or a frame of attributes with the labels as its index or
        first column.
        """
        keywords = dict(locals())
        from jaxgraver.io.frames import read_frame

        return read_frame(frame, keywords)

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        rows: Iterable[Hashable] | None = None,
        columns: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        two_mode: bool | None = None,
        presence: bool = False,
        loops: bool = False,
        weighted: bool = False,
    ) -> Self:
        """A sparse matrix or an array, by the rules and keywords of `jaxgraver.read`."""
        via = "Network.from_scipy"
        choices = Choices(directed, two_mode, presence, False, loops, weighted, via)
        return cls(**settle(array_draft(matrix, rows, columns, choices), choices))

    def presence(self) -> Self:
        """The same network with every count or weight made 1, and every cap at most 1."""
        from jaxgraver.nulls.binding import unweighted

        lost = self.table.weights_dropped or (self.table.values.values != 1).any()
        ones = self.table.counts.holding(np.ones_like(self.table.counts.values))
        table = replace(unweighted(self.table), counts=ones)
        table = replace(table, weights_dropped="on request" if lost else "")
        table = pairs.restricted(table, self._axes, 1, None, None, None)
        note = f"{'Weights' if self.weighted else 'Counts'} were then made 0/1."
        return replace(self, table=table, notes=(*self.notes, note))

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

    def keep(
        self,
        *what: str,
        mutual: bool = False,
        blocks: Any = None,
        joint_degrees: bool = False,
        strata: Any = None,
        connected: bool = False,
    ) -> Self:
        """The same counts under a null model that also keeps these, besides all it kept before.

        Args:
            what: any of "mutual", "blocks:ATTRIBUTE", "joint_degrees", "strata:ATTRIBUTE" and
                "connected".
            mutual: each vertex's number of mutual ties.
            blocks: the total between each pair of groups. A grouping is the name of a vertex
                attribute, a mapping by label, or a sequence in the order of `vertices`.
            joint_degrees: blocks, with the degree as the group.
            strata: each vertex's degree into each group. For two-mode data, the grouping may be
                of one side alone.
            connected: one component, weakly if directed, among the vertices with an edge.

        >>> Network.from_edges([(0, 1), (1, 2), (2, 3)]).keep("connected").kept
        ('connected',)
        """
        from jaxgraver.nulls.null import keeping

        return keeping(self, what, (mutual, blocks, joint_degrees, strata, connected))

    @property
    def kept(self) -> tuple[str, ...]:
        """What the null model keeps besides the degrees, as `keep` spells it."""
        return self.table.constraints.names

    @property
    def loops(self) -> bool:
        """Whether the null model lets a vertex be joined to itself."""
        return self.table.loops

    @property
    def weighted(self) -> bool:
        """Whether the values are measurements on the ties, and not counts."""
        return self.table.weights is not None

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
    def edges(self) -> list[tuple[Hashable, Hashable, float]]:
        """The non-zero cells, as `(u, v, count)` or `(u, v, weight)`."""
        cells = zip(*(part.tolist() for part in self.table.values), strict=True)
        return [(self.row_labels[i], self.column_labels[j], count) for i, j, count in cells]

    @property
    def caps(self) -> NDArray[np.float64]:
        """The caps, shaped like `to_numpy()`, with 0 for a structural zero."""
        return self.table.dense_caps()

    @property
    def model(self) -> str:
        """The null model, in words."""
        return describe.describe_model(self.table)

    def to_numpy(self) -> NDArray[Any]:
        """The adjacency or biadjacency matrix: int64 counts, or float64 weights."""
        return self.table.dense_values()

    def to_networkx(self) -> Any:
        """A `Graph` or `DiGraph` with the attributes, and with counts or weights as "weight"."""
        return libraries.to_networkx(self)

    def to_igraph(self) -> Any:
        """As `to_networkx`, with the labels as the vertex attribute "name"."""
        return libraries.to_igraph(self)

    def to_pandas(self, form: Literal["edges", "matrix", "vertices"] = "edges") -> Any:
        """The edge list, the labelled matrix (NaN for a structural zero) or the vertex table."""
        return libraries.to_pandas(self, form)

    def to_scipy(self) -> Any:
        """`to_numpy()` as a `scipy.sparse.csr_array`."""
        from scipy.sparse import csr_array, triu

        rows, columns, values = self.table.values
        matrix = csr_array((values, (rows, columns)), shape=self.table.shape)
        return matrix + triu(matrix, 1).T if self.table.symmetric else matrix

    def __eq__(self, other: object) -> bool:
        """Equal labels in the same order, equal values, and the same null model."""
        if not isinstance(other, Network):
            return NotImplemented
        return self.table.same_as(other.table) and self.vertices == other.vertices

    def __hash__(self) -> int:
        return hash((self.shape, self.table.counts.keys.tobytes()))

    def __str__(self) -> str:
        data = describe.describe_data(self.table)
        return f"{self.name}: {data}" if self.name else data

    def __repr__(self) -> str:
        return f"<Network {self}; {self.model}>"
