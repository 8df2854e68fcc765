"""The fiber as a decision diagram: a layer for each free cell, and a path for each network."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.checks import MAX_COUNT
from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.fiber.fill_order import Step, schedule
from jaxgraver.fiber.free_cells import Boundary, runs
from jaxgraver.runtime.memory import require_memory

# Work is counted in entries of states, so that the same data are refused on every machine.
_WORK_A_LAYER = 15_000
_WORK_A_NODE = 20
WORK_AN_ARC = 12


class Layer(NamedTuple):
    """Arcs from each state, for the counts from `lowest` up: `first[s]` to `first[s + 1]`."""

    step: Step
    lowest: NDArray[np.int32]
    first: NDArray[np.int32]
    heads: NDArray[np.int32]


# A row, a column and a count: each is one number, or one for each path.
Filled = tuple[Any, Any, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Paths(ABC):
    """The paths through layers, in a fixed order. There are no layers if no cell can vary.

    A layer's state `s` has the arcs from `first[s]` to `first[s + 1]`, which lead to `heads`.
    """

    layers: list[Any]

    @abstractmethod
    def follow(self, ranks: Integers) -> Iterator[Filled]:
        """Each cell that can vary, on the paths with these ranks."""

    def size(self) -> int:
        size = 1
        for totals in self._completions(object):
            size = int(totals[-1])
        return size

    def arcs(self, ranks: Integers) -> Iterator[tuple[Any, NDArray[np.int32], Integers]]:
        """Each layer, with the states and the arcs of the paths with these ranks."""
        state = np.zeros(len(ranks), np.int32)
        for layer, totals in zip(self.layers, self._totals, strict=True):
            target = totals[layer.first[state]] + ranks
            arc = np.searchsorted(totals, target, side="right") - 1
            yield layer, state, arc
            state, ranks = layer.heads[arc], target - totals[arc]

    @cached_property
    def _totals(self) -> list[Integers]:
        return list(self._completions(np.int64))[::-1]

    def _completions(self, dtype: type) -> Iterator[NDArray[Any]]:
        """For each layer from the last, running totals of the paths that its arcs lead on to."""
        paths: NDArray[Any] = np.ones(1, dtype)
        for layer in reversed(self.layers):
            totals = np.concatenate([np.zeros(1, dtype), np.cumsum(paths[layer.heads])])
            yield totals
            paths = np.diff(totals[layer.first])


@dataclass(frozen=True, eq=False)
class Diagram(Paths):
    """`degrees` are those of the free cells."""

    degrees: Integers
    column_offset: int

    def follow(self, ranks: Integers) -> Iterator[Filled]:
        # Each need carries its node in the low bits, so that sorting moves them together.
        entries = self.degrees << 32 | np.arange(len(self.degrees))
        frontier = np.zeros((len(ranks), 0), np.int64)
        for (step, lowest, first, _), state, arc in self.arcs(ranks):
            frontier = step.arranged(frontier, entries)
            counts = lowest[state] + (arc - first[state])
            frontier[:, 0] -= counts << 32
            frontier[:, step.partner] -= counts << 32
            u, v = frontier[:, 0] & 0xFFFFFFFF, frontier[:, step.partner] & 0xFFFFFFFF
            yield np.minimum(u, v), np.maximum(u, v) - self.column_offset, counts


def degree_diagram(boundary: Boundary, limit: float) -> Diagram | None:
    """For any table but an undirected one with loops. None if the work would pass the limit."""
    table = boundary.table
    if boundary.dof == 0:
        return Diagram([], table.degrees, table.column_offset)
    if boundary.n_free * _overhead(boundary.classes.sizes[boundary.active].sum()) > limit:
        return None
    cells, degrees = _free_part(boundary)
    # No rule tells which order is cheapest, so the orders take turns until one finishes.
    spent = {
        _layers(schedule(cells, degrees, pivots), cells.size, degrees, limit): 0.0
        for pivots in _orders(table, degrees)
    }
    while spent and sum(spent.values()) <= limit:
        attempt = min(spent, key=spent.__getitem__)
        try:
            spent[attempt] += next(attempt)
        except StopIteration as end:
            if end.value:
                return Diagram(end.value, degrees, table.column_offset)
            limit -= spent.pop(attempt)
    return None


def _overhead(n_nodes: Any) -> int:
    """The work of scheduling a layer, however few its states."""
    return _WORK_A_LAYER + _WORK_A_NODE * int(n_nodes)


def _free_part(boundary: Boundary) -> tuple[Cells, Integers]:
    """The free cells as pairs of nodes with finite caps, and the degrees that they hold."""
    table = boundary.table
    rows, columns, caps = map(np.concatenate, zip(*boundary.cells(free=True), strict=True))
    cells = Cells(rows, columns + table.column_offset, np.minimum(caps, MAX_COUNT).astype(np.int64))
    return cells, Table(table.kind, table.shape, boundary.free_among(table.counts)).degrees


def _orders(table: Table, degrees: Integers) -> list[list[int]]:
    order = np.argsort(-degrees, kind="stable")
    if table.symmetric:
        return [order.tolist(), order[::-1].tolist()]
    is_row = order < table.shape[0]
    return [order[is_row].tolist(), order[~is_row].tolist()]


def _layers(
    steps: Iterator[Step], n_steps: int, degrees: Integers, limit: float
) -> Generator[float, None, list[Layer]]:
    """Yields the work of each layer before doing it. Returns the layers, or none if hopeless."""
    needs, overhead = degrees.astype(np.int32), _overhead(np.count_nonzero(degrees))
    states = np.zeros((1, 0), np.int32)
    layers: list[Layer] = []
    for step in steps:
        states, heads = distinct(step.arranged(states, needs))
        if layers:
            layers[-1] = layers[-1]._replace(heads=heads)
        own, partner = states[:, 0], states[:, step.partner]
        later = states[:, step.partner + 1 :][:, : len(step.later_caps)]
        own_room = np.minimum(later, step.later_caps[None]).sum(axis=1)
        lowest = np.maximum(own - own_room, partner - min(step.partner_room, MAX_COUNT)).clip(0)
        choices = (np.minimum(np.minimum(own, partner), step.cap) - lowest + 1).clip(0)
        work = overhead + int(choices.sum()) * (states.shape[1] + WORK_AN_ARC)
        # Layers widen and then narrow slowly, so a good share of the rest will cost as much.
        if work * max(8, (n_steps - len(layers)) / 5) > limit:
            return []
        yield work
        require_memory(16 * work, "Counting this fiber", "Lower the effort, or sample it instead.")
        tails, counts = runs(lowest, choices)
        states = states[tails]
        states[:, 0] -= counts
        states[:, step.partner] -= counts
        first = np.concatenate([[0], np.cumsum(choices)]).astype(np.int32)
        layers.append(Layer(step, lowest.astype(np.int32), first, np.zeros(len(tails), np.int32)))
    return layers


def distinct(states: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The distinct rows, and the position of each row among them."""
    radix, width = int(states.max(initial=0)) + 1, states.shape[1]
    if radix**width < 2**63:
        keys = states @ radix ** np.arange(width)
    else:
        small = np.ascontiguousarray(states, np.min_scalar_type(radix))
        keys = small.view(f"V{small[0].nbytes}").ravel()
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return states[first], position.astype(np.int32)
