"""Each person's score, and how often each item got each answer: `rows + weights:columns`."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from jaxgraver.data.describe import is_partial_credit
from jaxgraver.data.table import Integers, Table
from jaxgraver.fitting.rasch import informative
from jaxgraver.runtime.arguments import one_of
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.kernels.answers import EXCURSION, SWEEP, AnswerSpace
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.kernels.worm import GAP, WORM, Burrow
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.sums import CAVEAT, SMALL, SumsLayout
from jaxgraver.samplers.mcmc.mixture import Mixture

_RATES = costs.Rate(2e5, 10, 200, 10), costs.Rate(2e4, 20, 100, 3)
_LAPS = 4


def suits(table: Table, law: str) -> bool:
    """Where an item's cells have one cap, both laws are uniform."""
    if law == "stubs" or not is_partial_credit(table):
        return False
    caps = table.dense_caps()
    return bool(((caps == caps.max(0, keepdims=True)) | (caps == 0)).all())


def build(table: Table, wishes: Wishes) -> tuple[Layout, Mixture]:
    one_of("kernel", wishes.kernel, ("auto",))
    layout, period = AnswersLayout(table), 4 if table.n_pairs <= SMALL else 64
    mixture = Mixture(((SWEEP, period - 1), (EXCURSION, 1)), shortest_pilot=64, stride=period)
    return layout, mixture.beside(WORM, GAP) if layout.burrow else mixture


class AnswersLayout(SumsLayout):
    @cached_property
    def caps(self) -> np.ndarray:
        """An item's highest answer, and 0 for the spare cell and for those that cannot change."""
        x = (table := self.table.without_fixed()).dense_counts()
        return np.append(informative(x, table.dense_caps() > 0) * x.max(0), 0).astype(np.int32)

    def _two_way_views(self) -> Iterator[tuple[Integers, Integers]]:
        yield self._order

    @cached_property
    def burrow(self) -> Burrow | None:
        """Exchanges can also split a fiber whose persons have like scores, as rankings do."""
        scores = np.unique(self.table.degrees[self._order[0][self.free]])
        needed = self._holes or (0 < len(scores) < 3 and self.n_cells > SMALL)
        return Burrow.of(self.caps, *self._order, graded=True) if needed else None

    def cost(self, kernel: str, compiled: bool) -> costs.StepCost:
        if kernel == "worm":
            return super().cost(kernel, compiled)
        cost = _RATES[bool(compiled)].at(self.n_cells)
        return costs.StepCost(*(x * (4 * _LAPS if kernel == "excursion" else 1) for x in cost))

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> Any:
        table = self.table.without_fixed()
        answered = table.dense_caps() > 0
        positions = np.where(answered, table.cell_positions(), self.n_cells).T.astype(np.int32)
        order = np.lexsort((table.degrees[: len(answered)], *answered.T))
        ranks, price = np.argsort(order) / len(order), np.log(len(order) + 1.0)
        return AnswerSpace(positions, ranks, np.int32(_LAPS), price, self.burrow)

    def misses_states(self, state: np.ndarray) -> bool:
        return False

    @property
    def caveats(self) -> tuple[str, ...]:
        return (CAVEAT,) * (2 * self.table.n_structural_zeros > self.n_cells > SMALL)
