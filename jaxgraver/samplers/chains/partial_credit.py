"""Each person's score, and how often each item got each answer: `rows + weights:columns`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.runtime.arguments import one_of
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.kernels.answers import EXCURSION, SWEEP, AnswerSpace
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.layouts.sums import SMALL, SumsLayout
from jaxgraver.samplers.mcmc.mixture import Mixture

_RATES = costs.Rate(2e5, 10, 200, 10), costs.Rate(2e4, 20, 100, 3)
_LAPS = 4


def suits(table: Table, law: str) -> bool:
    """Where an item's cells have one cap, both laws are uniform."""
    if table.weights is not None or table.kind != "bipartite" or law == "stubs":
        return False
    if set(map(str, table.constraints.terms)) != {"rows", "weights:columns"}:
        return False
    caps = table.dense_caps()
    return bool(((caps == caps.max(0, keepdims=True)) | (caps == 0)).all())


def build(table: Table, wishes: Wishes) -> tuple[Layout, Mixture]:
    one_of("kernel", wishes.kernel, ("auto",))
    period = 4 if table.n_pairs <= SMALL else 64
    turns = (SWEEP, period - 1), (EXCURSION, 1)
    return AnswersLayout(table), Mixture(turns, shortest_pilot=64, stride=period)


class AnswersLayout(SumsLayout):
    def cost(self, kernel: str, compiled: bool) -> costs.StepCost:
        cost = _RATES[bool(compiled)].at(self.n_cells)
        return costs.StepCost(*(x * (4 * _LAPS if kernel == "excursion" else 1) for x in cost))

    def space(self, law: str, kernels: Sequence[Kernel], seed: int) -> Any:
        table = self.table.without_fixed()
        answered = table.dense_caps() > 0
        positions = np.where(answered, table.cell_positions(), self.n_cells).T.astype(np.int32)
        order = np.lexsort((table.degrees[: len(answered)], *answered.T))
        ranks, price = np.argsort(order) / len(order), np.log(len(order) + 1.0)
        return AnswerSpace(positions, ranks, np.int32(_LAPS), price)

    def misses_states(self, state: np.ndarray) -> bool:
        return False

    @property
    def caveats(self) -> tuple[str, ...]:
        return ()
