"""Strata make a product of small fibers. Each runs its own sampler, with its own pilot."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxgraver.data.table import Table
from jaxgraver.fiber import strata
from jaxgraver.fiber.boundary import has_one_state
from jaxgraver.runtime import forks, rng, stopping, workers
from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.runtime.progress import Progress
from jaxgraver.samplers import forms
from jaxgraver.samplers.base import Chains, Pilot, Plan, Recording, Sampler, Wishes
from jaxgraver.samplers.mcmc import costs

_FEWEST_GROUPS, _MOST_GROUPS = 4, 2000
_FEWEST_CELLS = 10_000
_SLOTS_A_ROUND = 2**21


def suits(table: Table, law: str) -> bool:
    """Whether it is the quicker way: the parts must hold a small share of many cells."""
    if not strata.is_product(table) or table.n_pairs < _FEWEST_CELLS or law == "stubs":
        return False
    grouping = table.constraints.strata[0]
    ends = grouping.of[table.counts.rows], grouping.of[table.counts.columns + table.column_offset]
    n_parts = len(np.unique(ends[0] * grouping.size + ends[1]))
    return grouping.size >= _FEWEST_GROUPS and n_parts <= min(grouping.size, _MOST_GROUPS)


class Product(Sampler):
    """One step takes each part through its own thinning.

    A group's state is one row of words: for each part its step, its thinning and its own state.
    """

    storage = "strata"

    def __init__(
        self, table: Table, wishes: Wishes, sampler_for: Callable[[Table, Wishes], Sampler]
    ) -> None:
        most = min(wishes.draws / 7.5, _SLOTS_A_ROUND / table.counts.size)
        plan = wishes.plan or Plan(wishes.groups or 2, power_of_two(most, 32, 1024))
        super().__init__(plan, wishes.seed)
        self.form, own = forms.listed_form(table), wishes._replace(plan=plan, resumed=None)
        self._parts: list[tuple[strata.Part, Sampler]] = []
        self._still = [np.zeros((2 + table.valued, 0), np.int32)]
        for k, part in enumerate(strata.parts(table, table.constraints.strata[0])):
            if has_one_state(part.table, thorough=True):
                self._still.append(self._in_whole(part, forms.record_of(part.table)[None])[0])
            else:
                seed = int(rng.root_keys(self.seed, 2 + k, 1)[0])
                self._parts.append((part, sampler_for(part.table, own._replace(seed=seed))))
        self._starts = [sampler.start() for _, sampler in self._parts]

    def step_cost(self, compiled: bool) -> float:
        return sum(part.step_cost(False) * part.steps_a_draw for _, part in self._parts)

    def start(self) -> Chains:
        return self._joined([Pilot(chains, 1) for chains in self._starts], self._keys(), 0)

    def warm_up(self, correlation: float, _: Any, __: Any, progress: Progress) -> Pilot:
        def pilot(k: int) -> Pilot:
            sampler = self._parts[k][1]
            found = sampler.warm_up(correlation, None, None, lambda *_: None)
            return found._replace(thinning=-(-found.thinning // sampler.stride) * sampler.stride)

        progress("pilot", 0, None)
        pilots = self._side_by_side(pilot, costs.DRAWS_A_BURN_IN)
        problem = next((f"In one stratum: {x.problem}" for x in pilots if x.problem), "")
        return Pilot(self._joined(pilots, self._keys(), 0), 1, problem)

    def collect(
        self, chains: Chains, rounds: int, thinning: int, recording: Recording
    ) -> tuple[Chains, list[np.ndarray]]:
        pilots, new_recorder = self._split(chains), recording.recorder
        assert new_recorder is not None

        def draw(k: int) -> tuple[Pilot, np.ndarray]:
            (part, sampler), (own, steps, _) = self._parts[k], pilots[k]
            own, records = sampler.draw(own, rounds, thinning * steps, self.width)
            whole = self._in_whole(part, records.reshape(-1, *records.shape[3:]))
            return Pilot(own, steps), whole.reshape(*records.shape[:3], *whole.shape[1:])

        pilots, drawn = map(list, zip(*self._side_by_side(draw, rounds), strict=True))
        still = np.tile(np.hstack(self._still), (self.width, 1, 1))

        def task(groups: np.ndarray) -> list[np.ndarray]:
            recorder = new_recorder(group := int(groups[0]))
            for k in range(rounds):
                recorder.add(np.concatenate([still, *(x[group, k] for x in drawn)], 2)[None], [])
            return [part[None] for part in recorder.result()]

        results = self._over_groups(task, recording, rounds * self.groups * recording.cost, True)
        return self._joined(pilots, chains.keys, chains.step + rounds * thinning), results

    def notes(self, chains: Chains) -> tuple[str, ...]:
        each = zip(self._parts, self._split(chains), strict=True)
        return tuple(dict.fromkeys(x for (_, part), own in each for x in part.notes(own.chains)))

    def _side_by_side(self, task: Callable[[int], Any], steps: float) -> list[Any]:
        def alone(k: int) -> Any:
            stopping.check()
            with workers.on_one_core():
                return task(k)

        numbers = range(len(self._parts))
        if forks.safe() and steps * self.step_cost(False) > costs.WORTH_A_FORK:
            return forks.in_copies(alone, numbers, workers.usable_cores())
        return [task(k) for k in numbers]

    def _joined(self, pilots: list[Pilot], keys: np.ndarray, step: int) -> Chains:
        words = [np.zeros((self.groups, 0), np.uint32)]
        for chains, thinning, _ in pilots:
            own = np.ascontiguousarray(chains.state).reshape(self.groups, -1).view(np.uint32)
            words += [np.tile(np.array([chains.step, thinning], np.uint32), (self.groups, 1)), own]
        return Chains(np.hstack(words), keys, np.zeros((self.groups, 0)), step)

    def _split(self, chains: Chains) -> list[Pilot]:
        """A part's keys are turned with those of the whole, as for draws that are set aside."""
        pilots, at, turned = [], 0, chains.keys ^ self._keys()
        for start in self._starts:
            words = chains.state[:, at : (at := at + 2 + start.state[0].nbytes // 4)]
            state = words[:, 2:].copy().view(start.state.dtype).reshape(start.state.shape)
            own = Chains(state, start.keys ^ turned, start.moves, int(words[0, 0]))
            pilots.append(Pilot(own, int(words[0, 1])))
        return pilots

    def _in_whole(self, part: strata.Part, records: np.ndarray) -> np.ndarray:
        records = forms.as_list(part.table, records)
        if records.shape[1] == 2 and self.form == "entries":
            records = np.pad(records, ((0, 0), (0, 1), (0, 0)), constant_values=1)
        whole = records.astype(np.float64 if self.form == "entries" else np.int32)
        for k, places in enumerate(part[1:]):
            whole[:, k] = places[records[:, k].astype(np.intp)]
        return whole
