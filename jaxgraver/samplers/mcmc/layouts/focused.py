"""Edge lists of which statistics are shown only some rows, where most moves are then spent."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.data.table import Cells, Table
from jaxgraver.runtime.arrays import namespace
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.autocorrelation import recall_keys
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.focus import Focus
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.edges import EdgeLayout
from jaxgraver.samplers.mcmc.mixture import Mixture

_LEAST_GAIN = 6  # edges in all, for each that is looked at


class FocusedLayout(EdgeLayout):
    """Where columns are looked at, it holds the transposed table."""

    focused = True

    def __init__(self, table: Table, side: str, chosen: np.ndarray) -> None:
        self._turned = side == "columns"
        if self._turned:
            rows, columns, ones = table.counts
            counts = Cells(columns, rows, ones).where(np.lexsort((rows, columns)))
            table = replace(table, shape=table.shape[::-1], counts=counts)
        super().__init__(table)
        self._chosen, self.size = chosen, int(chosen[table.counts.rows].sum())

    @property
    def storage(self) -> str:
        return "focused"

    def cost(self, kernel: str, compiled: bool) -> costs.StepCost:
        if kernel == "focus":
            return costs.KERNELS["edges", "switch"][bool(compiled)].at(2 * self.size)
        return super().cost(kernel, compiled)

    def _order(self, random: np.random.Generator) -> np.ndarray:
        rows, ranks = self.table.counts.rows, random.permutation(len(self._chosen))
        return np.lexsort((random.random(len(rows)), ranks[rows], ~self._chosen[rows]))

    @property
    def held(self) -> np.ndarray:
        """Where the rows and the columns that are shown lie in a chain's list."""
        places = np.arange(self.size) + np.array([[0], [self.table.counts.size]])
        return places[:: -1 if self._turned else 1].astype(np.int32)

    @classmethod
    def view(cls, held: Any, state: Any, chains: int) -> Any:
        return namespace(state).take(state[:chains].reshape(chains, -1), held, 1, mode="clip")

    def batches(self, states: np.ndarray, chains: int, most: float) -> Iterator[np.ndarray]:
        return (self.view(self.held, state, chains) for state in states)

    def records(self, state: np.ndarray, chains: int) -> np.ndarray:
        return state[:chains]

    def correlation(self, before: np.ndarray, after: np.ndarray) -> float:
        shown = (np.concatenate(x[..., : self.size]) for x in (before, after))
        return recall_keys(*(list(map(self._keys, x[:16])) for x in shown)).correlation


def focused(
    layout: Layout, mixture: Mixture, side: str, chosen: np.ndarray
) -> tuple[Layout, Mixture] | None:
    """The same chains with steps on the chosen rows between their own, if that gains enough."""
    table = layout.table
    degrees = np.split(table.degrees, [table.shape[0]])[side == "columns"]
    size = int(degrees[chosen].sum())
    if not 4 * degrees[~chosen].max(initial=1) <= size <= table.counts.size / _LEAST_GAIN:
        return None
    gap, focus = min(table.counts.size // size, 32), Kernel("focus", Focus(size))
    turns = tuple(turn for kernel in mixture.kernels for turn in ((focus, gap), (kernel, 1)))
    return FocusedLayout(table, side, chosen), Mixture(turns, shortest_pilot=len(turns) * gap)
