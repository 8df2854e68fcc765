"""Optax's L-BFGS on a convex function whose gradient NumPy gives.

Only the update is compiled. Its shape is the padded number of parameters, so one small program
serves all small networks, and compiling it delays a first answer little. It runs on the CPU, beside
the gradient, whatever device a test was given.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxgraver.fitting.families import Floats
from jaxgraver.runtime.compiling import run_compiled
from jaxgraver.runtime.lazy_jax import jax

_MAX_STEPS = 60
_MAX_MOVE = 2.0
_HALVINGS = 20


def minimise(
    gradient: Callable[[Floats], Floats], start: Floats, scale: Floats, tolerance: float
) -> Floats:
    """A point where `scale * gradient` is within tolerance, or else the last one reached.

    `scale` is each parameter's natural unit.
    """
    n = len(start)
    size = max(256, 4 ** (((n - 1).bit_length() + 1) // 2))
    moved, slope = np.zeros(n), scale * gradient(start)
    if np.abs(slope).max() <= tolerance:
        return start
    allowed = jax.config.values["jax_platforms"] or "cpu"
    platform = "cpu" if "cpu" in allowed else jax.default_backend()
    with jax.enable_x64(True):
        shapes = jax.eval_shape(_optimiser().init, np.zeros(size))
    state = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
    for _ in range(_MAX_STEPS):
        padded = np.pad([slope, moved], [(0, 0), (0, size - n)])
        direction, state = run_compiled(_update, (padded[0], state, padded[1]), platform)
        step = -direction[:n]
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


def _optimiser() -> Any:
    import optax

    return optax.scale_by_lbfgs(memory_size=8, scale_init_precond=False)


def _update(slope: Any, state: Any, position: Any) -> Any:
    return _optimiser().update(slope, state, position)
