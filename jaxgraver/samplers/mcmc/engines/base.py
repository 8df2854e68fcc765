"""What an engine is given and gives back, and the plainest one, which runs in NumPy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import lax
from jaxgraver.runtime.placement import Placement
from jaxgraver.samplers.base import Recording, Reducer
from jaxgraver.samplers.mcmc.kernels.base import INFO_SHAPE, Kernel, Key, Step
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.schedule import Inputs, Stint, in_calls, inputs_at

# The new state, each kernel's `Info`, the draws' states if wanted, and what each reducer made of
# them. The last two are `(groups, draws, ...)`, but for sums.
Outcome = tuple[Array, Array, "Array | None", list[tuple[Array, ...]]]

_BYTES_OF_DRAWS = 2**22
_MOST_STEPS = 64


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
        given = self.held, reducer.parameters
        return Reducing(self.layout, reducer.function, reducer.lanes), given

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


class Engine:
    """Runs the kernels in NumPy, which starts at once and takes any shape.

    States are arrays with a row for each of a batch of groups: one, unless there is a `placement`.
    """

    placement: Placement | None = None

    def __init__(self, fiber: Fiber) -> None:
        self._fiber = fiber

    def prepare(self, recording: Recording) -> None:
        """Start compiling whatever `recording` will need."""

    def cut(self, stints: list[Stint], recording: Recording) -> Iterator[list[Stint]]:
        """The same steps, in the pieces that `call` takes."""
        draws = max(1, _BYTES_OF_DRAWS // self._fiber.state.nbytes)
        return in_calls(stints, [_MOST_STEPS] * len(self._fiber.kernels), draws)

    def call(self, call: Call, state: np.ndarray, recording: Recording) -> Outcome:
        kernels, space = self._fiber[:2]
        state, backward, draws = state[0].copy(), np.bool_(call.backward), []
        infos = np.zeros((len(kernels), *INFO_SHAPE), np.int64)
        inputs = [zip(*(part[0] for part in each), strict=True) for each in call.inputs]
        for kernel, steps, observed in call.stints:
            for _ in range(steps):
                stopping.check()
                keys, *moves = next(inputs[kernel])
                with np.errstate(all="ignore"):
                    key = Key(keys[0], keys[1], backward, tuple(moves))
                    state, info = kernels[kernel].step(space, key, state)
                infos[kernel] += info
            if observed:
                draws.append(np.array(state))
        return np.asarray(state)[None], infos[None], np.array(draws)[None], []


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
