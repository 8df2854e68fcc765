"""Which kernel takes each step, when the chains are looked at, and each step's randomness."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.runtime import rng
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.mixture import Mixture

Inputs = tuple[np.ndarray, ...]  # the keys of some steps, and then their moves

_BYTES_DRAWN_AHEAD = 2**21


class Stint(NamedTuple):
    """Some steps of the kernel of this index, and whether a draw is taken after them."""

    kernel: int
    steps: int
    observed: bool


class Schedule(NamedTuple):
    """`times` has, for each kernel, the numbers of its steps in the order they are taken."""

    stints: list[Stint]
    times: list[np.ndarray]
    backward: bool

    @classmethod
    def of(
        cls, mixture: Mixture, start: int, legs: int, steps: int, observed: bool, backward: bool
    ) -> "Schedule":
        order, kernels = slice(None, None, -1 if backward else 1), mixture.kernels
        stints: list[Stint] = []
        times: list[list[int]] = [[] for _ in kernels]
        for first in range(start, start + legs * steps, max(steps, 1)):
            for kernel, begin, end in list(mixture.runs(first, first + steps))[order]:
                stints.append(Stint(kernels.index(kernel), end - begin, False))
                times[stints[-1].kernel] += range(begin, end)[order]
            stints[-1] = stints[-1]._replace(observed=observed)
        return cls(stints, [np.array(each, np.int64) for each in times], backward)


def steps_by_kernel(stints: Sequence[Stint], n_kernels: int) -> list[int]:
    return [sum(stint.steps for stint in stints if stint.kernel == k) for k in range(n_kernels)]


def in_calls(
    stints: Sequence[Stint], most_steps: Sequence[int], most_draws: int
) -> Iterator[list[Stint]]:
    """The same steps in pieces, each with at most so many steps of a kernel, and so many draws."""
    call: list[Stint] = []
    room, draws = list(most_steps), 0
    for kernel, steps, observed in stints:
        while steps:
            if not room[kernel] or draws == most_draws:
                yield call
                call, room, draws = [], list(most_steps), 0
            taken = min(steps, room[kernel])
            steps, room[kernel] = steps - taken, room[kernel] - taken
            call.append(Stint(kernel, taken, observed and not steps))
            draws += call[-1].observed
    if call:
        yield call


def inputs_at(kernel: Kernel, space: Any, keys: np.ndarray, times: np.ndarray) -> Inputs:
    """Arrays `(groups, steps, ...)`. A step has the same inputs however a run is cut up."""
    forked = rng.fork(keys[:, None], times[None, :, None])
    with np.errstate(all="ignore"):
        moves = kernel.draw(space, forked[..., 0].ravel()) if kernel.draw else ()
    return forked, *(part.reshape(*forked.shape[:2], *part.shape[1:]) for part in moves)


class Supply:
    """One kernel's inputs for a batch of groups, drawn many steps ahead since that is cheaper."""

    def __init__(self, kernel: Kernel, space: Any, keys: np.ndarray, times: np.ndarray) -> None:
        self._kernel, self._space, self._keys, self._times = kernel, space, keys, times
        self._ahead = 64
        self._ready: Inputs = ()

    def take(self, steps: int) -> Inputs:
        if not steps:
            return ()
        if not self._ready or self._ready[0].shape[1] < steps:
            times = self._times[: max(steps, self._ahead)]
            self._ready = inputs_at(self._kernel, self._space, self._keys, times)
            self._ahead = _BYTES_DRAWN_AHEAD * len(times) // sum(x.nbytes for x in self._ready)
        taken = tuple(part[:, :steps] for part in self._ready)
        self._ready = tuple(part[:, steps:] for part in self._ready)
        self._times = self._times[steps:]
        return taken
