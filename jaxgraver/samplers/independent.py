"""Run a sampler whose draws are independent. It needs no pilot, burn-in or thinning."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.samplers.base import Chains, Pilot, Plan, Recording, Sampler, Wishes
from jaxgraver.samplers.forms import Form
from jaxgraver.samplers.mcmc import costs

_BYTES_A_ROUND = 2**21
_ROUND = 2e5  # nominal nanoseconds, whatever its width
_GROUPS = 8


class Direct(NamedTuple):
    """What a module of `direct` builds.

    Attributes:
        cost: the nominal nanoseconds of a draw.
        draw: `draw(generator, n)` gives n records (see `forms`), whose shape never varies.
        notes: what a reader of the result must know.
    """

    form: Form
    cost: float
    draw: Callable[[np.random.Generator, int], NDArray[Any]]
    notes: tuple[str, ...] = ()


class Independent(Sampler):
    """A step is a round of fresh draws, from a generator that its group and its number decide."""

    independent, storage = True, "direct"

    def __init__(self, direct: Direct, wishes: Wishes, notes: tuple[str, ...] = ()) -> None:
        self._direct, self._notes, self.form = direct, (*direct.notes, *notes), direct.form
        groups = wishes.groups or (_GROUPS if wishes.draws * direct.cost > 1e8 else 2)
        fits = _BYTES_A_ROUND / max(direct.draw(np.random.default_rng(0), 1).nbytes, 1)
        width = power_of_two(min(fits, wishes.draws / (4 * groups)), 1, 2**12)
        super().__init__(wishes.plan or Plan(groups, width), wishes.seed)

    def step_cost(self, compiled: bool) -> float:
        return self.groups * (_ROUND + self.width * self._direct.cost)

    def start(self) -> Chains:
        return Chains(np.zeros((self.groups, 0)), self._keys(), np.zeros((self.groups, 0)), 0)

    def warm_up(self, *settings: Any) -> Pilot:
        return Pilot(self.start(), 1)

    def collect(
        self, chains: Chains, rounds: int, thinning: int, recording: Recording
    ) -> tuple[Chains, list[np.ndarray]]:
        new_recorder = recording.recorder
        assert new_recorder is not None

        def task(groups: np.ndarray) -> list[np.ndarray]:
            [group] = groups
            recorder = new_recorder(int(group))
            for step in range(chains.step, chains.step + rounds):
                stopping.check()
                generator = np.random.default_rng([int(chains.keys[group, 1]), step])
                recorder.add(self._direct.draw(generator, self.width)[None], [])
            return [part[None] for part in recorder.result()]

        each = self.step_cost(False) / self.groups + recording.cost
        results = self._over_groups(
            task, recording, rounds * self.groups * each, each >= costs.WORTH_A_THREAD
        )
        return chains._replace(step=chains.step + rounds), results

    def notes(self, chains: Chains) -> tuple[str, ...]:
        return self._notes
