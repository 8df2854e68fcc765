"""Weights on random ties: a 0/1 draw from any sampler, and then a shuffle of the values.

Every set of ties carries equally many arrangements of the weights, so the result is uniform.
"""

from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any

import numpy as np

from jaxgraver.data.table import Integers, Table, cell_keys
from jaxgraver.nulls.kinds import kinds_of
from jaxgraver.samplers import base, forms
from jaxgraver.samplers.base import Chains, Recorder, Recording
from jaxgraver.samplers.independent import Direct
from jaxgraver.samplers.lines import shuffled_within
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.sampler import ChainSampler

_A_WEIGHT = 30.0  # nominal nanoseconds
_PURPOSE = 60
_SHOWN_AT_ONCE = 2**19


class Weigh:
    """Turns records of ties into entries. A fixed tie keeps its weight.

    With `kinds`, one for each slot of an edge list, a weight goes only to a slot of its own kind.
    """

    def __init__(self, table: Table, kinds: Integers | None = None) -> None:
        self._table, self._held, self._kinds = table, forms.held_cells(table).keys, kinds
        [self._term] = table.constraints.named("weights")
        rows, columns, weights = table.values
        own = None if kinds is None else kinds_of(table)
        self._weights = weights[np.argsort(self._lines(rows[None], columns[None], own)[0])]
        self.cost = _A_WEIGHT * len(weights)
        self.notes = tuple(t.strengths(table) for t in table.constraints.named("weight_classes"))

    def _lines(self, rows: Integers, columns: Integers, kinds: Integers | None) -> Integers:
        lines = self._term.lines(rows, columns).astype(np.int64)
        if kinds is not None:
            lines += kinds[None] * (max(self._table.shape) if self._term.within else 1)
        if not len(self._held):
            return lines
        ends = np.sort([rows, columns], 0) if self._table.symmetric else (rows, columns)
        at = np.searchsorted(self._held, keys := cell_keys(*ends))
        return np.where(self._held.take(at, mode="clip") == keys, at, len(self._held) + lines)

    def __call__(self, generator: np.random.Generator, records: np.ndarray) -> np.ndarray:
        n, (rows, columns) = len(records), forms.as_list(self._table, records).swapaxes(0, 1)[:2]
        entries = np.empty((n, 3, len(self._weights)))
        entries[:, 0], entries[:, 1] = rows, columns
        order = shuffled_within(generator, self._lines(rows, columns, self._kinds), n)
        np.put_along_axis(entries[:, 2], order, self._weights[None], 1)
        return entries


def weighted(table: Table, ties: Direct, kinds: Integers | None = None) -> Direct:
    weigh = Weigh(table, kinds)
    notes = *ties.notes, *weigh.notes
    return Direct("entries", ties.cost + weigh.cost, lambda g, n: weigh(g, ties.draw(g, n)), notes)


class WeightedChains(ChainSampler):
    """Chains of ties, whose recorders are shown entries."""

    compiles_statistics = False
    records = base.Sampler.records

    def __init__(self, table: Table, layout: Layout, mixture: Mixture, **settings: Any) -> None:
        super().__init__(layout, mixture, **settings)
        self._weigh = Weigh(table, getattr(layout, "kinds", None))
        self._ties = getattr(layout, "by_kind", layout.records)
        self.form, self.granule = "entries", 1

    def notes(self, chains: Chains) -> tuple[str, ...]:
        return *super().notes(chains), *self._weigh.notes

    def batches(self, states: np.ndarray, lanes: int, most: float) -> Iterator[np.ndarray]:
        return iter(forms.in_batches(self.form, np.concatenate(states[:, :lanes]), most))

    def collect(
        self, chains: Chains, rounds: int, thinning: int, recording: Recording
    ) -> tuple[Chains, list[np.ndarray]]:
        new_recorder = recording.recorder
        assert new_recorder is not None

        def weighing(group: int) -> Recorder:
            steps, key = count(chains.step, thinning), int(chains.keys[group, 1])

            def entries(state: np.ndarray) -> np.ndarray:
                generator = np.random.default_rng([_PURPOSE, key, next(steps)])
                return self._weigh(generator, self._ties(state, self.width))

            return _Converting(new_recorder(group), entries)

        cost = recording.cost + self.width * self._weigh.cost
        return super().collect(
            chains, rounds, thinning, recording._replace(recorder=weighing, cost=cost)
        )


class _Converting:
    wanted = 0.0

    def __init__(self, recorder: Recorder, convert: Callable[[np.ndarray], np.ndarray]) -> None:
        self._recorder, self._convert, self.result = recorder, convert, recorder.result

    def add(self, states: Any, reduced: Any) -> None:
        """A group may have a few chains only, so several rounds are shown together."""
        entries = map(self._convert, states)
        for first in entries:
            more = islice(entries, _SHOWN_AT_ONCE // max(1, first.size))
            self._recorder.add(np.stack([first, *more]), [])
