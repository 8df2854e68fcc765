"""How far rounding alone can move the value of a user's function."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Cells
from jaxgraver.statistics.functions.calling import Caller
from jaxgraver.statistics.functions.nearby import relabelled, swapped

Floats = NDArray[np.float64]

_MOST_NEIGHBOURS = 3
_NUDGE = 1 + 2.0**-14  # single precision can see it


def relative_error(dtype: Any) -> float:
    """Room for the rounding of a long sum, which half precision cannot afford."""
    dtype = np.dtype(dtype)
    if dtype.kind in "biu":
        return 0.0
    if dtype.kind not in "fc":
        return 2.0**-6  # JAX's bfloat16
    number = np.finfo(dtype)
    return float(max(number.eps, 2.0**-52)) * {16: 2, 32: 16}.get(number.bits, 4096)


def _precision(values: NDArray[Any]) -> float:
    """The relative error of a function, from its results. `float()` hides single precision."""
    if values.dtype == np.float64:
        finite = values[np.abs(values) < np.finfo(np.float32).max]
        if (finite.astype(np.float32) == finite).all() and (finite % 2**-8).any():
            return relative_error(np.float32)
    return relative_error(values.dtype)


def _size(values: NDArray[Any]) -> Floats:
    return np.abs(np.where(np.isfinite(values), values, 0).astype(np.float64)).max(0)


def tolerance_of(caller: Caller) -> tuple[Floats, float, str]:
    """The tolerance for ties, the relative error that it allows, and a note for the result.

    The function may be slow, so it is called no more than its values make necessary.
    """
    table, observed = caller.network.table, caller.observed
    if not relative_error(observed.dtype):
        return np.zeros(observed.shape), 0.0, ""
    # A sum that cancels keeps the error of its terms, which are of the order of a degree.
    terms = max(1.0, float(table.degrees.max(initial=0)))
    tried, found = [table.values], [observed]
    while len(tried) <= _MOST_NEIGHBOURS:
        tried.append(swapped(table, len(tried)))
        found.append(caller.tried(tried[-1]))
        values = np.array([x for x in found if not np.isnan(x).all()])
        size, precision = _size(values), _precision(values)
        spread = _size(values - observed[None])
        noise = precision * terms
        faint = (spread <= noise) & ((size <= noise) | (spread <= 1e-6 * size))
        faint &= ~np.isnan(observed)
        if not faint.any() and (values.astype(np.float64) % 2**-8 > 0).any():
            break
    tolerance = np.where(size > 0, size * precision, relative_error(np.float64) * terms)
    faint &= spread > tolerance / 16
    if faint.any():
        faint &= ~_is_signal(caller, tried, found, spread, faint)
    if not faint.any():
        return tolerance, precision, ""
    which = f"{faint.sum():,} of the entries of {caller.name} vary" if faint.ndim else None
    note = (
        f"{which or f'{caller.name} varies'} by no more than rounding near the data, so values "
        f"within {4 * noise:.1g} of the observed one count as ties. If such differences are real, "
        "multiply the function by a large constant."
    )
    return np.where(faint, np.maximum(4 * noise, tolerance), tolerance), precision, note


def _is_signal(
    caller: Caller, tried: list[Cells], found: list[Any], spread: Floats, asked: Any
) -> Any:
    """Which tiny entries are accurate.

    Any change to the arithmetic draws noise anew. So an entry is accurate if it follows a slight
    scaling of the matrix smoothly, or if it stays as it is when the vertices are relabelled.
    """
    table = caller.network.table
    smooth = asked & (caller.function.takes in ("array", "sparse"))
    for counts, value in zip(tried, found, strict=True):
        if not smooth.any():
            break
        moved = np.abs(caller.tried(counts, _NUDGE) - value)
        # No change at all shows nothing: the function may only ask which cells are above 0.
        smooth = smooth & (moved <= np.abs(value) / 256) & ((moved > 0) | (value == 0))
    steady = asked & ~smooth
    for seed, (counts, value) in enumerate(2 * list(zip(tried, found, strict=True))):
        if not steady.any():
            break
        moved = np.abs(caller.tried(relabelled(table, counts, seed)) - value)
        steady = steady & (moved <= spread / 256)
    # A constant with noise on top scales smoothly too.
    return steady | smooth & (spread > np.abs(caller.observed) / 2**20)
