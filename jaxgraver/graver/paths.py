"""Proposition 1: Graver moves lead from a network to any other in its fiber."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.checks import Axes, Labels
from jaxgraver.data.table import Cells, Integers, Table
from jaxgraver.errors import InputError
from jaxgraver.graver.graphs import node_labels
from jaxgraver.graver.move import Move
from jaxgraver.graver.walks import Walk, conformal_sum, edge_weights


def decompose(start: Any, end: Any) -> list[tuple[Move, int]]:
    """`end - start` as a conformal sum of Graver moves, each with the times that it is added.

    No two moves change a cell in opposite directions, so they apply in any order. Both arguments
    are networks, or adjacency matrices of undirected graphs. Vertices are matched by label, and
    `end` must lie in the fiber of `start`, with its caps and fixed cells.

    >>> decompose(Network.from_biadjacency([[3, 0], [0, 3]]),
    ...           Network.from_biadjacency([[1, 2], [2, 1]]))
    [(<Move x[0,1]*x[1,0] - x[0,0]*x[1,1]>, 2)]
    """
    first, parts = _parts(start, end)
    labels, n_rows = node_labels(first), first.table.column_offset
    return [(Move(walk, labels, n_rows), times) for walk, times in parts]


def fiber_path(start: Any, end: Any) -> Iterator[Network]:
    """The networks from `start` to `end`, both included, each one Graver move from the last.

    All lie in the fiber of `start`. The arguments are those of `decompose`.
    """
    first, parts = _parts(start, end)

    def networks(table: Table) -> Iterator[Network]:
        yield first
        for walk, times in parts:
            weights = sorted(edge_weights(walk).items())
            rows, nodes, values = np.array([(*edge, weight) for edge, weight in weights]).T
            move = Cells(rows, nodes - table.column_offset, values)
            for _ in range(times):
                before = table.counts.lookup(move.rows, move.columns, 0)
                counts = table.counts.updated(move._replace(values=before + values))
                table = replace(table, counts=counts.where(counts.values > 0))
                yield replace(first, table=table, edge_attributes={}, notes=())

    return networks(first.table)


def _parts(start: Any, end: Any) -> tuple[Network, list[tuple[Walk, int]]]:
    """`start` as a network, and the walks that lead from it to `end`."""
    first, last = (
        x if isinstance(x, Network) else Network.from_adjacency(x, caps=np.inf)
        for x in (start, end)
    )
    change: Counter[tuple[int, int]] = Counter()
    for sign, cells in ((1, _counts_in_fiber(first, last)), (-1, first.table.counts)):
        for row, column, count in zip(*(part.tolist() for part in cells), strict=True):
            change[row, column + first.table.column_offset] += sign * count
    return first, list(conformal_sum(change))


def _counts_in_fiber(start: Network, end: Network) -> Cells:
    """The counts of `end`, with its vertices in the order of `start`."""
    table, counts = start.table, end.table.counts
    if table.kind != end.table.kind:
        raise InputError(
            f"One network is {table.kind} and the other is {end.table.kind}. Give two of one kind."
        )
    rows = _order(start.row_labels, end.row_labels)[counts.rows]
    columns = _order(start.column_labels, end.column_labels)[counts.columns]
    keys = table.keys(rows, columns)
    counts = Cells.from_keys(keys, counts.values).where(np.argsort(keys))

    degrees = replace(table, counts=counts).degrees
    for node in np.flatnonzero(degrees != table.degrees)[:1]:
        raise InputError(
            f"The networks are not in one fiber: {node_labels(start)[node]!r} has degree "
            f"{table.degrees[node]} in the first and {degrees[node]} in the second."
        )
    axes, fixed = Axes(start.row_labels, start.column_labels), table.fixed
    axes.refuse(
        counts,
        counts.values > table.cap_at(counts.rows, counts.columns),
        "holds {} in the second network, above its cap in the first. Raise the cap.",
    )
    held = fixed._replace(values=table.counts.lookup(fixed.rows, fixed.columns, 0))
    axes.refuse(
        held,
        held.values != counts.lookup(fixed.rows, fixed.columns, 0),
        "is fixed at {} in the first network and differs in the second. Leave it free.",
    )
    return counts


def _order(labels: Labels, others: Labels) -> Integers:
    """The position in `labels` of each of `others`."""
    index = {label: position for position, label in enumerate(labels)}
    if unmatched := index.keys() ^ set(others):
        raise InputError(
            f"Only one of the networks has the vertex {min(unmatched, key=repr)!r}. Give both "
            "the same vertices."
        )
    return np.array([index[label] for label in others], np.int64)
