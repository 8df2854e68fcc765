"""The degrees of a large table of uncapped counts, at a cost that follows its filled cells."""

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.runtime.placement import names_accelerator
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.chains import degrees
from jaxgraver.samplers.direct.one_margin import MOST_HYPERGEOMETRIC
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.kernels import rectangles
from jaxgraver.samplers.mcmc.kernels.tight import find_tight, mostly_tight
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.cells import MOST_CELLS
from jaxgraver.samplers.mcmc.layouts.edges import barred_pairs
from jaxgraver.samplers.mcmc.layouts.entries import FilledLayout, UnitLayout, most_filled
from jaxgraver.samplers.mcmc.mixture import Mixture, switching

PLACE = 0
_BARRED_A_NODE = 4  # with more, most lines would sit out


def suits(table: Table, law: str) -> bool:
    uncapped = table.max_cap == np.inf and table.default_cap in (0, np.inf)
    large = table.n_pairs >= costs.FEWEST_SPARSE_COUNTS and not table.constraints.extra
    alike = bool(np.isin(table.caps.values, (0, np.inf)).all())
    return large and uncapped and alike and law == "conditional"


def build(table: Table, wishes: Wishes) -> tuple[Layout, Mixture]:
    free, fits_cells = table.without_fixed(), table.n_pairs <= MOST_CELLS
    if wishes.kernel != "auto" or wishes.resumed == "counts":
        return degrees.build(table, wishes)
    heavy = free.counts.values.sum() > costs.UNITS_A_FILLED_CELL * most_filled(free)
    if heavy and not names_accelerator(wishes.device) and _rectangles_connect(table):
        # Heavy counts start far off, and a shorter pilot would take that drift for slow mixing.
        return FilledLayout(table), Mixture(((rectangles.KERNEL, 1),), shortest_pilot=8)
    if fits_cells and (heavy or mostly_tight(table)):
        return degrees.build(table, wishes)
    units = UnitLayout(table)
    return units, switching(units)


def _rectangles_connect(table: Table) -> bool:
    """Whether every move that the fiber needs is a series of swaps, each in some rectangle.

    A move with an open chord splits in two, so a move of k rows is needed only if each is barred
    from k - 2 columns. Swaps make it with the help of any unit whose row is open to all its
    columns, and whose column to all its rows.
    """
    free, n = table.without_fixed(), table.shape[0]
    few = free.default_cap and free.caps.size <= _BARRED_A_NODE * table.n_nodes
    if not few or find_tight(table) or free.counts.values.sum() >= MOST_HYPERGEOMETRIC:
        return False
    if table.symmetric and (table.loops or not free.caps.size):
        return not table.loops
    barred = barred_pairs(free)
    diagonal = np.tile(np.arange(n * table.hollow), (2, 1))
    rows, columns = np.hstack([barred, diagonal, *[barred[::-1]] * table.symmetric])
    counts = np.sort(np.bincount(rows))[::-1]
    longest = 2 + np.count_nonzero(counts > np.arange(len(counts)))
    sent, received = free.degrees[:n], free.degrees[table.column_offset :]
    lost = np.bincount(columns, sent[rows]), np.bincount(rows, received[columns])
    return bool(sum(np.sort(side)[-longest:].sum() for side in lost) < sent.sum())
