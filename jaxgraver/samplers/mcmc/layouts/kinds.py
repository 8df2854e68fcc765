"""Edge lists in which each slot holds a tie of one kind: a sign, or a class of weight."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.nulls.kinds import kinds_of
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.autocorrelation import (
    Recall,
    recall_counts,
    recall_keys,
    some_kind_lags,
)
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.constrained.exchange import KindEdges
from jaxgraver.samplers.mcmc.layouts.cells import PackedLayout
from jaxgraver.samplers.mcmc.layouts.constrained import ConstrainedEdgeLayout

_LAPS_A_NODE, _LAPS_IF_LARGE = 4, 3
_EDGES_WATCHED = 2**17
_MOST_CELLS_WATCHED = 2**12


class KindLayout(ConstrainedEdgeLayout):
    """`kinds` has that of each slot of a record: the free edges by kind, and then the held."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        kinds = kinds_of(table)
        held = table.fixed.lookup(table.counts.rows, table.counts.columns, 0) > 0
        self._unsorted, self.n_kinds = kinds[~held], int(kinds.max()) + 1
        self._slots = np.sort(self._unsorted).astype(np.int32)
        self.kinds = np.append(self._slots, kinds[held])
        self._laps = _LAPS_A_NODE * max(table.shape) if self.small else _LAPS_IF_LARGE
        self.chain_bytes += 16 * self.n_kinds * table.n_nodes

    def cost(self, kernel: str, compiled: bool) -> costs.StepCost:
        if kernel != "swing":
            return super().cost(kernel, compiled)
        rate = costs.CONSTRAINED_KERNELS[self.name, kernel][bool(compiled)]
        lap = rate.at(self.items(kernel) + self.n_kinds * self.table.n_nodes // 8)
        return costs.StepCost(*np.multiply(lap, self._laps * (1 + self.table.constraints.mutual)))

    def _order(self, random: np.random.Generator) -> np.ndarray:
        order = super()._order(random)
        return order[np.argsort(self._unsorted[order], kind="stable")]

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> KindEdges:
        table, (rows, columns, _) = self.table, self._free.counts
        wider = super().space(law, kernels, seed)
        by_kind = np.zeros((self.n_kinds, table.n_nodes), np.int32)
        for nodes in rows, columns + table.column_offset:
            np.add.at(by_kind, (self._unsorted, nodes), 1)
        sides = wider.classes.rows[0], wider.classes.columns[-1]
        fields: dict[str, Any] = vars(wider) | {"kinds": self._slots}
        return KindEdges(
            **fields,
            by_kind=by_kind,
            node_groups=np.concatenate(sides[: 2 - table.symmetric]),
            swings=np.int32(self._laps),
            ties=table.constraints.keeps("ties"),
            doublings=int(2 * table.degrees.max() - 1).bit_length(),
        )

    def recall(self, before: np.ndarray, after: np.ndarray) -> Recall:
        """Of the ties with their kinds: in all, by kind, by degree and, if few, cell by cell."""
        n_kinds, width = self.n_kinds, self.table.shape[1]
        then, now = (self._marked(state) for state in (before, after))

        def by_degree(keys: np.ndarray) -> np.ndarray:
            rows, columns = np.divmod(keys // n_kinds, width)
            return self._kinds(rows << 32 | columns)

        overall = recall_keys(then, now)
        if self.table.n_pairs <= _MOST_CELLS_WATCHED:
            overall = recall_counts(*(self._as_counts(x, self._slots + 1) for x in (before, after)))
        parts = by_degree, lambda keys: keys % n_kinds % 1024
        lagging = overall.lagging or any(some_kind_lags(then, now, part) for part in parts)
        return overall._replace(lagging=lagging)

    def _marked(self, state: np.ndarray) -> list[np.ndarray]:
        edges = state.reshape(-1, *state.shape[2:])[: 2 + _EDGES_WATCHED // state.shape[-1]]
        rows, columns = (np.sort(edges, 1) if self.table.symmetric else edges).swapaxes(0, 1)
        cells = rows.astype(np.int64) * self.table.shape[1] + columns
        return list(cells * self.n_kinds + self._slots)

    def flows(self, state: np.ndarray) -> np.ndarray | None:
        """How the kinds share the totals of blocks, which no switch changes."""
        if not (blocks := self.table.constraints.named("blocks", "joint_degrees")):
            return None
        rows, columns = state.reshape(-1, *state.shape[2:]).swapaxes(0, 1)
        totals = sum(term.design(self.table, rows, columns)[0] for term in blocks)
        blend = np.random.default_rng(0).integers(2**20, size=4099)
        return blend[(totals * self.n_kinds + self._slots) % len(blend)].sum(1)

    def misses_states(self, state: np.ndarray) -> bool:
        return False


class TwoKindLayout(PackedLayout):
    """Ties that stay, with a bit for whether each is of the upper of two kinds."""

    def __init__(self, table: Table, upper: Table) -> None:
        super().__init__(upper)
        self.kinds = np.sort(kinds_of(table))
        self._ties = np.array(table.counts[:2], np.int32)
        self._cells = np.append(table.cell_positions()[*self._ties], -1)

    def by_kind(self, state: np.ndarray, chains: int) -> np.ndarray:
        """The first chains of a group as edge lists, whose slots have the `kinds`."""
        order = np.argsort(self.records(state[self._cells], chains), 1, stable=True)
        return self._ties[:, order].swapaxes(0, 1)
