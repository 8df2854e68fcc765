"""Score batches of weighted networks, which come from enumeration or importance sampling."""

from collections.abc import Iterable, Sequence

import numpy as np

from jaxgraver.inference.request import Request
from jaxgraver.inference.scoring import Scored, Scorer, total_of
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.runtime.compiling import run_compiled
from jaxgraver.runtime.memory import room_for_jax
from jaxgraver.runtime.placement import names_accelerator
from jaxgraver.samplers.mcmc import costs
from jaxgraver.statistics.measure import Measure

# Networks in the form "counts" or "entries", and the log of each one's weight.
Weighed = tuple[np.ndarray, np.ndarray]

_REPLICATES = 8


def batch_size(request: Request) -> int:
    return power_of_two(2**20 / request.network.table.n_pairs, 8, 1024)


def compiled_for(request: Request, saving: float) -> str | None:
    """The platform on which to save so many nominal nanoseconds, or None to stay in NumPy."""
    if names_accelerator(request.device):
        return request.device
    pays = saving > costs.IMPORT_JAX + costs.COMPILE_ONE
    return "cpu" if pays and (saving == np.inf or room_for_jax(0)) else None


class WeightedDraws:
    """Every statistic on the networks added so far. Weights are relative to the largest."""

    def __init__(self, request: Request, scorers: Sequence[Scorer]) -> None:
        self.request, self.scorers = request, scorers
        self.count, self.log_scale = 0, -np.inf
        self._batches: list[tuple[np.ndarray, list[np.ndarray]]] = []
        self._sums = [np.stack([scorer.no_sums()] * _REPLICATES) for scorer in scorers]

    def add(self, batches: Iterable[Weighed], stage: str, total: int) -> None:
        for cells, log_weights in batches:
            stopping.check()
            values = [self._evaluate(scorer.measure, cells, total) for scorer in self.scorers]
            log_scale = max(self.log_scale, log_weights.max())
            weights = np.exp(log_weights - log_scale)
            sums = [earlier * np.exp(self.log_scale - log_scale) for earlier in self._sums]
            for scorer, value, replicates in zip(self.scorers, values, sums, strict=True):
                replicates[len(self._batches) % _REPLICATES] += scorer.tally(value, weights)[1]
            series = [scorer.series(x) for scorer, x in zip(self.scorers, values, strict=True)]
            self._batches.append((log_weights, series))
            self._sums, self.log_scale, self.count = sums, log_scale, self.count + len(weights)
            self.request.progress(stage, self.count, total)

    def _evaluate(self, measure: Measure, cells: np.ndarray, total: int) -> np.ndarray:
        axis = int(cells.ndim == 2)
        size = cells.shape[axis]
        saving = total * (measure.host_cost - measure.cost) if measure.on_host else np.inf
        if measure.evaluate and (platform := compiled_for(self.request, saving)):
            padded = cells.take(np.arange(batch_size(self.request)), axis, mode="clip")
            return run_compiled(measure.evaluate, (measure.parameters, padded), platform)[:size]
        assert measure.on_host is not None
        values, most = [], max(int(costs.CALL / (measure.host_cost + 1)), 1)
        for first in range(0, size, most):
            stopping.check()
            values.append(measure.on_host(cells.take(range(size)[first : first + most], axis)))
        return np.concatenate(values)

    @property
    def weights(self) -> np.ndarray:
        return np.exp(np.concatenate([batch[0] for batch in self._batches]) - self.log_scale)

    @property
    def scored(self) -> list[Scored]:
        series = zip(*(batch[1] for batch in self._batches), strict=True)
        return [
            Scored(np.concatenate(parts), sums[: len(self._batches)])
            for parts, sums in zip(series, self._sums, strict=True)
        ]


def standardised(
    request: Request, measures: Sequence[Measure], batches: Iterable[Weighed], total: int
) -> list[Scorer]:
    """Scorers whose arrays are standardised on `batches`, which are read only if there is one."""
    scorers = [Scorer.plain(measure, request.settings.alternative) for measure in measures]
    if not any(scorer.is_array for scorer in scorers):
        return scorers
    draws = WeightedDraws(request, scorers)
    draws.add(batches, "standardising", total)
    pairs = zip(scorers, draws.scored, strict=True)
    return [scorer.standardised_by(total_of(part.sums)) for scorer, part in pairs]
