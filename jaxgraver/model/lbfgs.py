"""Optax's L-BFGS on a convex function whose gradient NumPy gives.

Only the update is compiled. Its shape is the padded number of parameters, so one small program
serves all small networks, and compiling it delays a first answer little.
"""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import optax

from jaxgraver.model.families import Floats

_MAX_STEPS = 60
_MAX_MOVE = 2.0
_HALVINGS = 20
_OPTIMISER = optax.scale_by_lbfgs(memory_size=8)
_QUICK_COMPILE = {"xla_backend_optimization_level": 0}

_update = jax.jit(_OPTIMISER.update, compiler_options=_QUICK_COMPILE)


def minimise(
    gradient: Callable[[Floats], Floats], start: Floats, scale: Floats, tolerance: float, room: int
) -> tuple[Floats, int]:
    """A point where `scale * gradient` is within tolerance, if reached, and the steps taken.

    `scale` is each parameter's natural unit. The arrays on the device hold `room` or more.
    """
    n = len(start)
    size = max(256, 4 ** (((room - 1).bit_length() + 1) // 2))

    def padded(values: Floats) -> Floats:
        return np.concatenate([values, np.zeros(size - n)])

    moved, slope = np.zeros(n), scale * gradient(start)
    state: Any = None
    with jax.enable_x64(True), jax.default_device(jax.local_devices()[0]):
        steps = 0
        while steps < _MAX_STEPS and np.abs(slope).max() > tolerance:
            if state is None:
                shapes = jax.eval_shape(_OPTIMISER.init, padded(moved))
                state = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
            update, state = _update(padded(slope), state, padded(moved))
            step = -np.asarray(update)[:n]
            if not step @ slope < 0:
                break
            step *= min(1, _MAX_MOVE / np.abs(scale * step).max())
            for _ in range(_HALVINGS):
                ahead = scale * gradient(start + scale * (moved + step))
                if step @ ahead < -0.8 * (step @ slope):
                    break
                step /= 2
            else:
                break
            moved, slope, steps = moved + step, ahead, steps + 1
    return start + scale * moved, steps
