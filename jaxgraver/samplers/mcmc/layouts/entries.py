"""States of uncapped counts under the conditional law, in memory that follows the filled cells."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxgraver.data.table import Cells, Table, cell_keys
from jaxgraver.samplers import forms
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.autocorrelation import Recall, recall_changes
from jaxgraver.samplers.mcmc.kernels.base import EdgeSpace, Kernel
from jaxgraver.samplers.mcmc.kernels.rectangles import FilledSpace, dense_corner
from jaxgraver.samplers.mcmc.layouts.edges import EdgeLayout
from jaxgraver.samplers.mcmc.tight_watch import untried_among, watched_pairs

_CELLS_COMPARED = 2**19


def most_filled(free: Table) -> int:
    """No table with these degrees fills more cells."""
    cells = dense_corner(free.degrees[: free.shape[0]], free.degrees[free.column_offset :])[2]
    return min(cells // (1 + (free.symmetric and free.hollow)), int(free.counts.values.sum()))


class EntriesLayout(EdgeLayout):
    """Each chain has a list, as in an `EdgeLayout`, and its draws are in the form "entries"."""

    name = "entries"
    compiles_views = False  # XLA sorts far more slowly than NumPy

    @cached_property
    def slots(self) -> int:
        return max(most_filled(self._free), 1)

    @abstractmethod
    def _filled(self, chain: np.ndarray) -> Sequence[np.ndarray]:
        """The rows, columns and counts of a chain's free cells, each cell once."""

    def records(self, state: np.ndarray, chains: int) -> np.ndarray:
        held = forms.held_cells(self.table)
        records = np.zeros((len(state[:chains]), 3, held.size + self.slots))
        records[:, :, : held.size] = np.array(held)[None]
        for record, chain in zip(records, state, strict=False):
            for line, values in zip(record[:, held.size :], self._filled(chain), strict=True):
                line[: len(values)] = values
        return records

    def batches(self, states: np.ndarray, chains: int, most: float) -> Iterator[np.ndarray]:
        joined = states[:, :chains].reshape(-1, *states.shape[2:])
        return (self.records(some, len(some)) for some in forms.in_batches("edges", joined, most))

    def degrees(self, state: np.ndarray, chains: int) -> np.ndarray:
        each = (self.records(chain[None], 1)[0].astype(np.int64) for chain in state[:chains])
        return np.sum([replace(self.table, counts=Cells(*x)).degrees for x in each], 0)

    def recall(self, before: np.ndarray, after: np.ndarray) -> Recall:
        some = max(2, _CELLS_COMPARED // self.slots)
        then, now = (x.reshape(-1, *x.shape[2:])[:some] for x in (before, after))
        return recall_changes(self._changes(then, now), self._changes(np.roll(now, 1, 0), now))

    def _changes(self, ones: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The kinds of the cells in which chains differ, and the squares, scaled to about 1."""
        keys, changes = [], []
        for pair in zip(ones, others, strict=True):
            one, other = (np.array(self._filled(chain)) for chain in pair)
            cells, which = np.unique(self._keys(np.hstack([one, other])[:2]), return_inverse=True)
            keys.append(cells)
            changes.append(np.bincount(which, np.append(one[2], -other[2])))
        rows, columns, values = Cells.from_keys(np.concatenate(keys), np.concatenate(changes))
        usual = self.hubs.degrees[0][rows] / self.hubs.total * self.hubs.degrees[1][columns]
        return self._kinds(cell_keys(rows, columns)), values**2 / (1 + usual)

    def shuns_a_move(self, state: np.ndarray) -> bool:
        if self.tight is None:
            return False
        pairs = watched_pairs(self.tight)
        return untried_among(pairs, self.counts_at(state, pairs), np.inf)


class UnitLayout(EntriesLayout):
    """An edge list with a slot for each unit. The law is uniform on such lists."""

    def cost(self, kernel: str, compiled: bool) -> costs.StepCost:
        if kernel == "patch":
            return super().cost(kernel, compiled)
        return costs.KERNELS["edges", kernel][bool(compiled)].at(self.items(kernel) // 2)

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> EdgeSpace:
        return replace(super().space("stubs", kernels, seed), has_hubs=False, multiple=True)

    def _filled(self, chain: np.ndarray) -> Sequence[np.ndarray]:
        return Cells.from_keys(*np.unique(self._keys(chain), return_counts=True))


class FilledLayout(EntriesLayout):
    """A list of the filled cells, for totals that far outnumber them. No node may be tight."""

    compiles_steps = False

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.widest, self.chain_bytes = 8, 150 * self.slots + 300 * table.n_nodes

    def items(self, kernel: str) -> int:
        return self.slots

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> Any:
        free = self._free
        return FilledSpace(self.barred, free.degrees, free.shape, free.symmetric, free.hollow)

    def start(self, width: int, seed: int) -> np.ndarray:
        cells = np.array(self._free.counts, np.int32)
        cells = np.pad(cells, ((0, 0), (0, self.slots - cells.shape[1])))
        return np.broadcast_to(cells, (width, *cells.shape))

    def _filled(self, chain: np.ndarray) -> Sequence[np.ndarray]:
        return list(chain[:, : np.count_nonzero(chain[2])])
