"""Run the kernels in NumPy, which starts at once and takes any shape."""

from collections.abc import Iterator

import numpy as np

from jaxgraver.runtime import stopping
from jaxgraver.samplers.mcmc.engines.base import Call, Engine, Fiber, Outcome
from jaxgraver.samplers.mcmc.kernels.base import INFO_SHAPE, Key
from jaxgraver.samplers.mcmc.schedule import Stint, in_calls
from jaxgraver.samplers.recording import Recording

_BYTES_OF_DRAWS = 2**22
_MOST_STEPS = 64


class NumpySteps(Engine):
    def __init__(self, fiber: Fiber) -> None:
        self._fiber = fiber

    def cut(self, stints: list[Stint], recording: Recording) -> Iterator[list[Stint]]:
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
