"""What the run loop asks of a sampler, whether its draws are independent or come from chains."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from jaxgraver.runtime import forks, rng, workers
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.memory import available_bytes
from jaxgraver.runtime.progress import Progress
from jaxgraver.samplers import forms
from jaxgraver.samplers.mcmc import costs


class Recorder(Protocol):
    """Keeps what it needs of one group's draws, which come several rounds at a time."""

    @property
    def wanted(self) -> float:
        """How many more draws count toward sums."""

    def add(self, states: Any, reduced: list[tuple[np.ndarray, ...]]) -> None: ...

    def result(self) -> list[np.ndarray]: ...


class Reducer(NamedTuple):
    """Is compiled with the chains, and run on the first `lanes` of each group.

    `function(parameters, draws, weights) -> (series, sums)` must be hashable.
    """

    function: Callable[[Any, Array, Array], tuple[Array, Array]]
    parameters: Any
    lanes: int


class Recording(NamedTuple):
    """The default keeps nothing.

    Attributes:
        recorder: makes that of a group, from its number.
        states: whether recorders are shown the states, besides what the reducers make of them.
        side_effects: whether they call a user's function, which must run in its own process.
        cost: the nominal nanoseconds that one spends on a round.
    """

    recorder: Callable[[int], Recorder] | None = None
    reducers: Sequence[Reducer] = ()
    states: bool = False
    side_effects: bool = False
    cost: float = 0.0


class Keeper:
    """A recorder of `record(state)` for every state."""

    wanted = 0.0

    def __init__(self, record: Callable[[np.ndarray], np.ndarray]) -> None:
        self._record, self._records = record, list[np.ndarray]()

    def add(self, states: Any, reduced: Any) -> None:
        self._records += map(self._record, states)

    def result(self) -> list[np.ndarray]:
        return [np.stack(self._records)]


class Plan(NamedTuple):
    groups: int
    width: int


class Wishes(NamedTuple):
    """What a run asks for. Up to `thinning`, these are the keywords of `exact_test`.

    Attributes:
        draws: about how many it will take.
        dear_draws: whether few should be made beyond those.
        prefer_cells: whether they are wanted as dense matrices anyway.
        reads: finds the side, and the rows or columns of it, that alone will be looked at, if any.
        resumed, plan: the `Sampler.storage` and the plan of a run that is to be resumed.
    """

    law: str = "conditional"
    kernel: str = "auto"
    seed: int = 0
    device: str | None = None
    chains: int | None = None
    groups: int | None = None
    burn_in: int | None = None
    thinning: int | None = None
    draws: float = 1000
    dear_draws: bool = False
    prefer_cells: bool = False
    reads: Callable[[], tuple[str, np.ndarray] | None] = lambda: None
    resumed: str | None = None
    plan: Plan | None = None


class Chains(NamedTuple):
    """All chains after `step` steps. Arrays are on the host and have a row a group.

    Attributes:
        keys: each group's schedule key and coin key.
        moves: `(groups, kernels, 2, lengths)` proposals and acceptances so far.
    """

    state: np.ndarray
    keys: np.ndarray
    moves: np.ndarray
    step: int


class Pilot(NamedTuple):
    """Chains at the end of their burn-in. `problem` is empty if they were seen to mix."""

    chains: Chains
    thinning: int
    problem: str = ""


class Sampler(ABC):
    """Makes draws in rounds, of `width` draws from each of `groups` groups.

    Attributes:
        independent: whether they are, so that there is nothing to converge.
        form: that of its `batches`.
        storage: the name by which a checkpoint asks for the same sampler again.
        granule: a batch holds a multiple of so many draws.
        stride: draws that are taken for independent lie a multiple of so many steps apart.
        steps_a_draw: a guess at the thinning, until a pilot has run.
        connects: whether its moves are known to reach every state.
        compiles_statistics: whether they can be compiled with its steps.
    """

    independent, gpu, compiled, compiles_statistics = False, False, False, False
    connects = True
    granule = stride = steps_a_draw = 1
    form: forms.Form
    storage: str

    def __init__(self, plan: Plan, seed: int) -> None:
        (self.groups, self.width), self.seed = plan, seed

    @abstractmethod
    def step_cost(self, compiled: bool) -> float:
        """The nominal cost of one step of all groups."""

    @abstractmethod
    def start(self) -> Chains: ...

    @abstractmethod
    def warm_up(
        self, correlation: float, burn_in: int | None, thinning: int | None, progress: Progress
    ) -> Pilot:
        """Thin until successive draws have this `correlation`, unless settings are given."""

    @abstractmethod
    def collect(
        self, chains: Chains, rounds: int, thinning: int, recording: Recording
    ) -> tuple[Chains, list[np.ndarray]]:
        """Show a recorder for each group every `thinning`-th state, and stack their results."""

    @abstractmethod
    def notes(self, chains: Chains) -> tuple[str, ...]:
        """What a reader must know of its draws."""

    def draw(
        self, chains: Chains, rounds: int, thinning: int, lanes: int
    ) -> tuple[Chains, np.ndarray]:
        """The draws themselves, as records `(groups, rounds, lanes, ...)`."""
        record = partial(self.records, lanes=lanes)
        keeping = Recording(lambda _: Keeper(record), states=True)
        chains, [records] = self.collect(chains, rounds, thinning, keeping)
        return chains, records

    def records(self, state: np.ndarray, lanes: int) -> np.ndarray:
        """The first `lanes` draws of one state that a recorder is shown. See `forms`."""
        return state[:lanes]

    def batches(self, states: np.ndarray, lanes: int, most: float) -> Iterator[np.ndarray]:
        """Those of several states in turn, as statistics take them, about `most` at a time."""
        for state in states:
            yield from forms.in_batches(self.form, state[:lanes], most)

    def acceptance(self, chains: Chains) -> dict[str, dict[int, float]]:
        return {}

    def compiling_pays(self, steps: float, other_savings: float = 0.0) -> bool:
        """For a run of so many steps in all, in a fresh process."""
        return False

    def expect(self, steps: float, other_savings: float = 0.0) -> None:  # noqa: B027
        """Start compiling, if that pays in a run of so many steps in all."""

    def prepare(self, recording: Recording) -> None:  # noqa: B027
        """Start compiling its reducers."""

    def _keys(self) -> np.ndarray:
        return rng.root_keys(self.seed, 1, 2 * self.groups).reshape(-1, 2)

    def _over_groups(
        self,
        task: Callable[[np.ndarray], list[np.ndarray]],
        recording: Recording,
        work: float,
        threads_pay: bool,
        batch_size: int = 1,
        group_bytes: int = 0,
    ) -> list[np.ndarray]:
        """Share `work` nominal nanoseconds among the cores, as far as that pays and fits."""
        forked = work > costs.WORTH_A_FORK and not recording.side_effects and forks.safe()
        batch_bytes = 2 * group_bytes * batch_size
        room = available_bytes() // batch_bytes if batch_bytes > 2**24 else self.groups
        cores = min(workers.usable_cores() // batch_size, room) if forked or threads_pay else 1
        return workers.over_groups(task, self.groups, batch_size, max(1, cores), forked)
