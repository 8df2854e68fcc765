"""Turn draws into series and sums: on the device that made them, or on the host."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxgraver.inference.scoring import Scorer
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array, power_of_two
from jaxgraver.runtime.lazy_jax import jax, jnp, lax
from jaxgraver.samplers.base import Sampler
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.recording import Reducer
from jaxgraver.statistics.measure import Measure

_VALUES_AT_ONCE = 2**22
_VALUES_ON_A_GPU = 2**25
_BYTES_BETWEEN_TALLIES = 2**24  # each tally passes over every bin, so it should take many draws


def reducer_of(measure: Measure, scorer: Scorer, sampler: Sampler, lanes: int) -> Reducer:
    assert measure.evaluate is not None
    function, reference = OnDevice(measure.evaluate), None
    if scorer.is_array and sampler.gpu:
        most = power_of_two(_VALUES_ON_A_GPU / measure.observed.size, sampler.granule, 2**30)
        pieces = most, int(sampler.form in ("packed", "counts")), sampler.granule
        function, reference = (
            OnDevice(measure.evaluate, scorer.reduction, *pieces),
            scorer.parameters,
        )
    return Reducer(function, jax.tree.map(np.asarray, (measure.parameters, reference)), lanes)


@dataclass(frozen=True)
class OnDevice:
    """A statistic on the device. On a GPU an array is tallied there too, as its values are many.

    That takes `most` chains at a time, which lie along `axis` with `granule` to an index.
    """

    evaluate: Callable[[Any, Any], Array]
    reduction: Callable[[Any, Array, Array], tuple[Array, Array]] | None = None
    most: int = 0
    axis: int = 0
    granule: int = 1

    def __call__(self, parameters: Any, draws: Array, weights: Array) -> tuple[Array, Array]:
        def scored(draws: Array, weights: Array) -> tuple[Array, Array]:
            values = self.evaluate(parameters[0], draws)[: len(weights)]
            if self.reduction is None:
                return values, jnp.zeros(0)
            with jax.numpy_rank_promotion("allow"):  # it is written for NumPy
                return self.reduction(parameters[1], values, weights)

        if self.reduction is None or len(weights) <= self.most:
            return scored(draws, weights)
        size, pieces = self.most // self.granule, -(-len(weights) // self.most)
        filled = jnp.take(draws, np.arange(pieces * size), self.axis, mode="clip")
        counted = jnp.pad(weights, (0, pieces * self.most - len(weights))).reshape(pieces, -1)

        def add(sums: Array, piece: tuple[Array, Array]) -> tuple[Array, Array]:
            some = lax.dynamic_slice_in_dim(filled, piece[0], size, self.axis)
            series, more = scored(some, piece[1])
            return sums + more, series

        blank = jnp.zeros(jax.eval_shape(scored, draws, weights)[1].shape)
        sums, series = lax.scan(add, blank, (size * np.arange(pieces), counted))
        return series.ravel()[: len(weights)], sums


class Tally:
    """One statistic on one group's first `lanes` chains. The first `wanted` draws are summed."""

    def __init__(self, measure: Measure, scorer: Scorer, lanes: int, wanted: float) -> None:
        self._measure, self._scorer, self._lanes, self.wanted = measure, scorer, lanes, wanted
        self._series: list[np.ndarray] = []
        self._waiting: list[np.ndarray] = []
        self._bytes, self._sums = 0, scorer.no_sums()

    @property
    def waiting(self) -> int:
        return sum(map(len, self._waiting))

    def evaluate(self, sampler: Sampler, states: np.ndarray) -> None:
        measure, lanes = self._measure, self._lanes
        assert measure.on_host is not None
        most = min(_VALUES_AT_ONCE / measure.observed.size, costs.CALL / (measure.host_cost + 1))
        shown, seen = -(-lanes // sampler.granule) * sampler.granule, 0
        for draws in sampler.batches(states, shown, most):
            stopping.check()
            values = measure.on_host(draws)
            lane, seen = (seen + np.arange(len(values))) % shown, seen + len(values)
            self._add(values if lanes == shown else values[lane < lanes])

    def take(self, series: np.ndarray, sums: np.ndarray | None = None) -> None:
        """What its reducer made of some rounds: the values, unless it has tallied them."""
        if sums is None or not sums.size:
            self._add(series.reshape(-1, *series.shape[2:]))
        else:
            self._series.append(series.ravel())
            self._sums, self.wanted = self._sums + sums, self.wanted - series.size

    def _add(self, values: np.ndarray) -> None:
        self._waiting.append(values)
        self._bytes += values.nbytes
        if self._bytes > _BYTES_BETWEEN_TALLIES * self._scorer.is_array:
            self._tally()

    def _tally(self) -> None:
        values, self._waiting, self._bytes = np.concatenate(self._waiting), [], 0
        counted = math.ceil(np.clip(self.wanted, 0, len(values)))
        for part, counts in (values[:counted], True), (values[counted:], False):
            if len(part):
                series, sums = self._scorer.tally(part)
                self._series.append(series)
                self._sums += sums if counts else 0
        self.wanted -= len(values)

    def result(self) -> list[np.ndarray]:
        if self._waiting:
            self._tally()
        return [np.concatenate(self._series).reshape(-1, self._lanes), self._sums]


class GroupRecorder:
    """The recorder of a test. `compiled` says which of its tallies have a reducer."""

    def __init__(self, sampler: Sampler, tallies: list[Tally], compiled: Sequence[bool]) -> None:
        self._sampler, self._tallies, self._compiled = sampler, tallies, compiled

    @property
    def wanted(self) -> float:
        return self._tallies[0].wanted - self._tallies[0].waiting

    def add(self, states: Any, reduced: list[tuple[np.ndarray, ...]]) -> None:
        from_device = iter(reduced)
        for tally, compiled in zip(self._tallies, self._compiled, strict=True):
            if compiled:
                tally.take(*next(from_device))
            else:
                tally.evaluate(self._sampler, states)

    def result(self) -> list[np.ndarray]:
        return [part for tally in self._tallies for part in tally.result()]
