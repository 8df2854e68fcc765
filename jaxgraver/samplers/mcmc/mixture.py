"""Choose a layout and kernels for a fiber.

The choice rests on the shape, the support, the caps and the degrees, which the whole fiber
shares, and never on a chain's state.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.errors import InputError
from jaxgraver.fiber.stubs import check_stubs
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.constrained_mixture import constrained_layout, constrained_turns
from jaxgraver.samplers.mcmc.kernels import (
    cycle,
    graver,
    like_switch,
    patch,
    reversal,
    sparse_walk,
    stub_swap,
    swap_2x2,
    switch,
    trade,
    triangle,
    walk,
)
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.stub_swap import MOST_TRIALS, MOST_UNITS
from jaxgraver.samplers.mcmc.kernels.tight import find_tight, mostly_tight
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.cells import MOST_CELLS, CellLayout, CountsLayout, PackedLayout
from jaxgraver.samplers.mcmc.layouts.edges import EdgeLayout, barred_pairs, loose

KERNEL_CHOICES = ("auto", "trade", "graver", "walk", "block", "switch")

TRADE, SWITCH, LIKE_SWITCH = trade.KERNEL, switch.KERNEL, like_switch.KERNEL
REVERSAL, TRIANGLE, SPARSE_WALK = reversal.KERNEL, triangle.KERNEL, sparse_walk.KERNEL
BLOCK, GRAVER, CYCLE, WALK = swap_2x2.KERNEL, graver.KERNEL, cycle.KERNEL, walk.KERNEL


class Mixture(NamedTuple):
    """Kernels that take turns in a fixed cycle, which begins with its commonest kernel.

    Attributes:
        turns: each kernel with the number of steps in its turn.
        connects: whether the mixture is known to connect the fiber.
        shortest_pilot: the steps in which every kernel that connectivity rests on gets its say.
        stride: any run of this many steps holds each of those kernels.
    """

    turns: tuple[tuple[Kernel, int], ...]
    connects: bool = True
    shortest_pilot: int = 4
    stride: int = 1

    @property
    def kernels(self) -> list[Kernel]:
        return list(dict.fromkeys(kernel for kernel, _ in self.turns))

    @property
    def period(self) -> int:
        return sum(steps for _, steps in self.turns)

    def cost(self, layout: Layout, compiled: bool) -> costs.StepCost:
        """That of the average step."""
        each = [layout.cost(kernel.name, compiled) for kernel, _ in self.turns]
        return costs.StepCost(*np.dot([steps / self.period for _, steps in self.turns], each))

    def aligned(self, thinning: int) -> "Mixture":
        """With a few more sweeps, so that a cycle is whole draws or a draw is whole cycles.

        The kernels between draws then repeat soon, and a GPU's program for them is short.
        """
        cycles = max(1, thinning // self.period)
        more = -cycles * self.period % thinning
        if len(self.turns) == 1 or not more:
            return self
        (sweep, steps), *rest = self.turns * cycles
        return self._replace(turns=((sweep, steps + more), *rest))

    def beside(self, kernel: Kernel, gap: int) -> "Mixture":
        """With a step of one more kernel after every `gap` steps, and at the end of the cycle."""
        steps = [each for each, count in self.turns for _ in range(count)]
        steps = [x for at in range(0, len(steps), gap) for x in (*steps[at : at + gap], kernel)]
        turns = tuple((each, len(list(run))) for each, run in groupby(steps))
        pilot, stride = (max(-(-n * len(steps) // self.period), 2 * gap + 2) for n in self[2:])
        return Mixture(turns, self.connects, pilot, stride)

    def runs(self, start: int, stop: int) -> Iterator[tuple[Kernel, int, int]]:
        """Steps `start` to `stop`, as runs of one kernel."""
        ends = list(accumulate(steps for _, steps in self.turns))
        while start < stop:
            phase = start % ends[-1]
            turn = bisect_right(ends, phase)
            end = stop if len(ends) == 1 else min(stop, start + ends[turn] - phase)
            yield self.turns[turn][0], start, end
            start = end


def choose(
    table: Table, kernel: str, law: str, prefer_cells: bool = False, layout_name: str | None = None
) -> tuple[Layout, Mixture]:
    """`prefer_cells` says that the draws are wanted as dense matrices anyway.

    `layout_name` is that of chains that are to be resumed.
    """
    if law == "stubs":
        check_stubs(table)
        if kernel not in ("auto", "switch"):
            raise InputError(f"Law 'stubs' needs kernel 'auto' or 'switch', not {kernel!r}.")
        kernel = "switch"
    if kernel in ("trade", "switch") and not table.binary:
        raise InputError(
            f"The {kernel} kernel needs 0/1 data, and this has caps above 1. "
            "Use kernel 'auto', 'block', 'walk' or 'graver'."
        )
    sparse = layout_name == "edges" if layout_name else _suits_edges(table, prefer_cells)
    if table.constraints.extra:
        narrow = constrained_layout(table, kernel, law, sparse, layout_name)
        return patched(narrow, Mixture(*constrained_turns(narrow, kernel)), kernel)
    if kernel == "switch" or (kernel == "auto" and sparse):
        edges = EdgeLayout(table)
        return edges, switching(edges)
    layout = PackedLayout(table) if table.binary and kernel != "block" else CountsLayout(table)
    if kernel == "auto":
        sweep = TRADE if layout.name == "packed" else _sweep_for_counts(layout, law)
        return patched(layout, _automatic(layout, sweep), kernel)
    layout.walks_alone = kernel == "walk"
    alone = {"trade": TRADE, "block": BLOCK, "graver": GRAVER, "walk": WALK}[kernel]
    # 4-cycles connect a fiber when the support is complete and all caps are equal.
    squares_connect = layout.complete and not table.caps.size
    return layout, Mixture(((alone, 1),), squares_connect or kernel in ("graver", "walk"))


def patched(layout: Layout, mixture: Mixture, kernel: str) -> tuple[Layout, Mixture]:
    if layout.tight is None or kernel not in ("auto", "switch"):
        return layout, mixture
    if layout.table.constraints.extra:
        return layout, mixture.beside(patch.CONSTRAINED_KERNEL, max(4, mixture.stride // 8))
    return layout, mixture.beside(patch.KERNEL, max(4, mixture.stride // 4))


def _suits_edges(table: Table, prefer_cells: bool) -> bool:
    if not table.binary or table.n_pairs < costs.FEWEST_SPARSE_CELLS:
        return False
    if table.n_pairs > MOST_CELLS:
        return bool(table.default_cap)
    if mostly_tight(table):
        return False
    barred, tight = barred_pairs(table.without_fixed()), find_tight(table)
    barred = barred[:, loose(table, barred)] + np.array([[0], [table.column_offset]])
    sparsity = costs.CELLS_AN_EDGE[table.n_pairs > costs.CELLS_IN_CACHE or tight is not None]
    if table.n_pairs < sparsity * (table.counts.size + barred.shape[1]):
        return False
    # A vertex that has lost many of its pairs, and is not tight, is served better by dense walks.
    far_side = np.where(np.arange(table.n_nodes) < table.shape[0], *table.shape[::-1])
    crowded = (np.bincount(barred.ravel(), minlength=table.n_nodes) > far_side / 4).any()
    return not (crowded or prefer_cells) or table.n_pairs > 1_000_000


def _sweep_for_counts(layout: CellLayout, law: str) -> Kernel:
    """The cost of swapping stubs follows the total. Blocks need many sweeps if sparse or uneven."""
    table = layout.table.without_fixed()
    total = int(table.counts.values.sum())
    uncapped = {table.default_cap, *np.unique(table.caps.values)} <= {0, np.inf}
    trials = 0 if uncapped else layout.trials
    # Caps must leave room, and an undirected loop under a cap has a weight of its own.
    seats = uncapped or (
        4 * total <= trials <= MOST_TRIALS and not (table.symmetric and table.loops)
    )
    if law == "uniform" or not seats or total > MOST_UNITS or not layout.rich_in_squares:
        return BLOCK
    sides = table.degrees[: table.shape[0]], table.degrees[table.column_offset :]
    unevenness = np.prod([np.mean(np.square(side / side.mean())) for side in sides])
    sweeps = 8 * unevenness * max(1, layout.n_cells / total)
    dear, cheap = (layout.cost(name, True).each_chain for name in ("stub_swap", "block"))
    return stub_swap.kernel(total, int(trials)) if 2 * dear < sweeps * cheap else BLOCK


def _automatic(layout: CellLayout, sweep: Kernel) -> Mixture:
    capped = sweep.name == "stub_swap" and layout.trials < np.inf
    if sweep is not BLOCK and layout.complete and not capped:
        return Mixture(((sweep, 31), (GRAVER, 1), (sweep, 32)))
    connecting = [(WALK, 1)]
    if sweep is not TRADE and not layout.complete:
        connecting.append((CYCLE, 1))
    if capped:  # for cells that are nearly full
        connecting.append((BLOCK, 1))
    if not layout.rich_in_squares:
        turns = (*[(sweep, 2), *connecting] * 8, (GRAVER, 1))
        return Mixture(turns, shortest_pilot=32, stride=len(connecting) + 3)
    period = {"trade": 64, "block": 16, "stub_swap": 8 + 8 * capped}[sweep.name]
    turns = ((sweep, period - len(connecting) - 1), *connecting, (GRAVER, 1))
    return Mixture(turns, shortest_pilot=period, stride=period)


def switching(layout: EdgeLayout) -> Mixture:
    table, connecting = layout.table, []
    if table.kind == "directed" and (table.hollow or layout.barred.size):
        connecting.append((REVERSAL, 1))
    if table.symmetric and table.loops and table.binary and layout.hubs.may_trap_loops:
        connecting.append((TRIANGLE, 1))
    if (table.binary and layout.hubs.may_block_edges) or layout.tight is not None:
        connecting.append((LIKE_SWITCH, 1))
    if layout.barred.size:
        connecting.append((SPARSE_WALK, 1))
    if not connecting:
        return Mixture(((SWITCH, 1),))
    turns = (SWITCH, 8 - len(connecting)), *connecting
    return patched(layout, Mixture(turns, shortest_pilot=8, stride=8), "auto")[1]
