"""Counts whose null model keeps the degrees and the number of links."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.fiber.boundary import forced_cells
from jaxgraver.runtime import rng
from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.runtime.compiling import run_compiled
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.constrained.pull import Pull
from jaxgraver.samplers.mcmc.kernels.constrained.relink import LinkCells, tuned_pull
from jaxgraver.samplers.mcmc.kernels.stub_swap import cell_ends
from jaxgraver.samplers.mcmc.layouts.constrained import ConstrainedCountsLayout

_FIRMNESS = 0.4  # the pull's b, which holds a chain within a few links of home
_TUNING_CHAINS, _TUNING_STEPS = 32, 48
_CAVEAT = (
    "The chains can reach every table with these totals and links, but some only by rare detours, "
    "so with large counts they may have missed a part."
)


class LinksLayout(ConstrainedCountsLayout):
    def __init__(self, table: Table, law: str) -> None:
        super().__init__(table, law)
        self.widest = power_of_two(2**18 / self.n_cells, 8, 64)  # as each burn-in is long
        self._filled = int(np.count_nonzero(self._caps[table.counts.rows, table.counts.columns]))
        self._laps = self._filled // 2 + self.n_cells // 32 + 4

    @cached_property
    def _caps(self) -> np.ndarray:
        return np.where(forced_cells(self.table.wider), 0, self._declared_caps)

    @property
    def caveats(self) -> tuple[str, ...]:
        return (_CAVEAT + " They mix faster under law='uniform'." * (not self.uniform),)

    def items(self, kernel: str) -> int:
        return self.n_cells if kernel == "excursion" else self._laps

    def misses_states(self, state: np.ndarray) -> bool:
        return False

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> LinkCells:
        cells = super().space(law, kernels, seed)
        space = LinkCells(
            **vars(cells),
            ends=np.stack(cell_ends(cells), 1),
            filled=np.int64(self._filled),
            relinks=np.int32(self._laps),
            pull=Pull(np.float64(0), np.float64(_FIRMNESS)),
        )
        return replace(space, pull=self._tuned(space, seed))

    def _tuned(self, space: LinkCells, seed: int) -> Pull:
        random, steps = np.random.default_rng(seed), _TUNING_STEPS
        starts = np.stack([self._filled_greedily(random) for _ in range(4)], 1)
        state = np.tile(starts, (1, _TUNING_CHAINS // 4))
        given: Any = space, rng.root_keys(seed, 19, 1)[0], np.int32(steps * self._laps), state
        if steps * self.cost("relink", False).of(_TUNING_CHAINS) > 2 * costs.COMPILE_ONE:
            return run_compiled(tuned_pull, given, "cpu")
        with np.errstate(all="ignore"):
            return tuned_pull(*given)

    def _filled_greedily(self, random: np.random.Generator) -> np.ndarray:
        """A table with nearly the free degrees, which knows no more of the data than those."""
        table, counts = self.table, np.zeros(self.table.shape, np.int32)
        free = table.counts.where(self._caps[table.counts.rows, table.counts.columns] > 0)
        left = replace(table, counts=free).degrees.copy()
        for row in random.permutation(len(counts)):
            columns = random.permutation(counts.shape[1])
            nodes = columns + table.column_offset
            room = np.minimum(self._caps[row, columns] - counts[row, columns], left[nodes])
            taken = np.minimum(np.cumsum(room * (nodes != row)), left[row]).astype(np.int64)
            counts[row, columns] += (units := np.diff(taken, prepend=0))
            left[nodes] -= units
            left[row] -= taken[-1]
            if table.symmetric:
                counts[:, row] = counts[row]
        return np.append(counts[self._order], np.int32(0))
