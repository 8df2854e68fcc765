"""A decision diagram for any model: with loops, and with whatever it keeps.

A layer fills a cell, or both arcs of a dyad when mutual ties are kept. A state is what each part
filled total still needs and, when connectedness is kept, which vertices are joined so far.
Vertices are never interchanged, so this reaches less far than `diagram`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.components import components
from jaxgraver.data.invariants import sum_numbers
from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.fiber.diagram import WORK_AN_ARC, Filled, Paths, distinct
from jaxgraver.fiber.free_cells import Boundary
from jaxgraver.runtime.memory import require_memory

WORK_A_LAYER = 20_000


class Choice(NamedTuple):
    """The ways to fill one layer's cells, and what each adds to the totals that they count in."""

    rows: Integers
    columns: Integers
    ways: Integers  # (ways, cells)
    observed: int
    totals: Integers
    gains: NDArray[np.int32]  # (ways, totals)


class Layer(NamedTuple):
    choice: Choice
    way: NDArray[np.int32]
    first: NDArray[np.int32]
    heads: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class ConstrainedDiagram(Paths[Layer]):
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


def constrained_diagram(
    table: Table, boundary: Boundary, limit: float
) -> ConstrainedDiagram | None:
    """None once it is plain that the work would pass the limit."""
    if boundary.dof == 0:
        return ConstrainedDiagram([])
    if boundary.n_free * WORK_A_LAYER > 4 * limit:
        return None
    cells = _open_cells(table, boundary)
    if cells.size * WORK_A_LAYER + WORK_AN_ARC * cells.values.sum() > limit:
        return None
    choices = list(_choices(table, cells))
    needs, room = np.zeros((2, 1 + max((c.totals.max() for c in choices), default=0)), np.int64)
    for choice in choices:
        needs[choice.totals] += choice.gains[choice.observed]
        room[choice.totals] += choice.gains.max(axis=0)
    pieces = _Pieces.of(table, cells, choices)
    states, labels = np.zeros((1, 0), np.int32), pieces.start
    columns: list[int] = []
    layers: list[Layer] = []
    for at, choice in enumerate(choices):
        entering = [total for total in choice.totals.tolist() if total not in columns]
        columns += entering
        states = np.hstack([states, np.tile(needs[entering].astype(np.int32), (len(states), 1))])
        work = len(states) * len(choice.ways) * (len(columns) + labels.shape[1] + WORK_AN_ARC)
        if (WORK_A_LAYER + work) * min(8, len(choices) - at) > limit:
            return None
        limit -= WORK_A_LAYER + work
        require_memory(16 * work, "Counting this fiber", "Lower the effort, or sample it instead.")
        places = [columns.index(total) for total in choice.totals.tolist()]
        room[choice.totals] -= choice.gains.max(axis=0)
        left = states[:, None, places] - choice.gains[None]
        tails, way = np.nonzero(((left >= 0) & (left <= room[choice.totals][None, None])).all(2))
        labels, whole = pieces.joined(at, labels[tails], choice.ways[way].sum(axis=1) > 0)
        tails, way = tails[whole], way[whole]
        first = np.searchsorted(tails, np.arange(len(states) + 1)).astype(np.int32)
        states = states[tails]
        states[:, places] = left[tails, way]
        states, columns = states[:, room[columns] > 0], [c for c in columns if room[c]]
        merged, heads = distinct(np.hstack([states, labels[whole]]))
        states, labels = np.hsplit(merged, [len(columns)])
        layers.append(Layer(choice, way.astype(np.int32), first, heads))
    return ConstrainedDiagram(layers)


def _open_cells(table: Table, boundary: Boundary) -> Cells:
    """The free cells that the totals leave room in, each with the most that it can hold."""
    cells = Cells(*map(np.concatenate, zip(*boundary.cells(free=True), strict=True)))
    totals = _totals(table, cells)
    counts = table.counts.lookup(cells.rows, cells.columns, 0)
    needs = np.bincount(totals.ravel(), np.tile(counts, len(totals)))
    most = np.minimum(cells.values, needs[totals].min(axis=0)).astype(np.int64)
    return cells._replace(values=most).where(most > 0)


def _totals(table: Table, cells: Cells) -> Integers:
    """The degrees and kept totals that each cell counts in, numbered without gaps."""
    kept = sum_numbers(table, cells.rows, cells.columns)
    kept = np.unique(kept, return_inverse=True)[1].reshape(kept.shape) + table.n_nodes
    return np.vstack([cells.rows, cells.columns + table.column_offset, kept])


def _choices(table: Table, cells: Cells) -> Iterator[Choice]:
    totals, counts = _totals(table, cells), table.counts.lookup(cells.rows, cells.columns, 0)
    first_mutual = int(totals.max(initial=0)) + 1
    for members in _in_order(table, cells):
        rows, columns, most = cells.where(members)
        ways = np.array([*product(*(range(each + 1) for each in most))])
        terms, added = totals[:, members].T.ravel(), np.repeat(ways, len(totals), axis=1)
        if table.constraints.mutual and rows[0] != columns[0]:
            back = len(members) == 2 or table.counts.lookup(columns, rows, 0)[0]
            terms = np.append(terms, first_mutual + np.array([rows[0], columns[0]]))
            added = np.column_stack([added, *[ways.prod(axis=1) * back] * 2])
        touched = np.unique(terms[added.any(axis=0)])
        gains = (added @ np.equal.outer(terms, touched)).astype(np.int32)
        observed = int(np.ravel_multi_index(counts[members], most + 1))
        yield Choice(rows, columns, ways, observed, touched, gains)


def _in_order(table: Table, cells: Cells) -> list[Integers]:
    """The cells of each layer: stratum by stratum, and in each one vertex after another."""
    u, v = cells.rows, cells.columns + table.vertex_offset
    rank = np.argsort(
        np.lexsort((-table.degrees, *(each.of for each in table.constraints.blocks[:1])))
    )
    keys = [np.maximum(rank[u], rank[v]), np.minimum(rank[u], rank[v])]
    if table.kind == "bipartite":
        keys = [rank[v], rank[u]] if len(set(u)) >= len(set(v)) else [rank[u], rank[v]]
    elif table.kind == "directed" and not table.constraints.mutual:
        keys = [rank[v], rank[u]]
    for each in table.constraints.strata[:1]:
        keys += [np.maximum(each.of[u], each.of[v]), np.minimum(each.of[u], each.of[v])]
    order = np.lexsort(keys)
    cuts = np.flatnonzero(np.diff(np.array(keys)[:, order]).any(axis=0)) + 1
    return np.split(order, cuts) if cells.size else []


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
        if not (table.constraints.connected and choices):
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
