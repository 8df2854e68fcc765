"""A decision diagram for any model: with loops, and with whatever it keeps.

A layer fills a cell, or both arcs of a dyad when mutual ties are kept. A state is what each part
filled total still needs and, when connectedness is kept, which vertices are joined so far. A total
is a sum of counts, or a number of ties of some kind, such as those with one weight.
Vertices are never interchanged, so this reaches less far than `diagram`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.components import components
from jaxgraver.data.constraints import Term
from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.fiber.classes import numbered, without_gaps
from jaxgraver.fiber.diagram import WORK_AN_ARC, Filled, Paths, distinct
from jaxgraver.fiber.free_cells import find_boundary, is_cell, runs
from jaxgraver.fiber.sums import is_linear, kept_sums, key_of
from jaxgraver.runtime.memory import require_memory

WORK_A_LAYER = 20_000
_WORK_A_VALUE = 100


class Choice(NamedTuple):
    """The ways to fill one layer's cells, and what each adds to the totals that they count in."""

    rows: Integers
    columns: Integers
    ways: NDArray[Any]  # (ways, cells)
    observed: int
    totals: Integers
    gains: NDArray[np.int32]  # (ways, totals)


class Layer(NamedTuple):
    choice: Choice
    way: NDArray[np.int32]
    first: NDArray[np.int32]
    heads: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class ConstrainedDiagram(Paths):
    def follow(self, ranks: Integers) -> Iterator[Filled]:
        for layer, _, arc in self.arcs(ranks):
            rows, columns, ways, *_ = layer.choice
            yield from zip(rows, columns, ways[layer.way[arc]].T, strict=True)

    def varying(self) -> Iterator[tuple[Integers, Integers]]:
        """Layer by layer, the cells that differ between two elements of the fiber."""
        alive = np.ones(1, bool)
        for choice, way, first, heads in reversed(self.layers):
            used = alive[heads]
            varies = np.ptp(choice.ways[np.unique(way[used])], axis=0) > 0
            yield choice.rows[varies], choice.columns[varies]
            alive = np.diff(np.append(0, np.cumsum(used))[first]) > 0


def left_out(table: Table) -> list[Term]:
    """The terms that the diagram does not keep, which make it that of a wider set."""
    kept, none = table.constraints, Cells.none()
    tracked = ("mutual", "connected") if kept.keeps("degrees") else ("mutual",)
    others = (term for term in kept.terms if term.name not in tracked)
    return [t for t in others if not is_linear(t, table) and _tallies(table, t, none) is None]


def constrained_diagram(table: Table, limit: float) -> ConstrainedDiagram | None:
    """None once it is plain that the work would pass the limit."""
    cells = _open_cells(table, limit)
    if cells is None or (options := _options(table, cells, limit)) is None:
        return None
    choices = list(_choices(table, options))
    n_totals = 1 + max((c.totals.max(initial=0) for c in choices), default=0)
    needs, room = np.zeros((2, n_totals), np.int64)
    for choice in choices:
        needs[choice.totals] += choice.gains[choice.observed]
        room[choice.totals] += choice.gains.max(axis=0)
    pieces = _Pieces.of(table, options, choices)
    states, labels = np.zeros((1, 0), np.int32), pieces.start
    columns: list[int] = []
    layers: list[Layer] = []
    for at, choice in enumerate(choices):
        entering = [total for total in choice.totals.tolist() if total not in columns]
        columns += entering
        states = np.hstack([states, np.tile(needs[entering].astype(np.int32), (len(states), 1))])
        places = [columns.index(total) for total in choice.totals.tolist()]
        room[choice.totals] -= choice.gains.max(axis=0)
        order, low, high = _candidates(choice, states[:, places], room[choice.totals])
        work = int((high - low).sum()) * (len(columns) + labels.shape[1] + WORK_AN_ARC)
        if (WORK_A_LAYER + work) * min(8, len(choices) - at) > limit:
            return None
        limit -= WORK_A_LAYER + work
        require_memory(16 * work, "Counting this fiber", "Lower the effort, or sample it instead.")
        tails, way = runs(low, high - low)
        left = states[:, places][tails] - choice.gains[way := order[way]]
        fits = ((left >= 0) & (left <= room[choice.totals][None])).all(1)
        tails, way, left = tails[fits], way[fits], left[fits]
        labels, whole = pieces.joined(at, labels[tails], np.abs(choice.ways[way]).sum(axis=1) > 0)
        tails, way = tails[whole], way[whole]
        first = np.searchsorted(tails, np.arange(len(states) + 1)).astype(np.int32)
        states = states[tails]
        states[:, places] = left[whole]
        states, columns = states[:, room[columns] > 0], [c for c in columns if room[c]]
        merged, heads = distinct(np.hstack([states, labels[whole]]))
        states, labels = np.hsplit(merged, [len(columns)])
        layers.append(Layer(choice, way.astype(np.int32), first, heads))
    return ConstrainedDiagram(layers)


def _candidates(choice: Choice, needs: NDArray[np.int32], room: Integers) -> tuple[Integers, ...]:
    """An order of the ways, and each state's range of those that suit the total with least room."""
    if not len(room):
        return np.arange(n := len(choice.ways)), np.zeros(len(needs), int), np.full(len(needs), n)
    k = room.argmin()
    order = np.argsort(choice.gains[:, k], stable=True)
    return order, *choice.gains[order, k].searchsorted([needs[:, k] - room[k], needs[:, k] + 1])


def _open_cells(table: Table, limit: float) -> Cells | None:
    """The cells that may vary, with their caps."""
    free = table.without_fixed()
    if table.constraints.keeps("ties"):
        cells = free.counts._replace(values=free.cap_at(*free.counts[:2]))
        return cells if table.valued else Cells.none()
    if table.weights is None and table.constraints.keeps("degrees"):
        if (boundary := find_boundary(table.wider)).dof == 0:
            return Cells.none()
        if boundary.n_free * WORK_A_LAYER > 4 * limit:
            return None
        return Cells(*map(np.concatenate, zip(*boundary.cells(free=True), strict=True)))
    if (free.n_pairs - free.n_structural_zeros) * WORK_A_LAYER > 4 * limit:
        return None
    rows, columns = free.cell_order() if free.default_cap else free.caps[:2]
    caps = free.cap_at(rows, columns)
    return Cells(rows, columns, caps).where((caps > 0) & is_cell(free, rows, columns))


def _options(table: Table, cells: Cells, limit: float) -> Cells | None:
    """Each cell once for every value other than 0 that the totals leave room for."""
    own = cells._replace(values=table.values.lookup(cells.rows, cells.columns, 0))
    sums = kept_sums(table, cells.rows, cells.columns)
    counts = own.values if table.weights is None else own.values != 0
    needs = np.bincount(sums.ravel(), np.tile(counts, len(sums)))
    most = np.vstack([cells.values, needs[sums]]).min(axis=0)
    # Where the list of values is kept, no other can occur.
    listed = np.unique(own.values[own.values != 0]) if table.constraints.keeps("weights") else None
    if listed is not None:
        most = listed.searchsorted(most, "right") if table.weights is None else most * len(listed)
    if np.count_nonzero(most) * WORK_A_LAYER + _WORK_A_VALUE * most.sum() > limit:
        return None
    owner, at = runs(np.zeros(cells.size, np.int64), most.astype(np.int64))
    return cells.where(owner)._replace(values=at + 1 if listed is None else listed[at])


def _tallies(table: Table, term: Any, ties: Cells) -> Integers | None:
    """For a term that keeps numbers of ties, `(k, ties)`: the k numbers that each counts in."""
    rows, columns, values = ties
    if term.name in ("links", "ties"):
        return numbered(rows, columns)[None] * (term.name == "ties")
    if term.name == "weights":
        return numbered(term.lines(rows, columns), without_gaps(values))[None]
    if not hasattr(term, "kinds"):
        return None
    order = np.argsort(weights := table.values.values)
    kinds = term.kinds(weights)[order[weights[order].searchsorted(values)]]
    return numbered(np.stack([rows, columns + table.column_offset]), kinds[None])


def _choices(table: Table, options: Cells) -> Iterator[Choice]:
    sums = kept_sums(table, options.rows, options.columns)
    tallies = (_tallies(table, term, options) for term in table.constraints.terms)
    keys = [key_of(1 + at, each) for at, each in enumerate(tallies) if each is not None]
    totals = without_gaps(np.vstack([sums, *keys]))
    units = np.ones(totals.shape, np.int64)
    units[: len(sums)] = options.values[None] if table.weights is None else 1
    # One more option, at the end, leaves a cell empty.
    totals, units = (np.pad(x.T, [(0, 1), (0, 0)]) for x in (totals, units))
    values, first_mutual = np.append(options.values, 0), int(totals.max(initial=0)) + 1
    first = np.flatnonzero(np.diff(options.keys, prepend=-1, append=-1))
    for members in _in_order(table, options.where(first[:-1]), sums[:, first[:-1]]):
        rows, columns, _ = options.where(first[members])
        picks = np.array([*product(*([-1, *range(first[m], first[m + 1])] for m in members))])
        terms, added = (x[picks].reshape(len(picks), -1) for x in (totals, units))
        if table.constraints.mutual and rows[0] != columns[0]:
            back = len(members) == 2 or table.counts.lookup(columns, rows, 0)[0]
            ends = np.tile([rows[0], columns[0]], (len(picks), 1))
            terms = np.hstack([terms, first_mutual + ends])
            added = np.column_stack([added, *[(picks >= 0).all(axis=1) * back] * 2])
        touched = np.unique(terms[added > 0])
        gains = np.einsum("wk,wkt->wt", added, np.equal.outer(terms, touched)).astype(np.int32)
        observed = (values[picks] == table.values.lookup(rows, columns, 0)[None]).all(axis=1)
        yield Choice(rows, columns, values[picks], int(observed.argmax()), touched, gains)


def _in_order(table: Table, cells: Cells, sums: Integers) -> list[Integers]:
    """The cells of each layer: vertex by vertex, in one independent part after another."""
    if not cells.size:
        return []
    kept, u, v = table.constraints, cells.rows, cells.columns + table.vertex_offset
    rank = np.argsort(np.lexsort((-table.degrees, *(each.of for each in kept.blocks[:1]))))
    keys = [np.maximum(rank[u], rank[v]), np.minimum(rank[u], rank[v])]
    if table.multiway:
        levels = table.levels_at(cells.rows, cells.columns)
        keys = [levels[axis] for axis in np.argsort(table.axes, kind="stable")]
    elif kept.keeps("symmetry"):
        keys = [u, np.maximum(u, cells.columns), np.minimum(u, cells.columns)]
    elif table.kind == "bipartite":
        keys = [rank[v], rank[u]] if len(set(u)) >= len(set(v)) else [rank[u], rank[v]]
    elif table.kind == "directed" and not kept.mutual:
        keys = [rank[v], rank[u]]
    if len(sums) and not kept.mutual:
        part = components(sums.max() + 1, np.tile(sums[0], len(sums)), sums.ravel())
        keys.append(part[sums[0]])
    for each in kept.strata[: kept.mutual]:
        keys += [np.maximum(each.of[u], each.of[v]), np.minimum(each.of[u], each.of[v])]
    order = np.lexsort(keys)
    return np.split(order, np.flatnonzero(np.diff(np.array(keys)[:, order]).any(axis=0)) + 1)


class _Pieces(NamedTuple):
    """The components of the edges that never vary, numbered in the order that they are completed.

    A state labels each piece with the highest that it is joined to. A piece that is completed
    while it is its own label can never join the rest.

    Attributes:
        ends: the two pieces of each layer.
        completed: how many pieces are complete before each layer, and after the last.
    """

    start: NDArray[np.int32]
    ends: Integers
    completed: Integers

    @classmethod
    def of(cls, table: Table, cells: Cells, choices: list[Choice]) -> "_Pieces":
        if not (table.constraints.connected and table.constraints.keeps("degrees") and choices):
            return cls(np.zeros((1, 0), np.int32), *np.zeros((2, 0), np.int64))
        rows, columns, _ = table.counts.where(~np.isin(table.counts.keys, cells.keys))
        piece = components(table.n_nodes, rows, columns + table.vertex_offset)
        ends = piece[np.array([(c.rows[0], c.columns[0] + table.vertex_offset) for c in choices])]
        last = np.full(table.n_nodes, -1)
        np.maximum.at(last, ends, np.arange(len(choices))[:, None])
        n = np.count_nonzero(last >= 0)
        number = np.argsort(np.argsort(last, kind="stable")) - (table.n_nodes - n)
        completed = np.searchsorted(np.sort(last[last >= 0]), np.arange(len(choices) + 1))
        return cls(np.arange(n, dtype=np.int32)[None], number[ends], completed)

    def joined(
        self, layer: int, labels: NDArray[np.int32], has_edge: NDArray[np.bool_]
    ) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
        """The labels of the incomplete pieces after a layer, and where none was cut off."""
        if not self.start.size:
            return labels, np.ones(len(labels), bool)
        before, after = self.completed[layer : layer + 2]
        pair = labels[:, self.ends[layer] - before]
        absorbed = (labels == pair.min(axis=1, keepdims=True)) & has_edge[:, None]
        labels = np.where(absorbed, pair.max(axis=1, keepdims=True), labels)
        closing = np.arange(before, min(after, self.start.size - 1))
        return labels[:, after - before :], (labels[:, closing - before] != closing[None]).all(1)
