"""What an engine is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.samplers.base import Watch
from jaxgraver.samplers.mcmc.kernels.base import Kernel, Key, Step
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.schedule import Inputs, Run, inputs_at


@dataclass(frozen=True)
class Look:
    """`function(parameters, draws, weights) -> (series, sums)` on the first `lanes` chains."""

    layout: type[Layout]
    function: Callable[[Any, Any, Any], tuple[Array, Array]]
    lanes: int

    def __call__(self, given: tuple[Any, Any], state: Array, wanted: Array) -> tuple[Array, Array]:
        held, parameters = given
        weights = (namespace(wanted).arange(self.lanes) < wanted).astype(float)
        return self.function(parameters, self.layout.view(held, state, self.lanes), weights)


class Probe(NamedTuple):
    """A look to be compiled, and what it is given."""

    look: Look
    given: tuple[Any, Any]


class Seen(NamedTuple):
    """Some draws of a batch of groups, as arrays `(groups, draws, ...)`; sums have no draws."""

    states: Array | None
    probed: list[tuple[Array, ...]]


class Fiber(NamedTuple):
    """All that an engine knows. `state` is that of one group, and gives the shapes."""

    kernels: list[Kernel]
    space: Any
    state: np.ndarray

    def example_inputs(self) -> list[Inputs]:
        """The inputs of one step of each kernel."""
        keys, times = np.zeros((1, 2), np.uint64), np.zeros(1, np.int64)
        each = (inputs_at(kernel, self.space, keys, times) for kernel in self.kernels)
        return [tuple(part[0, 0] for part in inputs) for inputs in each]


class Call(NamedTuple):
    """Runs for a batch of groups. Only the first `wanted` draws of each go into its sums."""

    runs: list[Run]
    inputs: list[Inputs]
    backward: bool
    wanted: np.ndarray


class Engine(ABC):
    """States are arrays with a row for each of a batch of `batch_size` groups."""

    batch_size = 1
    devices: list[Any] | None = None

    def prepare(self, watch: Watch) -> None:  # noqa: B027
        """Start compiling whatever `watch` will need."""

    @abstractmethod
    def cut(self, runs: list[Run], watch: Watch) -> Iterator[list[Run]]:
        """The same steps, in the pieces that `call` takes."""

    @abstractmethod
    def call(self, call: Call, state: Array, watch: Watch) -> tuple[Array, Array, Seen]:
        """The new state, each kernel's `Info`, and the draws."""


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
