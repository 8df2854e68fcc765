"""What a run wants of its draws, and who keeps it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from jaxgraver.runtime.arrays import Array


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
