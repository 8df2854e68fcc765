"""What cannot vary under a table's whole model: single cells, or everything."""

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.invariants import mutual_degrees
from jaxgraver.data.table import Table
from jaxgraver.fiber import strata
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.fiber.constrained_diagram import ConstrainedDiagram, constrained_diagram, left_out
from jaxgraver.fiber.free_cells import find_boundary
from jaxgraver.fiber.second_state import finds_switch, proves_no_move
from jaxgraver.fiber.sums import is_linear, kept_sums
from jaxgraver.nulls.binding import unweighted

_GLANCE = 3e6  # work on a diagram: a few hundredths of a second
_SEARCH = 6e7
_MOST_CELLS = 10**6


def forced_cells(table: Table) -> NDArray[np.bool_]:
    """A matrix of the cells held at 0 or at their cap. It omits fixed cells and those of cap 0.

    True is a proof. Under any null model but the degrees it finds every such cell of a small fiber,
    and of a larger one those that the degrees, a stratum's degrees or any one kept sum decides.
    """
    table = unweighted(table)
    caps, forced = table.without_fixed().dense_caps(), np.zeros(table.shape, bool)
    if table.constraints.keeps("degrees"):
        forced = np.not_equal.outer(*find_boundary(table.wider).node_components)
    if table.constraints.extra:
        counts, diagram = table.dense_counts(), small_diagram(table)
        varies = ~forced & (caps > 0)
        if diagram is None:
            varies &= ~_decided(table, varies)
        else:
            varies[:] = False
            for rows, columns in diagram.varying():
                varies[rows, columns] = True
        varies |= varies.T if table.symmetric else False
        forced = ~varies & ((counts == 0) | (counts == caps))
    return forced & (caps > 0)


def has_one_state(table: Table, thorough: bool) -> bool:
    """Whether the data are shown to be the only network in their fiber. True is a proof.

    The quick answer is exact if only the degrees are kept, except on undirected data with loops,
    listed caps or caps above 1. There `thorough` adds an integer program, and under any other null
    model a count. One past its limits gives False.
    """
    kept = table.constraints
    by_degrees = kept.keeps("degrees") and table.weights is None
    if by_degrees and (boundary := find_boundary(table.wider)).dof == 0:
        return True
    switched = all(is_linear(t, table) or t.name in ("mutual", "connected") for t in kept.terms)
    if not (by_degrees and switched):
        return thorough and (diagram := small_diagram(table)) is not None and diagram.size() == 1
    free = boundary.table
    # A two-mode polytope has integer corners, and a simple graph has a switch.
    simple = free.binary and not free.caps.size and not free.loops
    if not thorough or (not table.constraints.extra and (simple or not free.symmetric)):
        return False
    if finds_switch(table, boundary.free_among(free.counts)):
        return False
    if not table.constraints.extra:
        return proves_no_move(free, boundary.cells(free=True))
    for grouping in table.constraints.strata:
        if all(has_one_state(part.table, True) for part in strata.parts(table, grouping)):
            return True
    if strata.is_product(table):
        return False
    if table.n_pairs <= _MOST_CELLS:
        caps = np.where(forced_cells(table), 0, free.dense_caps())
        if not caps.any():
            return True
    diagram = small_diagram(table) or constrained_diagram(table, _SEARCH)
    return has_one_state(table.wider, True) if diagram is None else diagram.size() == 1


@once_per_table
def small_diagram(table: Table) -> ConstrainedDiagram | None:
    """The fiber's diagram, if it can be had at a glance."""
    return None if left_out(table) else constrained_diagram(table, _GLANCE)


def _decided(table: Table, varies: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells that one stratum, or one total that is empty or full, holds at a bound."""
    counts, caps, varies = table.dense_counts(), table.dense_caps(), varies.copy()
    for grouping in table.constraints.strata:
        inside = np.zeros_like(varies)
        for part in strata.parts(table, grouping):
            inside[np.ix_(part.rows, part.columns)] = ~forced_cells(part.table)
        varies &= inside | inside.T if table.symmetric else inside
    if table.constraints.mutual and table.constraints.keeps("degrees"):
        # A vertex whose arcs are all mutual has none with a vertex that has no mutual tie.
        mutual, (sent, received) = mutual_degrees(table), np.split(table.degrees, 2)
        one_way = np.logical_and.outer(sent > mutual, received > mutual)
        varies &= one_way | np.logical_and.outer(mutual, mutual) | np.eye(len(mutual), dtype=bool)
    rows, columns = np.nonzero(varies)
    sums = kept_sums(table, rows, columns)
    for away in counts[rows, columns] > 0, (counts < caps)[rows, columns]:
        varies[rows, columns] &= np.bincount(sums.ravel(), np.tile(away, len(sums)))[sums].all(0)
    return ~varies
