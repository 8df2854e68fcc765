"""Checks of the settings that `sample` and `exact_test` take."""

import math
import secrets
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from jaxgraver.errors import InputError

LAWS = ("conditional", "uniform", "stubs")


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} must be one of {listed}, not {value!r}.")
    return value


def whole(name: str, value: Any, least: int) -> int:
    if not _is_number(value) or not math.isfinite(value) or value % 1 or value < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}.")
    return int(value)


def optional_whole(name: str, value: Any, least: int) -> int | None:
    return None if value is None else whole(name, value, least)


def above(name: str, value: Any, bound: float) -> float:
    if not _is_number(value) or not value > bound:
        raise InputError(f"{name} must be a number above {bound:g}, not {value!r}.")
    return float(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def resolve_seed(seed: Any) -> int:
    """An int for a result to record: itself, or one from None, a JAX key or a `Generator`."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**53))
    if isinstance(seed, int | np.integer) and not isinstance(seed, bool) and seed >= 0:
        return int(seed)
    if type(seed).__module__.startswith("jax"):
        import jax

        typed = jax.dtypes.issubdtype(seed.dtype, jax.dtypes.prng_key)
        if (typed and seed.ndim == 0) or (seed.dtype == np.uint32 and seed.ndim == 1):
            words = np.asarray(jax.random.key_data(seed) if typed else seed)
            return resolve_seed(np.random.default_rng(words.tolist()))
    raise InputError(
        f"seed must be a whole number from 0 up, a JAX key or a NumPy Generator, not {seed!r}."
    )
