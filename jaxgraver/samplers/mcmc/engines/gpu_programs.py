"""Programs for a GPU: a stretch of draws is one program, with kernels, statistics and sums.

A loop of unknown length, or a choice between branches, makes a GPU wait for the host. So the
order of the kernels is compiled in, as nested loops of known length.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.compiling import compile_ahead
from jaxgraver.runtime.lazy_jax import jax, jnp, lax
from jaxgraver.runtime.placement import Placement
from jaxgraver.runtime.stopping import when_ready
from jaxgraver.samplers.base import Recording
from jaxgraver.samplers.mcmc.engines.base import Call, Engine, Fiber, Outcome, Reducing, traced_step
from jaxgraver.samplers.mcmc.kernels.base import INFO_SHAPE, Step
from jaxgraver.samplers.mcmc.schedule import Stint, steps_by_kernel

_BYTES_OF_A_CALL = 2**28
_MOST_DRAWS = 128
_STEPS_UNOBSERVED = 16
_LONGEST_PATTERN = 160


class Repeat(NamedTuple):
    times: int
    body: tuple["Stint | Repeat", ...]


def folded(stints: Sequence[Stint]) -> tuple[Stint | Repeat, ...]:
    """The same stints with their repetitions as loops, so that little is compiled twice."""
    nodes: list[Stint | Repeat] = []
    at = 0
    while at < len(stints):
        length, times = 1, 1
        for size in range(1, min(_LONGEST_PATTERN, (len(stints) - at) // 2) + 1):
            count = 1
            while stints[at + count * size : at + (count + 1) * size] == stints[at : at + size]:
                count += 1
            if count > 1 and size * count > length * times:
                length, times = size, count
        nodes.append(Repeat(times, folded(stints[at : at + length])) if times > 1 else stints[at])
        at += length * times
    return tuple(nodes)


class _Carry(NamedTuple):
    state: Array
    infos: tuple[Array, ...]
    steps: tuple[Array, ...]
    draws: Array
    sums: tuple[Array, ...]


@dataclass(frozen=True)
class Stretch:
    steps: tuple[Step, ...]
    nodes: tuple[Stint | Repeat, ...]
    reducing: tuple[Reducing, ...]
    keeps_states: bool

    def __call__(self, shared: tuple[Any, ...], group: tuple[Any, ...]) -> tuple[Any, ...]:
        (space, backward, given), (inputs, state, wanted) = shared, group

        def step(kernel: int, _: Array, carry: _Carry) -> _Carry:
            infos, steps = list(carry.infos), list(carry.steps)
            state, info = traced_step(
                self.steps[kernel], space, backward, inputs[kernel], steps[kernel], carry.state
            )
            infos[kernel], steps[kernel] = infos[kernel] + info, steps[kernel] + 1
            return carry._replace(state=state, infos=tuple(infos), steps=tuple(steps))

        def reduced(state: Array, draws: Array) -> list[tuple[Array, Array]]:
            each = zip(self.reducing, given, strict=True)
            # A GPU would round the factors of a float32 product to 11 bits.
            with jax.default_matmul_precision("highest"):
                return [f(own, state, wanted - draws * f.lanes) for f, own in each]

        def follow(nodes: Sequence[Stint | Repeat], carry: _Carry) -> tuple[_Carry, list[Array]]:
            """The second result has the draws of each series, and last of the states if kept."""
            parts = []
            for node in nodes:
                if isinstance(node, Repeat):
                    carry, seen = lax.scan(
                        lambda carry, _, body=node.body: follow(body, carry),  # type: ignore[misc]
                        carry,
                        length=node.times,
                    )
                    parts += [[x.reshape(-1, *x.shape[2:]) for x in seen]] if seen else []
                    continue
                if node.steps:
                    carry = lax.fori_loop(0, node.steps, partial(step, node.kernel), carry)
                if node.observed:
                    found = reduced(carry.state, carry.draws)
                    sums = tuple(a + b for a, (_, b) in zip(carry.sums, found, strict=True))
                    carry = carry._replace(draws=carry.draws + 1, sums=sums)
                    seen = [series for series, _ in found] + [carry.state] * self.keeps_states
                    parts.append([x[None] for x in seen])
            return carry, [jnp.concatenate(each) for each in zip(*parts, strict=True)]

        zero = jnp.int32(0)
        sums = (jnp.zeros(x.shape, x.dtype) for _, x in jax.eval_shape(reduced, state, zero))
        infos = (jnp.zeros(INFO_SHAPE, np.int64),) * len(self.steps)
        start = _Carry(state, infos, (zero,) * len(self.steps), zero, tuple(sums))
        end, seen = follow(self.nodes, start)
        return end.state, jnp.stack(end.infos), seen, end.sums


class GpuPrograms(Engine):
    placement: Placement

    def __init__(self, fiber: Fiber, placement: Placement) -> None:
        super().__init__(fiber._replace(space=replace(fiber.space, gpu=True)))
        self.placement, self._examples = placement, fiber.example_inputs()
        self._space: Any = None

    def cut(self, stints: list[Stint], recording: Recording) -> Iterator[list[Stint]]:
        """Each distinct piece is compiled, so pieces come in few kinds."""
        ends = [k + 1 for k, stint in enumerate(stints) if stint.observed]
        if not ends:
            for stint in stints:
                long, short = divmod(stint.steps, _STEPS_UNOBSERVED)
                yield from [[stint._replace(steps=_STEPS_UNOBSERVED)]] * long
                yield from [[stint._replace(steps=1)]] * short
            return
        legs = [stints[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        most, at = self._most_draws(stints, len(legs), recording), 0
        lap = next(n for n in range(1, len(legs) + 1) if legs[n:] == legs[:-n])
        opening = min(legs[:lap], key=lambda leg: (-len(leg), leg))
        while at < len(legs):
            laps = min(most, len(legs) - at) // lap if legs[at] == opening else 0
            count = lap * 4 ** ((laps.bit_length() - 1) // 2) if laps else 1
            yield [stint for leg in legs[at : at + count] for stint in leg]
            at += count

    def _most_draws(self, stints: list[Stint], draws: int, recording: Recording) -> int:
        sizes = [sum(part.nbytes for part in inputs) for inputs in self._examples]
        each = np.dot(steps_by_kernel(stints, len(sizes)), sizes) / draws
        each += recording.states * self._fiber.state.nbytes
        return min(_MOST_DRAWS, int(_BYTES_OF_A_CALL / (each * self.placement.batch_size)))

    def abstract(self, stints: list[Stint], recording: Recording) -> tuple[Any, tuple]:
        """The program for these stints, and the shapes of its arguments."""
        kernels, space, state = self._fiber[:3]
        recording = recording if any(stint.observed for stint in stints) else Recording()
        reducing = tuple(self._fiber.reducing(each)[0] for each in recording.reducers)
        stretch = Stretch(
            tuple(k.step for k in kernels), folded(stints), reducing, recording.states
        )
        inputs = [
            tuple(np.broadcast_to(x, (steps, *x.shape)) for x in self._examples[k] if steps)
            for k, steps in enumerate(steps_by_kernel(stints, len(kernels)))
        ]
        shared = space, np.bool_(False), self._given(recording)
        return self.placement.abstract(stretch, shared, (inputs, state, np.float64(0)))

    def _given(self, recording: Recording) -> list[Any]:
        return [self._fiber.reducing(each)[1] for each in recording.reducers]

    def call(self, call: Call, state: Array, recording: Recording) -> Outcome:
        platform = self.placement.devices[0].platform
        program = compile_ahead(*self.abstract(call.stints, recording), platform)
        if self._space is None:
            self._space = self.placement.share(self._fiber.space)
        shared = self._space, np.bool_(call.backward), self._given(recording)
        with jax.enable_x64(True):
            state, *rest = when_ready(program)(shared, (call.inputs, state, call.wanted))
            infos, seen, sums = jax.device_get(rest)
        states = seen.pop() if recording.states else None
        return state, infos, states, list(zip(seen, sums, strict=True))
