"""Turn a sampler's draws into series and sums, on its device or on the host, whichever pays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.inference.scoring import Scored, Scorer
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array, power_of_two
from jaxgraver.runtime.lazy_jax import jax, jnp, lax
from jaxgraver.samplers.base import Chains, Recording, Reducer, Sampler
from jaxgraver.samplers.mcmc import costs
from jaxgraver.statistics.choices import has_functions, prepare
from jaxgraver.statistics.measure import Measure

_VALUES_AT_ONCE = 2**22
_VALUES_ON_A_GPU = 2**25
_BYTES_BETWEEN_TALLIES = 2**24  # each tally passes over every bin, so it should take many draws


def draw_cost(measure: Measure, compiled: bool) -> float:
    """The nominal cost of a statistic for one draw."""
    cost = measure.cost if compiled or measure.on_host is None else measure.host_cost
    return cost + costs.SCORE_AN_ENTRY * measure.observed.size


class Observer:
    """Evaluates each measure on the first `lanes` of the chains of every group.

    They are the statistics and last, where there are chains to judge by it, the `overlap`.
    """

    def __init__(self, sampler: Sampler, network: Network, statistics: Any, overlap: bool) -> None:
        self.sampler, self._network = sampler, network
        self._chosen = [statistics, "overlap"] if overlap else [statistics]
        self._functions, self._prepared = has_functions(network, statistics), (False, -1)
        self._prepare(self._on_gpu, 0)
        self.lanes = [sampler.width] * len(self.measures)
        self._compiled = [False] * len(self.measures)

    @property
    def _on_gpu(self) -> bool:
        return self.sampler.gpu and self.sampler.compiles_statistics

    @property
    def tested(self) -> list[Measure]:
        """The measures but for the overlap."""
        return self.measures if self.sampler.independent else self.measures[:-1]

    def round_cost(self, steps: float, rounds: float, thinning: int) -> float:
        """What one more round of all groups costs, in a run of so many steps and rounds."""
        savings = self._savings(rounds)
        chains = self.sampler.compiling_pays(steps, sum(savings))
        statistics = self._cost([chains and saving > 0 for saving in savings])
        return thinning * self.sampler.step_cost(chains) + self.sampler.groups * statistics

    def expect(self, steps: float, rounds: float) -> None:
        """Start compiling what pays in a run of so many steps and rounds."""
        sampler, draws = self.sampler, rounds * self.sampler.groups * self.lanes[0]
        plain = max((m.host_cost * draws for m in self.measures if not m.on_device), default=0)
        if self._functions and sampler.compiles_statistics and plain > costs.IMPORT_JAX:
            self._prepare(self._prepared[0], power_of_two(draws, 1, 2**40))
        savings = self._savings(rounds)
        sampler.expect(steps, sum(savings))
        self._compiled = [sampler.compiled and saving > 0 for saving in savings]
        if self._on_gpu:
            self._prepare(True, self._prepared[1])
            self._compiled = [measure.on_device for measure in self.measures]

    def _prepare(self, gpu: bool, draws: int) -> None:
        """The length of the run matters only to users' functions."""
        if (gpu, draws) != self._prepared:
            built = partial(prepare, self._network, layout=self.sampler.form, gpu=gpu, draws=draws)
            self.measures = [measure for given in self._chosen for measure in built(given)]
            self._prepared = gpu, draws
            self._reducers: dict[int, tuple[np.ndarray, Reducer]] = {}

    def _savings(self, rounds: float) -> list[float]:
        """What compiling each measure would save, if anything."""
        draws = rounds * self.sampler.groups * self.sampler.compiles_statistics
        return [
            max(draws * lanes * (m.host_cost - m.cost) * m.on_device - costs.COMPILE_ONE, 0)
            for m, lanes in zip(self.measures, self.lanes, strict=True)
        ]

    def _cost(self, compiled: Sequence[bool]) -> float:
        """Of one round of one group."""
        each = zip(self.measures, compiled, self.lanes, strict=True)
        return sum(lanes * (draw_cost(m, where) + costs.KEEP_A_DRAW) for m, where, lanes in each)

    def recording(self, scorers: Sequence[Scorer], wanted: float = 0) -> Recording:
        """What the sampler must show, whose compiling starts here."""
        sampler, compiled = self.sampler, self._compiled

        def recorder(group: int) -> GroupRecorder:
            each = zip(self.measures, scorers, self.lanes, strict=True)
            tallies = [Tally(*one, (wanted - group) / sampler.groups) for one in each]
            return GroupRecorder(sampler, tallies, compiled)

        reducers = [self._reducer(k, scorers[k]) for k, on in enumerate(compiled) if on]
        recording = Recording(
            recorder, reducers, not all(compiled), self._functions, self._cost(compiled)
        )
        sampler.prepare(recording)
        return recording

    def _reducer(self, k: int, scorer: Scorer) -> Reducer:
        measure, sampler, known = self.measures[k], self.sampler, self._reducers.get(k)
        if known and (not self._on_gpu or np.array_equal(known[0], scorer.standard, True)):
            return known[1]
        assert measure.evaluate is not None
        function, reference = OnDevice(measure.evaluate), None
        if scorer.is_array and sampler.gpu:
            most = power_of_two(_VALUES_ON_A_GPU / measure.observed.size, sampler.granule, 2**30)
            pieces = most, int(sampler.form in ("packed", "counts")), sampler.granule
            function = OnDevice(measure.evaluate, scorer.reduction, *pieces)
            reference = scorer.parameters
        parameters = jax.tree.map(np.asarray, (measure.parameters, reference))
        self._reducers[k] = scorer.standard, Reducer(function, parameters, self.lanes[k])
        return self._reducers[k][1]

    def observe(
        self, chains: Chains, scorers: Sequence[Scorer], rounds: int, thinning: int, wanted: float
    ) -> tuple[Chains, list[Scored]]:
        """Take `rounds` draws from each chain, as series `(rounds, lanes, groups)`.

        Only the first `wanted` draws, in the flat order of a series, go into the sums.
        """
        recording = self.recording(scorers, wanted)
        chains, results = self.sampler.collect(chains, rounds, thinning, recording)
        pairs = zip(results[::2], results[1::2], strict=True)
        return chains, [Scored(np.moveaxis(series, 0, -1), sums) for series, sums in pairs]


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
        self._measure, self._scorer, self._lanes, self._wanted = measure, scorer, lanes, wanted
        self._series: list[np.ndarray] = []
        self._waiting: list[np.ndarray] = []
        self._bytes, self._sums = 0, scorer.no_sums()

    @property
    def wanted(self) -> float:
        return self._wanted - sum(map(len, self._waiting))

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
            self._sums, self._wanted = self._sums + sums, self._wanted - series.size

    def _add(self, values: np.ndarray) -> None:
        self._waiting.append(values)
        self._bytes += values.nbytes
        if self._bytes > _BYTES_BETWEEN_TALLIES * self._scorer.is_array:
            self._tally()

    def _tally(self) -> None:
        values, self._waiting, self._bytes = np.concatenate(self._waiting), [], 0
        counted = math.ceil(np.clip(self._wanted, 0, len(values)))
        for part, counts in (values[:counted], True), (values[counted:], False):
            if len(part):
                series, sums = self._scorer.tally(part)
                self._series.append(series)
                self._sums += sums if counts else 0
        self._wanted -= len(values)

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
        return self._tallies[0].wanted

    def add(self, states: Any, reduced: list[tuple[np.ndarray, ...]]) -> None:
        from_device = iter(reduced)
        for tally, compiled in zip(self._tallies, self._compiled, strict=True):
            if compiled:
                tally.take(*next(from_device))
            else:
                tally.evaluate(self._sampler, states)

    def result(self) -> list[np.ndarray]:
        return [part for tally in self._tallies for part in tally.result()]
