"""Optax's L-BFGS on a convex function whose gradient NumPy gives.

Only the update is compiled. Its shape is the padded number of parameters, so one small program
serves all small networks, and compiling it delays a first answer little. It runs on the CPU, beside
the gradient, whatever device a test was given.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from jaxgraver.fitting.families import Floats
from jaxgraver.runtime.lazy_jax import jax

_MAX_STEPS = 60
_MAX_MOVE = 2.0
_HALVINGS = 20
_QUICK_COMPILE: dict[str, Any] = {
    "xla_backend_optimization_level": 0,
    "xla_cpu_use_fusion_emitters": False,
}


def minimise(
    gradient: Callable[[Floats], Floats], start: Floats, scale: Floats, tolerance: float
) -> Floats:
    """A point where `scale * gradient` is within tolerance, or else the last one reached.

    `scale` is each parameter's natural unit.
    """
    n = len(start)
    size = max(256, 4 ** (((n - 1).bit_length() + 1) // 2))

    def padded(values: Floats) -> Floats:
        return np.concatenate([values, np.zeros(size - n)])

    moved, slope = np.zeros(n), scale * gradient(start)
    if np.abs(slope).max() <= tolerance:
        return start
    with jax.enable_x64(True), jax.default_device(_host()):
        update, state = _compiled_update(size)
        for _ in range(_MAX_STEPS):
            direction, state = update(padded(slope), state, padded(moved))
            step = -np.asarray(direction)[:n]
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
            moved, slope = moved + step, ahead
            if np.abs(slope).max() <= tolerance:
                break
    return start + scale * moved


def _host() -> Any:
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:  # JAX_PLATFORMS leaves the CPU out
        return jax.local_devices()[0]


@cache
def _compiled_update(size: int) -> tuple[Any, Any]:
    """The update and its first state, which is all zeros and so needs no program of its own."""
    import optax

    optimiser = optax.scale_by_lbfgs(memory_size=8, scale_init_precond=False)
    vector = np.zeros(size)
    shapes = jax.eval_shape(optimiser.init, vector)
    state = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
    lowered = jax.jit(optimiser.update).lower(vector, state, vector)
    try:
        return lowered.compile(_QUICK_COMPILE), state
    except jax.errors.JaxRuntimeError:  # XLA retires options now and then
        return lowered.compile(), state
