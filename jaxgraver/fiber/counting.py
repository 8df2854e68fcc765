"""Exact counting and enumeration of a fiber."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.table import Cells, Table
from jaxgraver.errors import InputError, TooLargeError
from jaxgraver.fiber import strata
from jaxgraver.fiber.constrained_diagram import constrained_diagram
from jaxgraver.fiber.diagram import Paths, degree_diagram
from jaxgraver.fiber.free_cells import find_boundary
from jaxgraver.io import as_network
from jaxgraver.runtime.memory import require_memory

Batch = tuple[NDArray[np.int32], NDArray[np.float64]]

_MAX_WORK = 300_000_000
_MAX_RANK = 2**63 - 1
_ENTRIES_A_BATCH = 2**18


def count_fiber(data: Any, *, effort: float = 1) -> int:
    """How many networks share the degrees of the data, and all else that its model keeps.

    Args:
        data: a `Network`, or any data that `exact_test` takes.
        effort: a multiple of the default limit on the work, which is a few seconds' worth.

    Raises:
        TooLargeError: if the count is out of reach.

    >>> count_fiber(Network.from_degrees([3, 2, 2, 2, 2, 1, 1, 1]))
    591
    """
    table = as_network(data).table
    factors = [table]
    if strata.is_product(table) and table.counts.size:
        factors = [part.table for part in strata.parts(table, table.constraints.strata[0])]
    return math.prod(_diagram(factor, effort).size() for factor in factors)


def enumerate_fiber(data: Any, *, effort: float = 1) -> Iterator[Network]:
    """Each network that `count_fiber` counts, once, made only as it is asked for.

    >>> [graph.edges for graph in enumerate_fiber(Network.from_degrees([1, 1, 0]))]
    [[(0, 1, 1)]]
    """
    network = replace(as_network(data), edge_attributes={}, notes=())
    table = network.table
    listing = Enumeration(table, effort=effort)
    rows, columns = table.cell_order()
    return (
        replace(network, table=replace(table, counts=Cells(rows, columns, x).where(x > 0)))
        for cells in listing.cells(1 + _ENTRIES_A_BATCH // (len(rows) + 1))
        for x in cells.T.astype(np.int64)
    )


class Enumeration:
    """A fiber's elements in a fixed order. One with more than `max_size` is refused at once.

    Attributes:
        size: how many there are.
    """

    def __init__(self, table: Table, max_size: int = _MAX_RANK, effort: float = 1) -> None:
        self._table = table
        self._diagram = _diagram(table, effort)
        self.size = self._diagram.size()
        if self.size > max_size:
            raise TooLargeError(
                f"This fiber has {self.size:,} elements, too many to list: the limit is "
                f"{max_size:,}. Sample it instead."
            )
        require_memory(
            48 * table.n_pairs, "Listing every cell of this network", "Sample it instead."
        )

    def cells(self, batch_size: int) -> Iterator[NDArray[np.int32]]:
        """Arrays `(cells, batch_size)` in `cell_order`, with fixed cells. The last may be short."""
        table = self._table
        observed = table.dense_counts()[table.cell_order()].astype(np.int32)
        positions = table.cell_positions()
        for start in range(0, self.size, batch_size):
            ranks = np.arange(start, min(start + batch_size, self.size))
            cells = np.repeat(observed[:, None], len(ranks), axis=1)
            for rows, columns, counts in self._diagram.follow(ranks):
                cells[positions[rows, columns], ranks - start] = counts
            yield cells

    def batches(self, batch_size: int) -> Iterator[Batch]:
        """`cells`, with the log of each element's conditional weight, not normalised."""
        table = self._table
        if table.binary:
            yield from ((cells, np.zeros(cells.shape[1])) for cells in self.cells(batch_size))
            return
        from scipy.special import gammaln

        rows, columns = table.cell_order()
        caps = table.dense_caps()[rows, columns]
        uncapped, capped = np.isinf(caps), np.isfinite(caps) & (caps > 1)
        trials, halved = caps[capped, None], uncapped & (rows == columns) & table.symmetric
        for cells in self.cells(batch_size):
            x = cells[capped]
            binomial = gammaln(trials + 1) - gammaln(x + 1) - gammaln(trials - x + 1)
            poisson = gammaln(cells[uncapped] + 1).sum(axis=0) + np.log(2) * cells[halved].sum(0)
            yield cells, binomial.sum(axis=0) - poisson


def _diagram(table: Table, effort: float) -> Paths[Any]:
    if isinstance(effort, bool) or not isinstance(effort, int | float) or not 0 < effort < math.inf:
        raise InputError(f"effort must be a positive number, not {effort!r}.")
    boundary, limit = find_boundary(table.wider), effort * _MAX_WORK
    diagram: Paths[Any] | None
    if table.constraints.extra or (table.symmetric and table.loops):
        diagram = constrained_diagram(table, boundary, limit)
    else:
        diagram = degree_diagram(boundary, limit)
    if diagram is None:
        estimate = " For a simple graph, a test with the method 'importance' estimates its size."
        raise TooLargeError(
            f"This fiber, with {boundary.n_free:,} free cells, is out of reach of exact counting "
            "and enumeration. Sample it instead, or count it with a larger effort."
            + estimate
            * (not table.constraints.extra and not table.loops)
        )
    return diagram
