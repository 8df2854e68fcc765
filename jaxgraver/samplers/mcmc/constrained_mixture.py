"""Choose a layout and kernels for a null model that keeps more than the degrees.

Fast moves give the speed, and excursions reach what they cannot. As in `mixture`, the choice rests
on what the whole fiber shares.
"""

import math
from bisect import bisect

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.errors import InputError, TooLargeError
from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.constrained import excursion, rewire, sweeps
from jaxgraver.samplers.mcmc.layouts.constrained import (
    ConstrainedCellLayout,
    ConstrainedCountsLayout,
    ConstrainedEdgeLayout,
    ConstrainedLayout,
    ConstrainedPackedLayout,
)
from jaxgraver.samplers.mcmc.layouts.totals import vertex_degrees

Turns = tuple[tuple[Kernel, int], ...]

EXCURSION = excursion.KERNEL

_MOST_VERTICES = 2**24
_MOST_PIECES = 0.5
_DEEP = 20, 100
_PERIOD_IF_RESTRICTED = {"trade": 64, "block": 16, "rewire": 8}
_CHEAP_EXCURSION = 1e5  # for each chain: one that cheap comes early, so that short runs have it


def constrained_layout(
    table: Table, kernel: str, law: str, sparse: bool, resumed: str | None
) -> ConstrainedLayout:
    """`sparse` says whether the degrees alone would be sampled in edge lists."""
    names = ", ".join(table.constraints.names)
    if kernel == "graver":
        raise InputError(
            f"The graver kernel cannot keep {names}: its moves keep the degrees alone. Use kernel "
            "'auto', 'walk', 'trade', 'block' or 'switch'."
        )
    if kernel == "block" and table.constraints.mutual:
        raise InputError("The block kernel cannot keep mutual. Use kernel 'auto' or 'trade'.")
    require_keys(table, table.shape[0] ** 2 * table.constraints.mutual)
    if kernel == "switch" or (kernel == "auto" and (sparse or (not resumed and _by_edge(table)))):
        return ConstrainedEdgeLayout(table)
    if table.binary and kernel != "block":
        return ConstrainedPackedLayout(table)
    return ConstrainedCountsLayout(table, law)


def require_auto(table: Table, kernel: str) -> None:
    if kernel != "auto":
        raise InputError(f"The {kernel} kernel cannot keep {table.constraints}. Use kernel 'auto'.")


def require_keys(table: Table, pairs: int) -> None:
    """Kernels sort a vertex's class, or one of so many pairs, in one word with its slot."""
    kept = table.constraints
    groups = min(math.prod(each.size for each in kept.blocks + kept.strata), table.n_nodes)
    classes = max([table.n_nodes, *(2 * groups * term.count**2 for term in kept.named("lengths"))])
    if classes > _MOST_VERTICES or pairs << table.counts.size.bit_length() >= 2**64:
        names = ", ".join(table.constraints.names)
        raise TooLargeError(f"This network is too large to keep {names}. Take part of it.")


def _by_edge(table: Table) -> bool:
    """Whether trades would do badly however dense the network is."""
    kept = table.constraints
    if not table.binary:
        return False
    if kept.mutual and (table.loops or any(grouping.by_degree for grouping in kept.blocks)):
        return True  # they move only whole dyads, between vertices alike both in and out
    return kept.connected and _loose_pieces(vertex_degrees(table)) > _MOST_PIECES


def _loose_pieces(degrees: np.ndarray) -> float:
    """About how many paths, stars and rings a sweep cuts off a random graph with these degrees."""
    stubs, tally = degrees.sum(), np.bincount(degrees, minlength=3)
    through = min(2 * tally[2] / stubs, 1 - 1 / stubs)
    paths = tally[1] * (tally[1] - 1) / (2 * stubs * (1 - through))
    stars = np.sum((tally[1] / stubs) ** degrees[degrees > 2])
    return float(paths + stars - (np.log1p(-through) + through + through**2 / 2) / 2)


def constrained_turns(layout: ConstrainedLayout, kernel: str) -> tuple[Turns, bool, int, int]:
    """The fields of a `Mixture`."""
    sweep = EXCURSION if kernel == "walk" else _sweep(layout, kernel)
    if kernel in ("trade", "block", "walk"):
        return ((sweep, 1),), kernel == "walk", 4, 1
    turns, shortest_pilot, stride = _cycle(layout, sweep)
    if sweep.name == "rewire" and layout.table.constraints.connected:
        # Most steps keep the distances from one root, so path lengths forget long after the edges
        # do, and the pilot sees only those. They are slowest where paths are long.
        steps = 8 << bisect(_DEEP, layout.depth)
        shortest_pilot *= -(-steps // shortest_pilot)
        stride *= -(-steps * 3 // 4 // stride)
    return turns, True, shortest_pilot, stride


def _cycle(layout: ConstrainedLayout, sweep: Kernel) -> tuple[Turns, int, int]:
    directed = layout.table.kind == "directed"
    turning = [(rewire.REVERSAL, 1)] * (directed and isinstance(layout, ConstrainedEdgeLayout))
    if layout.small or (isinstance(layout, ConstrainedCellLayout) and layout.walks_matter):
        period = 4 + len(turning)
        return ((sweep, 3), *turning, (EXCURSION, 1)), 4 * period, period
    if layout.restricted:
        period = _PERIOD_IF_RESTRICTED[sweep.name]
        return ((sweep, period - len(turning) - 1), *turning, (EXCURSION, 1)), period, period

    # Here excursions seldom come home, so the pilot does not wait for them. They take a fifth of
    # the time, or a half if they must also turn directed triangles.
    dear, cheap = (layout.cost(each.name, True).each_chain for each in (EXCURSION, sweep))
    period = power_of_two((2 if directed and not turning else 8) * dear / cheap, 16, 1024)
    if turning:
        return (*[(sweep, 3), *turning] * (period // 4 - 1), (sweep, 3), (EXCURSION, 1)), 4, 1
    if period == 16 or dear > _CHEAP_EXCURSION:
        return ((sweep, period - 1), (EXCURSION, 1)), 2, 1
    return ((sweep, 15), (EXCURSION, 1), (sweep, period - 16)), 2, 1


def _sweep(layout: ConstrainedLayout, kernel: str) -> Kernel:
    if not isinstance(layout, ConstrainedCountsLayout):
        return rewire.KERNEL if isinstance(layout, ConstrainedEdgeLayout) else sweeps.TRADE
    if kernel == "block" or not layout.movable_units:
        return sweeps.BLOCK
    return Kernel("rewire", rewire.Units(layout.movable_units))
