"""Programs for a CPU: one for the kernels, whatever their order, and one for each statistic.

A call takes several draws, so that the cores seldom queue for Python. Loops of unknown length
cost a CPU nothing, so the same programs serve the pilot and every thinning.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxgraver.runtime.arrays import Array, power_of_two
from jaxgraver.runtime.lazy_jax import jax, jnp, lax
from jaxgraver.runtime.placement import Placement
from jaxgraver.runtime.stopping import when_ready
from jaxgraver.samplers.base import Recording, Reducer
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.engines.base import Call, Engine, Fiber, Outcome, Reducing, traced_step
from jaxgraver.samplers.mcmc.kernels.base import INFO_SHAPE, Step
from jaxgraver.samplers.mcmc.schedule import Inputs, Stint, in_calls

_BYTES_OF_DRAWS = 2**22
_BYTES_OF_INPUTS = 2**18
_MOST_STEPS = 256
# Once glibc has freed a block this large, it reuses smaller ones instead of mapping fresh pages.
_BYTES_KEPT_MAPPED = 2**25 - 2**16


@dataclass(frozen=True)
class Steps:
    """Follow a table whose rows hold a kernel, its first and last inputs, and a draw's slot."""

    steps: tuple[Step, ...]
    slots: int

    def __call__(self, shared: tuple[Any, Array], group: tuple[Any, ...]) -> tuple[Array, ...]:
        (space, table), (inputs, state) = shared, group
        length, backward = table[0, 0], table[0, 1] > 0

        def branch(kernel: int) -> Callable:
            def one(at: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
                step, given = self.steps[kernel], inputs[kernel]
                state, info = traced_step(step, space, backward, given, at, carry[0])
                return state, carry[1] + info

            none = jnp.zeros(INFO_SHAPE, np.int64)
            return lambda first, last, state: lax.fori_loop(first, last, one, (state, none))

        def run(row: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
            (state, infos, draws), (kernel, first, last, slot) = carry, table[row]
            branches = [branch(k) for k in range(len(self.steps))]
            state, info = lax.switch(kernel, branches, first, last, state)
            draws = lax.dynamic_update_index_in_dim(draws, state, slot, 0)
            return state, infos.at[kernel].add(info), draws

        infos = jnp.zeros((len(self.steps), *INFO_SHAPE), np.int64)
        draws = jnp.zeros((self.slots, *state.shape), state.dtype)
        return lax.fori_loop(1, length + 1, run, (state, infos, draws))


@dataclass(frozen=True)
class Series:
    """A reducer's series for each of the first draws of a call. Sums are left to the host."""

    reducing: Reducing

    def __call__(self, shared: tuple[Any, Array], draws: Array) -> Array:
        given, count = shared

        def series(state: Array) -> Array:
            return self.reducing(given, state, jnp.zeros(()))[0]

        one = jax.eval_shape(series, draws[0])
        blank = jnp.zeros((len(draws), *one.shape), one.dtype)
        return lax.fori_loop(0, count, lambda k, done: done.at[k].set(series(draws[k])), blank)


class CpuPrograms(Engine):
    """`step_costs` are those of one step of each kernel, and keep a call short."""

    placement: Placement

    def __init__(self, fiber: Fiber, placement: Placement, step_costs: list[float]) -> None:
        self._fiber, self.placement = fiber, placement
        self._slots = power_of_two(_BYTES_OF_DRAWS / max(fiber.state.nbytes, 1), 1, 16)
        self._draws = np.broadcast_to(fiber.state, (self._slots, *fiber.state.shape))
        np.empty(_BYTES_KEPT_MAPPED, np.uint8)
        examples = fiber.example_inputs()
        self._most_steps = [
            power_of_two(_BYTES_OF_INPUTS / sum(x.nbytes for x in inputs), 1, _MOST_STEPS)
            for inputs in examples
        ]
        self._blank = [
            tuple(np.zeros((placement.batch_size, steps, *x.shape), x.dtype) for x in inputs)
            for inputs, steps in zip(examples, self._most_steps, strict=True)
        ]
        self._patience = [max(1, int(costs.CALL / cost)) for cost in step_costs]
        self._table = np.zeros((1 + sum(self._most_steps), 4), np.int64)
        inputs = [tuple(part[0] for part in each) for each in self._blank]
        steps = Steps(tuple(kernel.step for kernel in fiber.kernels), self._slots)
        self._program = placement.compile(steps, (fiber.space, self._table), (inputs, fiber.state))
        self._space = placement.share(fiber.space)
        self._reducers: dict[int, tuple[Reducer, Future, Any]] = {}

    def prepare(self, recording: Recording) -> None:
        for reducer in recording.reducers:
            if id(reducer) not in self._reducers:
                reducing, given = self._fiber.reducing(reducer)
                shared = given, np.int64(0)
                program = self.placement.compile(Series(reducing), shared, self._draws)
                self._reducers[id(reducer)] = reducer, program, self.placement.share(given)

    def cut(self, stints: list[Stint], recording: Recording) -> Iterator[list[Stint]]:
        return in_calls(stints, list(map(min, self._most_steps, self._patience)), self._slots)

    def call(self, call: Call, state: Array, recording: Recording) -> Outcome:
        table, taken, count = self._table.copy(), [0] * len(call.inputs), 0
        table[0, :2] = len(call.stints), call.backward
        for row, (kernel, steps, observed) in enumerate(call.stints, 1):
            table[row] = kernel, taken[kernel], taken[kernel] + steps, count
            taken[kernel], count = taken[kernel] + steps, count + observed
        inputs = list(map(_padded, call.inputs, self._blank))
        with jax.enable_x64(True):
            state, infos, draws = when_ready(self._program)((self._space, table), (inputs, state))
            pending = [
                when_ready(program)((given, np.int64(count)), draws)
                for _, program, given in (self._reducers[id(each)] for each in recording.reducers)
                if count
            ]
        reduced = [(np.asarray(series)[:, :count],) for series in pending]
        states = np.asarray(draws)[:, :count] if recording.states else None
        return state, np.asarray(infos), states, reduced


def _padded(inputs: Inputs, blank: Inputs) -> Inputs:
    pairs = zip(inputs, blank, strict=False)
    return tuple(np.concatenate([x, rest[:, x.shape[1] :]], 1) for x, rest in pairs) or blank
