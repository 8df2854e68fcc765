"""What an engine is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.samplers.mcmc.kernels.base import Kernel, Key, Step
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.schedule import Inputs, Stint, inputs_at
from jaxgraver.samplers.recording import Recording, Reducer

# The new state, each kernel's `Info`, the draws' states if wanted, and what each reducer made of
# them. The last two are `(groups, draws, ...)`, but for sums.
Outcome = tuple[Array, Array, "Array | None", list[tuple[Array, ...]]]


@dataclass(frozen=True)
class Reducing:
    """A `Reducer` as a function of a state, of whose chains the first `wanted` go into the sums."""

    layout: type[Layout]
    function: Callable[[Any, Any, Any], tuple[Array, Array]]
    lanes: int

    def __call__(self, given: tuple[Any, Any], state: Array, wanted: Array) -> tuple[Array, Array]:
        held, parameters = given
        weights = (namespace(wanted).arange(self.lanes) < wanted).astype(float)
        return self.function(parameters, self.layout.view(held, state, self.lanes), weights)


class Fiber(NamedTuple):
    """All that an engine knows. `state` is that of one group, and gives the shapes."""

    kernels: list[Kernel]
    space: Any
    state: np.ndarray
    layout: type[Layout]
    held: np.ndarray

    def reducing(self, reducer: Reducer) -> tuple[Reducing, tuple[Any, Any]]:
        return Reducing(self.layout, reducer.function, reducer.lanes), (
            self.held,
            reducer.parameters,
        )

    def example_inputs(self) -> list[Inputs]:
        """The inputs of one step of each kernel."""
        keys, times = np.zeros((1, 2), np.uint64), np.zeros(1, np.int64)
        each = (inputs_at(kernel, self.space, keys, times) for kernel in self.kernels)
        return [tuple(part[0, 0] for part in inputs) for inputs in each]


class Call(NamedTuple):
    """Stints for a batch of groups. Only the first `wanted` draws of each go into its sums."""

    stints: list[Stint]
    inputs: list[Inputs]
    backward: bool
    wanted: np.ndarray


class Engine(ABC):
    """States are arrays with a row for each of a batch of `batch_size` groups."""

    batch_size = 1
    devices: list[Any] | None = None

    def prepare(self, recording: Recording) -> None:  # noqa: B027
        """Start compiling whatever `recording` will need."""

    @abstractmethod
    def cut(self, stints: list[Stint], recording: Recording) -> Iterator[list[Stint]]:
        """The same steps, in the pieces that `call` takes."""

    @abstractmethod
    def call(self, call: Call, state: Array, recording: Recording) -> Outcome: ...


def traced_step(
    step: Step, space: Any, backward: Array, inputs: Inputs, at: Array, state: Array
) -> tuple[Array, Array]:
    """The step whose inputs are in row `at`, with its `Info` as one array."""
    keys, *moves = (
        lax.dynamic_index_in_dim(part, at, 0, False, allow_negative_indices=False)
        for part in inputs
    )
    state, info = step(space, Key(keys[0], keys[1], backward, tuple(moves)), state)
    return state, namespace(state).stack(info)
