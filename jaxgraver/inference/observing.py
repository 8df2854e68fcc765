"""Pull draws from a sampler through the statistics, and decide which of those to compile."""

from collections.abc import Callable, Sequence

import numpy as np

from jaxgraver.inference.recorders import GroupRecorder, Tally, reducer_of
from jaxgraver.inference.scoring import Scored, Scorer
from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.samplers.base import Chains, Sampler
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.recording import Recording, Reducer
from jaxgraver.statistics.measure import Measure


def draw_cost(measure: Measure, compiled: bool) -> float:
    """The nominal cost of a statistic for one draw."""
    cost = measure.cost if compiled or measure.on_host is None else measure.host_cost
    return cost + costs.SCORE_AN_ENTRY * measure.observed.size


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
        self.sampler, self._measures_for, self._functions = sampler, measures_for, functions
        self._prepared = self._on_gpu, 0
        self.measures = measures_for(*self._prepared)
        self.lanes = [sampler.width] * len(self.measures)
        self._compiled = [False] * len(self.measures)
        self._reducers: dict[int, tuple[np.ndarray, Reducer]] = {}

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
        if (gpu, draws) != self._prepared:
            self.measures, self._prepared = self._measures_for(gpu, draws), (gpu, draws)
            self._reducers = {}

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
        known = self._reducers.get(k)
        if known is None or (self._on_gpu and not np.array_equal(known[0], scorer.standard, True)):
            reducer = reducer_of(self.measures[k], scorer, self.sampler, self.lanes[k])
            self._reducers[k] = scorer.standard, reducer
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
