"""Exact counting and enumeration of a fiber."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.table import Cells, Table
from jaxgraver.errors import InputError, TooLargeError
from jaxgraver.fiber import strata
from jaxgraver.fiber.classes import numbered
from jaxgraver.fiber.constrained_diagram import constrained_diagram, left_out
from jaxgraver.fiber.diagram import WORK_AN_ARC, Paths, degree_diagram, distinct
from jaxgraver.fiber.free_cells import find_boundary
from jaxgraver.fiber.sums import linear_terms
from jaxgraver.io import as_network
from jaxgraver.nulls.binding import unweighted
from jaxgraver.nulls.null import Null, under
from jaxgraver.runtime.memory import require_memory

_MAX_WORK = 300_000_000
_WORK_A_CHECK = 5_000
_MAX_RANK = 2**63 - 1
_ENTRIES_A_BATCH = 2**18


def count_fiber(data: Any, *, null: Null | str | None = None, effort: float = 1) -> int:
    """How many networks share with the data all that the null model keeps.

    Args:
        data: a `Network`, or any data that `exact_test` takes.
        effort: a multiple of the default limit on the work, which is a few seconds' worth.

    Raises:
        TooLargeError: if the count is out of reach.

    >>> count_fiber(Network.from_degrees([3, 2, 2, 2, 2, 1, 1, 1]))
    591
    """
    return _count(under(as_network(data), null).table, _limit(effort))


def enumerate_fiber(
    data: Any, *, null: Null | str | None = None, effort: float = 1
) -> Iterator[Network]:
    """Each network that `count_fiber` counts, once, made only as it is asked for.

    >>> [graph.edges for graph in enumerate_fiber(Network.from_degrees([1, 1, 0]))]
    [[(0, 1, 1)]]
    """
    network = replace(under(as_network(data), null), edge_attributes={}, notes=())
    tables = Enumeration(network.table, _limit(effort)).at_most(_MAX_RANK).tables()
    return (replace(network, table=table) for table in tables)


def _limit(effort: float) -> float:
    if isinstance(effort, bool) or not isinstance(effort, int | float) or not 0 < effort < math.inf:
        raise InputError(f"effort must be a positive number, not {effort!r}.")
    return effort * _MAX_WORK


def _count(table: Table, limit: float) -> int:
    """By a closed form or a product where there is one."""
    terms, (rows, columns, values) = table.constraints.terms, table.without_fixed().values
    shuffles = [term for term in terms if term.of_weights]
    if table.weights is not None and [term.name for term in shuffles] == ["weights"]:
        lines = shuffles[0].lines(rows, columns).tolist()  # type: ignore[attr-defined]
        orders, repeats = (
            math.prod(map(math.factorial, Counter(each).values()))
            for each in (lines, zip(lines, values.tolist(), strict=True))
        )
        return orders // repeats * _count(unweighted(table), limit)
    if strata.is_product(table) and table.counts.size:
        parts = strata.parts(table, table.constraints.strata[0])
        return math.prod(_count(part.table, limit) for part in parts)
    lines = {"rows": rows, "columns": columns, "total": 0 * rows}.get(str(table.constraints))
    even = table.default_cap in (1, math.inf) and not (table.caps.size or table.fixed.size)
    if lines is None or not even:
        return Enumeration(table, limit).size
    n = table.n_pairs // {"rows": table.shape[0], "columns": table.shape[1]}.get(terms[0].name, 1)
    totals = np.bincount(lines, values).astype(np.int64).tolist()
    return math.prod(math.comb(n if table.binary else n + k - 1, k) for k in totals if k)


class Enumeration:
    """A fiber's elements in a fixed order.

    They are the paths of a diagram. Terms that it leaves out are checked on each path in turn.

    Attributes:
        size: how many there are.
    """

    def __init__(self, table: Table, limit: float = _MAX_WORK) -> None:
        self._table, checked = table, left_out(table)
        if table.constraints.named("fitted"):
            raise InputError(
                "The null model 'fitted' draws each cell by itself, and so has no fiber to count "
                "or list. Sample it, or keep the degrees."
            )
        if table.constraints.named("relabel"):
            listing: Any = _relabellings(table, limit)
            checked = [t for t in table.constraints.terms if t.name not in ("relabel", "blocks")]
        elif not linear_terms(table) and table.max_cap == math.inf:
            raise InputError(
                f"Under {str(table.constraints)!r} the counts have no bound, so the fiber is "
                "infinite. Add 'total' or 'degrees'."
            )
        elif table.constraints.extra or (table.symmetric and table.loops):
            listing = constrained_diagram(table, limit)
        else:
            listing = degree_diagram(find_boundary(table), limit)
        self._listing, self.size = listing, 0
        if listing is not None:
            self.size = listing.size() if isinstance(listing, Paths) else listing.shape[1]
        if listing is None or len(checked) * self.size * (_WORK_A_CHECK + table.n_pairs) > limit:
            estimate = (
                " For a simple graph, a test with the method 'importance' estimates its size."
            )
            raise TooLargeError(
                "This fiber is out of reach of exact counting and enumeration. Sample it instead, "
                "or count it with a larger effort."
                + estimate
                * (not table.constraints.extra and not table.loops)
            )
        if checked:
            wanted = [(term, term.value(table)) for term in checked]
            kept = [all(np.array_equal(t.value(x), v) for t, v in wanted) for x in self.tables()]
            self._listing, self.size = next(self.cells(self.size))[:, kept], sum(kept)

    def at_most(self, size: int) -> "Enumeration":
        """Itself, unless it is too large to list."""
        if self.size > size:
            raise TooLargeError(
                f"This fiber has {self.size:,} elements, too many to list: the limit is "
                f"{size:,}. Sample it instead."
            )
        n_bytes = 48 * self._table.n_pairs
        require_memory(n_bytes, "Listing every cell of this network", "Sample it instead.")
        return self

    def cells(self, batch_size: int) -> Iterator[NDArray[Any]]:
        """Counts or weights, `(cells, batch_size)` in `cell_order`. The last may be short."""
        for start in range(0, self.size, batch_size):
            yield self.cells_at(np.arange(start, min(start + batch_size, self.size)))

    def cells_at(self, ranks: NDArray[np.int64]) -> NDArray[Any]:
        table, listing = self._table, self._listing
        dtype = np.int32 if table.weights is None else np.float64
        if not isinstance(listing, Paths):
            return listing[:, ranks].astype(dtype)
        observed = table.dense_values()[table.cell_order()].astype(dtype)
        cells, positions = np.repeat(observed[:, None], len(ranks), axis=1), table.cell_positions()
        for rows, columns, values in listing.follow(ranks):
            cells[positions[rows, columns], np.arange(len(ranks))] = values
        return cells

    def tables(self) -> Iterator[Table]:
        rows, columns = self._table.cell_order()
        for cells in self.cells(1 + _ENTRIES_A_BATCH // (len(rows) + 1)):
            for x in cells.T:
                yield self._table.with_values(Cells(rows, columns, x).where(x != 0))

    def batches(self, batch_size: int) -> Iterator[tuple[NDArray[Any], NDArray[np.float64]]]:
        """Elements, and the log of each one's conditional weight, not normalised.

        They have the form "counts", or "entries" if the network is weighted.
        """
        table, (rows, columns) = self._table, self._table.cell_order()
        caps = table.dense_caps()[rows, columns]
        uncapped, capped = np.isinf(caps), np.isfinite(caps) & (caps > 1)
        trials, halved = caps[capped, None], uncapped & (rows == columns) & table.symmetric
        for cells in self.cells(batch_size):
            logs = np.zeros(cells.shape[1])
            if not table.binary:
                from scipy.special import gammaln

                x = cells[capped]
                logs += (gammaln(trials + 1) - gammaln(x + 1) - gammaln(trials - x + 1)).sum(0)
                logs -= gammaln(cells[uncapped] + 1).sum(0) + np.log(2) * cells[halved].sum(0)
            if table.weights is not None:
                at = np.nonzero(cells.T)[1].reshape(len(logs), -1)
                cells = np.stack([rows[at], columns[at], np.take_along_axis(cells.T, at, 1)], 1)
            yield cells, logs


def _relabellings(table: Table, limit: float) -> NDArray[np.float64] | None:
    """The distinct networks that shuffling the labels makes of one, as `(cells, networks)`.

    They respect the caps and the fixed cells. None is returned past the limit of work.
    Every order of a group's first k + 1 vertices is an order of the first k, followed by at most
    one exchange with the last. So repeats can be dropped after each vertex.
    """
    if table.n_pairs * sum(table.shape) * WORK_AN_ARC > limit:
        return None
    n, offset = table.vertex_offset + table.shape[1], table.vertex_offset
    (term,), is_row = table.constraints.named("relabel"), np.arange(n) < table.shape[0]
    group = numbered(is_row, *(each.of[:n] for each in table.constraints.blocks))
    (rows, columns), positions = table.cell_order(), table.cell_positions()
    values, codes = np.unique(table.dense_values()[rows, columns], return_inverse=True)
    found = codes.astype(np.int32)[None]
    for v in np.flatnonzero(is_row == (term.side == "rows") if term.side else group >= 0):
        partners, swapped = np.flatnonzero(group[: v + 1] == group[v]), []
        if (limit := limit - len(partners) * len(found) * (len(rows) + 8 * WORK_AN_ARC)) < 0:
            return None
        for u in partners:
            order = np.arange(n)
            order[[u, v]] = v, u
            swapped.append(found[:, positions[order[rows], order[columns + offset] - offset]])
        found = distinct(np.vstack(swapped))[0]
    x, caps, held = (
        values[found],
        table.dense_caps()[rows, columns],
        table.dense_fixed()[rows, columns],
    )
    within = (x if table.weights is None else x != 0) <= caps[None]
    return x[(within & ((found == codes[None]) | ~held[None])).all(axis=1)].T
