"""Whether chains under a narrower null model may have missed states, or are shown to have.

Fast moves can split a fiber into parts that each mix well, which no comparison of chains reveals.
With the blocks 0, 0, 1, 1, 2, 2, for one, no swap moves the edges 02, 03, 04, 14, 24 and 25.
"""

from dataclasses import replace

import numpy as np

from jaxgraver.data.table import Cells, Integers, Table, cell_keys
from jaxgraver.fiber import strata
from jaxgraver.fiber.boundary import small_diagram
from jaxgraver.fiber.constrained_diagram import ConstrainedDiagram
from jaxgraver.fiber.second_state import finds_switch
from jaxgraver.samplers.mcmc.untried import shortfall

_EXACT_DRAWS = 2048
_FEWEST_CHAINS = 16
_CHAINS_SEARCHED = 3
_MOST_STATES = 2**62
_MOVES_TRIED = 32
_EDGES_SEARCHED = 16, 8
_USUAL = 0.7
_LOG_ODDS = 11  # which 16 chains on one side just pass
_PROVED_IF_SIMPLE = ("joint_degrees",), ("connected",)
_CAVEAT = (
    "Swaps that keep {} are not known to reach every network of this fiber. Longer excursions do, "
    "but in a large network they seldom succeed, so a nearly rigid part may have been missed."
)


def caveats(table: Table) -> tuple[str, ...]:
    """None where swaps are proved to connect the fiber."""
    kept = table.constraints
    plain = not table.caps.size and not table.fixed.size and table.hollow == table.symmetric
    simple = plain and table.symmetric and table.binary
    if (plain and strata.is_product(table)) or (simple and kept.names in _PROVED_IF_SIMPLE):
        return ()
    return (_CAVEAT.format(" and ".join(name for name in kept.names if name != "weights")),)


def misses_states(table: Table, chains: list[Cells], uniform: bool) -> bool:
    """From the counts of chains that seem to have mixed. `uniform` says whether the law is."""
    if len(chains) < _FEWEST_CHAINS:
        return False
    diagram = small_diagram(table) if uniform else None
    if diagram is not None and _unlike_exact_draws(diagram, chains):
        return True
    keys, held = np.unique(np.concatenate([x.keys for x in chains]), return_counts=True)
    seen = Cells.from_keys(keys, held)
    # A move among cells on which all chains agree would lead each to a state that none has.
    # Whether it keeps a graph connected depends on the rest, so then several chains are tried.
    common = seen.where(held == len(chains))
    still = common.where(np.ptp(_values(chains, *common[:2]), 0) == 0)
    references = chains[: _CHAINS_SEARCHED if table.constraints.connected else 1]
    if still.size > 1 and all(_can_move(_part(table, seen, still, x)) for x in references):
        return True
    return uniform and not table.constraints.connected and _unbalanced(table, seen, chains)


def _values(chains: list[Cells], rows: Integers, columns: Integers) -> Integers:
    return np.array([x.lookup(rows, columns, 0) for x in chains])


def _exact_draws(diagram: ConstrainedDiagram, draws: int) -> tuple[Integers, ...]:
    """The rows and columns of the cells that may vary, and their `(draws, cells)` counts."""
    ranks = np.random.default_rng(0).integers(diagram.size(), size=draws)
    rows, columns, counts = zip(*diagram.follow(ranks), strict=True)
    return np.array(rows), np.array(columns), np.transpose(counts)


def _unlike_exact_draws(diagram: ConstrainedDiagram, chains: list[Cells]) -> bool:
    """A small fiber can be drawn from directly."""
    if not 1 < diagram.size() < _MOST_STATES:
        return False
    rows, columns, exact = _exact_draws(diagram, _EXACT_DRAWS)
    drawn = _values(chains, rows, columns)
    variance = np.maximum(drawn.var(0), exact.var(0)) * (1 / len(drawn) + 1 / len(exact))
    return bool((np.abs(drawn.mean(0) - exact.mean(0)) > 5 * variance**0.5 + 4 / len(drawn)).any())


def _part(table: Table, seen: Cells, still: Cells, counts: Cells) -> Table:
    """One chain's network, in which only `still` and the cells never `seen` can change."""
    touched = np.zeros(table.n_nodes, bool)
    touched[still.rows] = touched[still.columns + table.column_offset] = True
    varying = seen.where(~np.isin(seen.keys, still.keys))
    if table.constraints.mutual:
        varying = varying.updated(Cells(varying.columns, varying.rows, varying.values))
    near = varying.where(touched[varying.rows] & touched[varying.columns + table.column_offset])
    if not (table.constraints.connected or table.constraints.mutual):
        counts = counts.where(np.isin(counts.keys, still.keys))  # the rest has no bearing
    rest = np.setdiff1d(counts.keys, still.keys, True)
    keys = np.unique(np.concatenate([table.fixed.keys, near.keys, rest]))
    return replace(table, counts=counts, fixed=Cells.from_keys(keys, np.ones(len(keys), bool)))


def _can_move(part: Table) -> bool:
    if finds_switch(part, part.without_fixed().counts):
        return True
    diagram = small_diagram(part)
    return diagram is not None and diagram.size() > 1


def _unbalanced(table: Table, seen: Cells, chains: list[Cells]) -> bool:
    """Whether far more chains lie before some move than after it, as when few have made it.

    Under the uniform law the two are equally likely. The moves tried are those among the cells on
    which most chains agree, at the vertices that have fewest other edges.
    """
    usual = seen.where(seen.values >= _USUAL * len(chains))
    if usual.size < 2:
        return False
    typical = chains[np.count_nonzero(_values(chains, *usual[:2]), 1).argmax()]
    often = seen.where(seen.values > (1 - _USUAL) * len(chains))
    ends = usual.rows, usual.columns + table.column_offset
    rigid = np.bincount(np.concatenate(ends), minlength=table.n_nodes) / table.degrees.clip(1)
    ranks = np.argsort(np.argsort(-rigid[ends[0]] - rigid[ends[1]], kind="stable"))
    sizes = dict.fromkeys(min(size, usual.size) for size in _EDGES_SEARCHED)
    each = (small_diagram(_part(table, often, usual.where(ranks < k), typical)) for k in sizes)
    diagram = next(filter(None, each), None)
    if diagram is None or not 1 < diagram.size() < _MOST_STATES:
        return False
    rows, columns, others = _exact_draws(diagram, _MOVES_TRIED)
    before, drawn = typical.lookup(rows, columns, 0), _values(chains, rows, columns)
    same_back = np.ones(drawn.shape, bool)
    if table.constraints.mutual:  # the move is allowed only beside the same arcs back
        listed = np.isin(cell_keys(columns, rows), cell_keys(rows, columns))
        same_back = _values(chains, columns, rows) == typical.lookup(columns, rows, 0)
        same_back |= listed[None]
    for after in np.unique(others, axis=0):
        watched = after != before
        if table.constraints.mutual:
            watched |= np.isin(cell_keys(columns, rows), cell_keys(rows, columns)[watched])
        sides = [((drawn == x[None]) & same_back)[:, watched].all(1).sum() for x in (before, after)]
        if shortfall(min(sides), sum(sides), 0.5) > _LOG_ODDS:
            return True
    return False
