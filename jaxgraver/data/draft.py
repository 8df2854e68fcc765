"""Records as a file or another library holds them, before any choice is made about them."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import checks
from jaxgraver.data.checks import Axes, Labels
from jaxgraver.data.table import Cells
from jaxgraver.errors import InputError

_DECIMAL_COMMA = re.compile(r"(?<=\b0),|,(?!\d{3}$)")  # "1,200" could be twelve hundred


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
    attributes: dict[str, Sequence[Any]] = field(default_factory=dict)
    edge_attributes: dict[str, Sequence[Any]] = field(default_factory=dict)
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

    def mark_missing(self, codes: Sequence[float]) -> None:
        if codes and self.weighted:
            values = self.edges.values
            self.edges = self.edges._replace(
                values=np.where(np.isin(values, codes), np.nan, values)
            )

    def declare(self, directed: Sequence[bool]) -> None:
        """Take each record's word on its direction. Beside arcs, an edge is an arc each way."""
        if self.columns is not None:
            return  # two modes have no direction, and their ends cannot change places
        self.directed = any(directed)
        u, v, _ = self.edges
        both_ways = np.flatnonzero(~np.array(directed, bool) & (u != v))
        if not (self.directed and both_ways.size):
            return
        order = np.concatenate([np.arange(len(u)), both_ways])
        self.edges = Cells(
            np.append(u, v[both_ways]), np.append(v, u[both_ways]), self.edges.values[order]
        )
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
            index = {label: i for i, label in enumerate(dict.fromkeys(vertices))}
            position = np.array([index[label] for label in vertices], np.int64)
            self.attributes = _reordered(self.attributes, np.unique(position, return_index=True)[1])
            self.edges = Cells(position[sources], position[len(self.rows) + targets], _)
            self.rows, self.columns = tuple(index), None

    def split(self, second_mode: Sequence[Any]) -> None:
        """Two modes, from a mark on each vertex. Edges may be listed either way round."""
        marked = np.array(second_mode, bool)
        u, v, values = self.edges
        self.axes.refuse(
            self.edges,
            marked[u] == marked[v],
            "joins two vertices of one mode. Remove it, or use two_mode=False.",
        )
        self.edges = Cells(np.where(marked[u], v, u), np.where(marked[u], u, v), values)
        self._arrange(np.flatnonzero(~marked), np.flatnonzero(marked))

    def _arrange(self, rows: NDArray[Any], columns: NDArray[Any]) -> None:
        u, v, values = self.edges
        self.edges = Cells(np.searchsorted(rows, u), np.searchsorted(columns, v), values)
        self.attributes = _reordered(self.attributes, np.concatenate([rows, columns]))
        self.rows, self.columns = (tuple(self.rows[i] for i in s.tolist()) for s in (rows, columns))

    def add_vertices(
        self,
        labels: Labels,
        attributes: Mapping[str, Sequence[Any]],
        origin: str = "the vertex table",
    ) -> None:
        """Take the order, isolated vertices and attributes from a vertex table."""
        labels = checks.checked_labels(labels, None, "vertex table")
        index = {label: i for i, label in enumerate(labels)}
        old = self.vertices
        known = set(old)
        new = [label for label in labels if label not in known]
        if known and len(new) == len(labels):
            raise InputError(
                f"The vertex table names none of the vertices, such as {old[0]!r}. Give it a "
                "column with the labels that the network uses."
            )
        if self.columns is None:
            self.rows = (*labels, *(label for label in old if label not in index))
            place = {label: i for i, label in enumerate(self.rows)}
            moved = np.array([place[label] for label in old], np.int64)
            u, v, values = self.edges
            self.edges = Cells(moved[u], moved[v], values)
        else:
            in_rows, in_columns = (any(x in index for x in side) for side in self.axes)
            if new and in_rows and in_columns:
                raise InputError(
                    f"{new[0]!r} of the vertex table has no edge, so its mode is unknown. "
                    "Remove it, or list the vertices of one mode only."
                )
            moved = np.arange(len(old))
            if in_rows:
                moved[len(self.rows) :] += len(new)
                self.rows = (*self.rows, *new)
            else:
                self.columns = (*self.columns, *new)
        vertices = self.vertices
        came_from = dict(zip(moved.tolist(), range(len(old)), strict=True))
        for name, column in self.attributes.items():
            self.attributes[name] = [
                column[came_from[i]] if i in came_from else None for i in range(len(vertices))
            ]
        for name, column in attributes.items():
            known_values = zip(
                vertices, self.attributes.get(name) or [None] * len(vertices), strict=True
            )
            values = [(column[index[x]] if x in index else was, was) for x, was in known_values]
            self.attributes[name] = [value for value, _ in values]
            if changed := sum(was is not None and value != was for value, was in values):
                self.notes.append(f"Values of {name!r} that a vertex table replaced: {changed:,}.")
        if new:
            self.notes.append(f"Isolated vertices added from {origin}: {len(new):,}.")
        # A table of one mode, such as the persons, omits the other on purpose.
        covered = (side for side in self.axes if any(label in index for label in side))
        meant = old if self.columns is None else [label for side in covered for label in side]
        if absent := [label for label in meant or old if label not in index]:
            self.notes.append(
                f"Vertices that the vertex table omits were kept without its attributes: "
                f"{len(absent):,}, such as {absent[0]!r}."
            )


def _reordered(columns: dict[str, Sequence[Any]], order: NDArray[Any]) -> dict[str, Sequence[Any]]:
    return {name: [values[i] for i in order.tolist()] for name, values in columns.items()}


def by_name(records: Iterable[Mapping[str, Any]]) -> dict[str, Sequence[Any]]:
    """Columns from one dictionary a vertex or edge, with None where a value is absent."""
    records = list(records)
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def graph_draft(
    labels: Labels,
    ends: Any,
    directed: bool | None,
    attributes: dict[str, Sequence[Any]],
    edge_attributes: dict[str, Sequence[Any]],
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
