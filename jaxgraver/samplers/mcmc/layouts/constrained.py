"""The layouts under a narrower null model. States are stored as ever, and the space knows more."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.fiber.holes import flow_weights
from jaxgraver.samplers import forms
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.coverage import caveats, misses_states
from jaxgraver.samplers.mcmc.kernels.base import UNCAPPED, Kernel
from jaxgraver.samplers.mcmc.kernels.constrained import spaces
from jaxgraver.samplers.mcmc.kernels.stub_swap import MOST_UNITS
from jaxgraver.samplers.mcmc.layouts import totals
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.cells import CellLayout, CountsLayout, PackedLayout
from jaxgraver.samplers.mcmc.layouts.edges import EdgeLayout
from jaxgraver.samplers.mcmc.layouts.hubs import Hubs

_MOST_PAIRS_IF_SMALL = 150
_LAPS = 2, 4  # in a large fiber and in a small one, where far more excursions come home
_SHORT_WALK = 3
_LIKENESS = 1 / 16
_ENTRIES_CHECKED = 2**21
_CHAINS_CHECKED = 16, 512


def is_small(table: Table) -> bool:
    """Whether excursions come home often enough to count on."""
    return table.n_pairs - table.n_structural_zeros <= _MOST_PAIRS_IF_SMALL


class ConstrainedLayout(Layout):
    """What the three share."""

    @property
    def small(self) -> bool:
        return is_small(self.table)

    @property
    def restricted(self) -> bool:
        """Whether any pair is forbidden or fixed."""
        return bool(self.table.n_structural_zeros or self.table.fixed.size)

    @property
    def caveats(self) -> tuple[str, ...]:
        return caveats(self.table)

    def cost(self, kernel: str, compiled: bool) -> costs.StepCost:
        if kernel == "patch":
            walks = super().cost(kernel, compiled)
            return costs.StepCost(*np.add(walks, self.cost("excursion", compiled)))
        kept, items = self.table.constraints, self.items(kernel)
        fixed, each = costs.CONSTRAINED_KERNELS[self.name, kernel][bool(compiled)].at(items)
        if kernel == "rewire" and kept.connected:
            each += items * costs.SEARCH_AN_EDGE[bool(compiled)] * (self.depth if compiled else 1)
        times = 1.0 + (kept.mutual + kept.connected) * (kernel == "trade")
        times += 0.4 * (kernel == "rewire" and self._has_hubs)
        times += self.small * (kernel == "excursion")
        return costs.StepCost(times * fixed, times * each)

    @cached_property
    def _has_hubs(self) -> bool:
        return Hubs(self.table, self.held).crowd_a_cell

    @cached_property
    def depth(self) -> float:
        """About how far the vertices of a random connected graph with these degrees lie apart."""
        degrees = totals.vertex_degrees(self.table)
        n = np.count_nonzero(degrees)
        cycles = max(degrees.sum() / 2 - n + 1, 1)
        branching = np.mean(np.square(degrees[degrees > 0] - 2.0)) + 1 / n
        return 2 + math.log(cycles + 2) * math.sqrt(n / cycles / min(branching, 1))

    def misses_states(self, state: np.ndarray) -> bool:
        enough = int(np.clip(_ENTRIES_CHECKED // self.items("trade"), *_CHAINS_CHECKED))
        width = state.shape[1] if self.name == "edges" else state.shape[2] * self.granule
        each = (self.records(group, min(-(-enough // len(state)), width)) for group in state)
        chains = [forms.cells_of(self.table, x) for x in np.concatenate(list(each)).astype(int)]
        return misses_states(self.table, chains, self.uniform)

    @property
    def uniform(self) -> bool:
        return self.table.binary

    def _model(self) -> dict[str, Any]:
        kept, two_mode = self.table.constraints, self.table.kind == "bipartite"
        flags = {"mutual": kept.mutual, "connected": kept.connected, "two_mode": two_mode}
        return {"laps": np.int32(_LAPS[self.small]), **flags}


class ConstrainedEdgeLayout(ConstrainedLayout, EdgeLayout):
    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.chain_bytes *= 3

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> spaces.ConstrainedEdges:
        classes, dyad_classes, groups = totals.classes(self.table)
        space = spaces.ConstrainedEdges(
            **vars(super().space(law, kernels, seed)),
            **self._model(),
            classes=classes,
            dyad_classes=dyad_classes,
            groups=groups,
            totals=totals.of_edges(self.table),
            wanted=None,
            held=self.held,
            bins=totals.length_bins(self.table),
            linked=np.flatnonzero(totals.vertex_degrees(self.table)).astype(np.int32),
            likeness=np.float64(0.5 if self.tight else _LIKENESS * self.hubs.may_block_edges),
        )
        return replace(space, wanted=space.tallies(self.start(1, seed))[0])


class ConstrainedCellLayout(ConstrainedLayout, CellLayout):
    walks_alone = True

    @cached_property
    def _flow_weights(self) -> np.ndarray | None:
        if not self.restricted:
            return None
        weights = flow_weights(self._caps > 0, self.table.symmetric, self.table)
        return None if weights is None else weights[self._order]

    @cached_property
    def walks_matter(self) -> bool:
        """Whether the declared support has so few 4-cycles that sweeps would barely move."""
        return self.restricted and not CountsLayout(self.table.wider).rich_in_squares

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> spaces.ConstrainedCells:
        table, wider = self.table, super().space(law, kernels, seed)
        classes = totals.classes(table)[:2][table.constraints.mutual]
        linked, bins = totals.vertex_degrees(table) > 0, totals.length_bins(table)
        if table.symmetric or table.constraints.mutual:
            # The other variants make the same swaps with rows and columns exchanged.
            classes = spaces.Classes(*(side[::2] for side in classes))
        elif table.shape[1] > table.shape[0]:
            classes, linked = spaces.Classes(*classes[::-1]), linked[table.shape[0] :]
        sums, wanted = totals.of_cells(table, wider.caps > 0)
        return spaces.ConstrainedCells(
            **vars(wider),
            **self._model(),
            classes=classes,
            bins=None if bins is None else self._tall(bins),
            totals=sums,
            wanted=wanted,
            linked=linked[: len(wider.positions)],
            usual_reach=wider.reach if self.small or self.restricted else np.int32(_SHORT_WALK),
            units=self._units(seed) if any(k.name == "rewire" for k in kernels) else None,
        )

    def _units(self, seed: int) -> spaces.ConstrainedEdges:
        counts = self.table.counts
        stays = self._caps[counts.rows, counts.columns] < UNCAPPED
        space = ConstrainedEdgeLayout(self.table).space("conditional", (), seed)
        held = np.array(counts.where(stays)[:2], np.int32)
        return replace(space, held=held, barred=held[:, :0])


class ConstrainedPackedLayout(ConstrainedCellLayout, PackedLayout):
    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.chain_bytes = 16 * self.n_cells


class ConstrainedCountsLayout(ConstrainedCellLayout, CountsLayout):
    def __init__(self, table: Table, law: str) -> None:
        super().__init__(table)
        self._law = law
        self.chain_bytes += 200 * self.movable_units

    @property
    def uniform(self) -> bool:
        return self.table.binary or self._law == "uniform"

    def items(self, kernel: str) -> int:
        return self.n_cells // 8 + self.movable_units if kernel == "rewire" else self.n_cells

    @cached_property
    def movable_units(self) -> int:
        """How many there are, if moving single units is exact and the better way; or else 0."""
        free, counts = self._caps[self._caps > 0], self.table.counts
        units = int(counts.values[self._caps[counts.rows, counts.columns] > 0].sum())
        suits = self._law == "conditional" and np.isinf(free).all()
        return units if suits and units <= min(MOST_UNITS, 8 * len(free)) else 0
