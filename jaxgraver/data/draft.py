"""Records as a file or another library holds them, before any choice is made about them."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks
from jaxgraver.data.checks import Axes, Labels, positions
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError

Attributes = dict[str, Sequence[Any]]
_DECIMAL_COMMA = re.compile(r"(?<=\b0),|,(?!\d{3}$)")  # "1,200" could be twelve hundred


@dataclass(frozen=True)
class Choices:
    """The keywords of `jaxgraver.read` that apply to every source. `via` goes to the draft."""

    directed: bool | None = None
    two_mode: bool | None = None
    presence: bool = False
    count_repeats: bool = False
    loops: bool = False
    weighted: bool = False
    via: str = ""

    def __post_init__(self) -> None:
        for name in ("directed", "two_mode", "loops", "weighted"):
            checks.check_flag(name, getattr(self, name))


@dataclass
class Draft:
    """Edge records in any order, with loops, repeats and any weights. NaN is a structural zero.

    Attributes:
        columns: the labels of the second mode, or None for one mode.
        directed: what the source declares, if anything.
        weighted: whether the source gave the values; they are all 1 otherwise.
        edge_attributes: for each attribute's name, a value (or None) for each record.
        unlisted_missing: whether a pair without a record is a structural zero.
        times: the edge attribute that holds the times of snapshots, once a reader has found it.
        via: the function whose options the notes name, where it is not `read`.
    """

    rows: Labels
    columns: Labels | None
    edges: Cells
    directed: bool | None = None
    weighted: bool = True
    trials: NDArray[np.float64] | None = None
    name: str = ""
    attributes: Attributes = field(default_factory=dict)
    edge_attributes: Attributes = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    via: str = ""
    is_matrix: bool = False
    unlisted_missing: bool = False
    times: Any = None

    @property
    def axes(self) -> Axes:
        return Axes(self.rows, self.rows if self.columns is None else self.columns)

    @property
    def vertices(self) -> list[Hashable]:
        return [*self.rows, *(self.columns or ())]

    def note(self, choice: str, option: str, effect: str) -> None:
        where = f" in {self.via}" if self.via else ""
        self.notes.append(f"{choice}; {option}{where} {effect}.")

    def declare(self, directed: Sequence[bool]) -> None:
        """Take each record's word on its direction. Beside arcs, an edge is an arc each way."""
        if self.columns is not None:
            return  # two modes have no direction, and their ends cannot change places
        self.directed = any(directed)
        u, v, values = self.edges
        both_ways = np.flatnonzero(~np.array(directed, bool) & (u != v))
        if not (self.directed and both_ways.size):
            return
        order = np.concatenate([np.arange(len(u)), both_ways])
        self.edges = Cells(np.append(u, v[both_ways]), np.append(v, u[both_ways]), values[order])
        self.trials = None if self.trials is None else self.trials[order]
        self.edge_attributes = _reordered(self.edge_attributes, order)
        self.notes.append(
            f"Undirected edges among arcs became an arc each way: {both_ways.size:,}."
        )

    def set_modes(self, two_mode: bool | None) -> None:
        """Make sources and targets two modes, or one, as asked."""
        sources, targets, _ = self.edges
        if two_mode and self.columns is None:
            sends, receives = np.zeros((2, len(self.rows)), bool)
            sends[sources], receives[targets] = True, True
            if self.directed is False and (sends & receives).any():
                raise InputError(
                    f"{self.rows[int(np.argmax(sends & receives))]!r} is listed at both ends of "
                    "undirected edges, so its mode is unclear. Mark the modes with a 0/1 vertex "
                    "attribute 'bipartite', or leave out two_mode=True."
                )
            self._arrange(np.flatnonzero(sends | ~receives), np.flatnonzero(receives))
        elif two_mode is False and self.columns is not None:
            vertices = self.vertices
            index = positions(dict.fromkeys(vertices))
            position = np.array([index[label] for label in vertices], np.int64)
            self.attributes = _reordered(self.attributes, np.unique(position, return_index=True)[1])
            self.edges = Cells(position[sources], position[len(self.rows) + targets], _)
            self.rows, self.columns = tuple(index), None

    def split(self, second_mode: Sequence[Any]) -> None:
        """Two modes, from a mark on each vertex. Edges may be listed either way round."""
        marked = np.array(second_mode, bool)
        u, v, values = self.edges
        problem = "joins two vertices of one mode. Remove it, or use two_mode=False."
        self.axes.refuse(self.edges, marked[u] == marked[v], problem)
        self.edges = Cells(np.where(marked[u], v, u), np.where(marked[u], u, v), values)
        self._arrange(np.flatnonzero(~marked), np.flatnonzero(marked))

    def _arrange(self, rows: NDArray[Any], columns: NDArray[Any]) -> None:
        u, v, values = self.edges
        self.edges = Cells(np.searchsorted(rows, u), np.searchsorted(columns, v), values)
        self.attributes = _reordered(self.attributes, np.concatenate([rows, columns]))
        self.rows, self.columns = (tuple(self.rows[i] for i in s.tolist()) for s in (rows, columns))

    def add_vertices(
        self, labels: Labels, attributes: Attributes, origin: str = "the vertex table"
    ) -> None:
        """Take the order, isolated vertices and attributes from a vertex table."""
        labels, old = checks.checked_labels(labels, None, "vertex table"), self.vertices
        index, known = positions(labels), set(old)
        new = [label for label in labels if label not in known]
        if known and len(new) == len(labels):
            raise InputError(
                f"The vertex table names none of the vertices, such as {old[0]!r}. Give it a "
                "column with the labels that the network uses."
            )
        # A table of one mode, such as the persons, omits the other on purpose.
        in_rows, in_columns = (any(x in index for x in side) for side in self.axes)
        meant = (*(self.rows if in_rows else ()), *(self.columns or () if in_columns else ()))
        absent = [label for label in meant if label not in index]
        origins = np.append(np.arange(len(old)), np.full(len(new), -1))
        if self.columns is None:
            self.rows, was = (*labels, *absent), positions(old)
            origins = np.array([was.get(label, -1) for label in self.rows])
            moved, (u, v, values) = np.argsort(origins)[len(new) :], self.edges
            self.edges = Cells(moved[u], moved[v], values)
        elif new and in_rows and in_columns:
            raise InputError(
                f"{new[0]!r} of the vertex table has no edge, so its mode is unknown. "
                "Remove it, or list the vertices of one mode only."
            )
        elif in_rows:
            origins[len(self.rows) :] = np.roll(origins[len(self.rows) :], len(new))
            self.rows = (*self.rows, *new)
        else:
            self.columns = (*self.columns, *new)
        self.attributes = _reordered(self.attributes, origins)
        for name, column in attributes.items():
            before = zip(self.vertices, self.attributes.get(name) or repeat(None), strict=False)
            both = [(column[index[x]] if x in index else value, value) for x, value in before]
            self.attributes[name] = [value for value, _ in both]
            if changed := sum(then is not None and now != then for now, then in both):
                self.notes.append(f"Values of {name!r} that a vertex table replaced: {changed:,}.")
        if new:
            self.notes.append(f"Isolated vertices added from {origin}: {len(new):,}.")
        if absent:
            self.notes.append(
                f"Vertices that the vertex table omits were kept without its attributes: "
                f"{len(absent):,}, such as {absent[0]!r}."
            )


def _reordered(columns: Attributes, order: NDArray[Any]) -> Attributes:
    """With None where the order has -1."""
    at = order.tolist()
    return {name: [None if i < 0 else values[i] for i in at] for name, values in columns.items()}


def by_name(records: Iterable[Mapping[str, Any]]) -> Attributes:
    """Columns from one dictionary a vertex or edge, with None where a value is absent."""
    records = list(records)
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def graph_draft(
    labels: Labels,
    ends: Any,
    directed: bool | None,
    attributes: Attributes,
    edge_attributes: Attributes,
    weight: str | None = "weight",
) -> Draft:
    """A draft from pairs of positions, whose values are the edge attribute named `weight`."""
    sources, targets = np.array(ends, np.int64).reshape(-1, 2).T
    draft = Draft(labels, None, Cells(sources, targets, np.ones(len(sources))), directed, False)
    draft.attributes, draft.edge_attributes = attributes, edge_attributes
    if weight in edge_attributes:
        draft.weighted = True
        for i, value in enumerate(edge_attributes[weight]):
            try:
                text = _DECIMAL_COMMA.sub(".", value) if isinstance(value, str) else value
                draft.edges.values[i] = 1 if value is None else float(text)
            except (TypeError, ValueError, OverflowError):
                raise InputError(
                    f"Cell ({labels[sources[i]]!r}, {labels[targets[i]]!r}) has the weight "
                    f"{value!r}, which is not a number. Correct it or remove it."
                ) from None
    elif weight not in (None, "weight"):
        raise InputError(
            f"No edge has the attribute {weight!r}. Choose among {list(edge_attributes)}."
        )
    return draft
