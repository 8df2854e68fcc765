"""Evaluate statistics on the chains as they run, and keep only what the p-values need."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxgraver.inference.scoring import Scored, Scorer
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array, power_of_two
from jaxgraver.runtime.lazy_jax import jax, jnp, lax
from jaxgraver.samplers.base import Chains, Sampler, Watch
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc import sampler as mcmc
from jaxgraver.samplers.mcmc.engines.base import Look, Probe
from jaxgraver.statistics.measure import Measure

_VALUES_AT_ONCE = 2**22
_VALUES_ON_A_GPU = 2**25
_MOST_ENTRIES_ON_A_CPU = 256  # NumPy tallies them there, so all their values are fetched


def draw_cost(measure: Measure, compiled: bool) -> float:
    """The nominal cost of a statistic for one draw."""
    cost = measure.cost if compiled or measure.on_host is None else measure.host_cost
    return cost + costs.SCORE_AN_ENTRY * measure.observed.size


@dataclass(frozen=True)
class _Scoring:
    """A statistic on the device. On a GPU an array is reduced there too, as its values are many.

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


class Observer:
    """Evaluates each measure on the first `lanes` of the chains of every group.

    `measures_for(gpu, draws)` prepares them: for a GPU if asked, and for a run of that length,
    which matters only if there are users' `functions` among them.
    """

    def __init__(
        self,
        sampler: Sampler,
        measures_for: Callable[[bool, int], list[Measure]],
        functions: bool = False,
    ) -> None:
        self._functions = functions
        self.sampler, self._measures_for, self._prepared = (
            sampler,
            measures_for,
            (self._on_gpu(sampler), 0),
        )
        self.measures = measures_for(*self._prepared)
        self.lanes = [sampler.width] * len(self.measures)
        self._compiled = [False] * len(self.measures)
        self._probes: dict[int, tuple[np.ndarray, Probe]] = {}

    @staticmethod
    def _on_gpu(sampler: Sampler) -> bool:
        return sampler.gpu and sampler.compiles_statistics

    @property
    def tested(self) -> list[Measure]:
        """The measures but for the overlap."""
        return self.measures if self.sampler.independent else self.measures[:-1]

    def round_cost(self, steps: float, rounds: float, thinning: int) -> float:
        """What one more round of all groups costs, in a run of so many steps and rounds."""
        chains, statistics = self._what_pays(steps, rounds)
        return thinning * self.sampler.step_cost(chains) + self._statistics_cost(statistics)

    def expect(self, steps: float, rounds: float) -> None:
        """Start compiling what pays in a run of so many steps and rounds."""
        draws = rounds * self.sampler.groups * self.lanes[0]
        plain = (m.host_cost * draws for m in self.measures if not m.on_device)
        if (
            self._functions
            and self.sampler.compiles_statistics
            and max(plain, default=0) > costs.IMPORT_JAX
        ):
            self._prepare(self._prepared[0], power_of_two(draws, 1, 2**40))
        chains, self._compiled = self._what_pays(steps, rounds)
        if chains:
            self.sampler.compile()
        if self._on_gpu(self.sampler):
            self._prepare(True, self._prepared[1])
            self._compiled = [measure.on_device for measure in self.measures]

    def _prepare(self, gpu: bool, draws: int) -> None:
        if (gpu, draws) != self._prepared:
            self.measures, self._prepared = self._measures_for(gpu, draws), (gpu, draws)
            self._probes = {}

    def _what_pays(self, steps: float, rounds: float) -> tuple[bool, list[bool]]:
        savings = [
            rounds * self.sampler.groups * lanes * (m.host_cost - m.cost) - costs.COMPILE_ONE
            if m.observed.size <= _MOST_ENTRIES_ON_A_CPU and self.sampler.compiles_statistics
            else 0
            for m, lanes in zip(self.measures, self.lanes, strict=True)
        ]
        pairs = list(zip(self.measures, savings, strict=True))
        chains = any(m.on_host is None for m in self.measures) or self.sampler.compiling_pays(
            steps, sum(saved for m, saved in pairs if m.on_device and saved > 0)
        )
        return chains, [m.on_host is None or (chains and m.on_device and s > 0) for m, s in pairs]

    def _statistics_cost(self, compiled: Sequence[bool]) -> float:
        each = zip(self.measures, compiled, self.lanes, strict=True)
        return self.sampler.groups * sum(
            lanes * (draw_cost(measure, where) + costs.KEEP_A_DRAW)
            for measure, where, lanes in each
        )

    def watch(self, scorers: Sequence[Scorer]) -> Watch:
        """What the sampler must show, whose compiling starts here."""
        probes = [self._probe(k, scorers[k]) for k, on in enumerate(self._compiled) if on]
        watch = Watch(probes, not all(self._compiled), self._functions)
        if probes:
            self.sampler.compile(watch)
        return watch

    def _probe(self, k: int, scorer: Scorer) -> Probe:
        if k not in self._probes or not np.array_equal(self._probes[k][0], scorer.standard, True):
            assert isinstance(self.sampler, mcmc.Sampler)
            measure, layout = self.measures[k], self.sampler.layout
            assert measure.evaluate is not None
            scoring, reference = _Scoring(measure.evaluate), None
            if scorer.is_array and self.sampler.gpu:
                most = power_of_two(_VALUES_ON_A_GPU / measure.observed.size, layout.granule, 2**30)
                pieces = most, int(layout.name in ("packed", "counts")), layout.granule
                scoring = _Scoring(measure.evaluate, scorer.reduction, *pieces)
                reference = scorer.parameters
            given = jax.tree.map(np.asarray, (layout.held, (measure.parameters, reference)))
            look = Look(type(layout), scoring, self.lanes[k])
            self._probes[k] = scorer.standard, Probe(look, given)
        return self._probes[k][1]

    def observe(
        self, chains: Chains, scorers: Sequence[Scorer], rounds: int, thinning: int, wanted: float
    ) -> tuple[Chains, list[Scored]]:
        """Take `rounds` draws from each chain, as series `(rounds, lanes, groups)`.

        Only the first `wanted` draws, in the flat order of a series, go into the sums.
        """
        sampler, compiled = self.sampler, self._compiled

        def recorder(group: int) -> _Recorder:
            return _Recorder(self, scorers, compiled, (wanted - group) / sampler.groups)

        cost = self._statistics_cost(compiled) / sampler.groups
        watch = self.watch(scorers)
        chains, results = sampler.collect(chains, rounds, thinning, watch, recorder, cost)
        pairs = zip(results[::2], results[1::2], strict=True)
        return chains, [Scored(np.moveaxis(series, 0, -1), sums) for series, sums in pairs]


class _Recorder:
    def __init__(
        self, observer: Observer, scorers: Sequence[Scorer], compiled: list[bool], wanted: float
    ) -> None:
        self._observer, self._scorers, self._compiled = observer, scorers, compiled
        self._wanted, self._done = wanted, [0] * len(scorers)
        self._series: list[list[np.ndarray]] = [[] for _ in scorers]
        self._sums: list[np.ndarray] = [scorer.no_sums() for scorer in scorers]

    @property
    def wanted(self) -> float:
        return self._wanted - self._done[0]

    def add(self, states: np.ndarray | None, probed: list[tuple[np.ndarray, ...]]) -> None:
        from_device = iter(probed)
        for k, scorer in enumerate(self._scorers):
            if not self._compiled[k]:
                assert states is not None
                self._evaluate(k, states)
            elif scorer.is_array and self._observer.sampler.gpu:
                series, sums = next(from_device)
                self._series[k].append(series.ravel())
                self._sums[k] += sums
                self._done[k] += series.size
            else:
                self._tally(k, np.concatenate(next(from_device)[0]))

    def _evaluate(self, k: int, states: np.ndarray) -> None:
        sampler, lanes = self._observer.sampler, self._observer.lanes[k]
        measure = self._observer.measures[k]
        assert measure.on_host is not None
        most = min(_VALUES_AT_ONCE / measure.observed.size, costs.CALL / (measure.host_cost + 1))
        shown, seen = -(-lanes // sampler.granule) * sampler.granule, 0
        for draws in sampler.batches(states, shown, most):
            stopping.check()
            values = measure.on_host(draws)
            lane, seen = (seen + np.arange(len(values))) % shown, seen + len(values)
            self._tally(k, values if lanes == shown else values[lane < lanes])

    def _tally(self, k: int, values: np.ndarray) -> None:
        counted = math.ceil(np.clip(self._wanted - self._done[k], 0, len(values)))
        for part, counts in (values[:counted], True), (values[counted:], False):
            if len(part):
                series, sums = self._scorers[k].tally(part)
                self._series[k].append(series)
                self._sums[k] += sums if counts else 0
        self._done[k] += len(values)

    def result(self) -> list[np.ndarray]:
        results = []
        for parts, sums, lanes in zip(self._series, self._sums, self._observer.lanes, strict=True):
            results += [np.concatenate(parts).reshape(-1, lanes), sums]
        return results
