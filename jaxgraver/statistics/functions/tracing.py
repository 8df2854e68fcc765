"""A user's function of the dense matrix as a program for XLA, where that beats calling it."""

import hashlib
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.lazy_jax import jax, jnp
from jaxgraver.statistics.functions.arguments import argument
from jaxgraver.statistics.functions.calling import Caller
from jaxgraver.statistics.functions.nearby import swapped
from jaxgraver.statistics.functions.rounding import relative_error
from jaxgraver.statistics.measure import Evaluator, Form, Measure
from jaxgraver.statistics.primitives.batches import in_batches
from jaxgraver.statistics.primitives.compiled import compiled_batch

_NEIGHBOURS = 3
# Nominal nanoseconds. A plain call pays for each operation, and far more for one of JAX's.
_NUMPY_OPERATION, _JAX_OPERATION = 1_000, 30_000
# For each number handled, in NumPy and in XLA, which has no fast product of integers on a CPU.
_USUAL = 1.0, 0.4
_RATES = {
    "real product": (0.05, 0.05),
    "whole product": (0.8, 30.0),
    "sort": (10.0, 150.0),
    **dict.fromkeys(["cumsum", "cumprod", "cummax", "argmax", "argmin"], (2.0, 6.0)),
    **dict.fromkeys(["gather", "scatter", "scatter-add"], (3.0, 4.0)),
    **dict.fromkeys(["broadcast_in_dim", "reshape", "slice", "squeeze", "transpose"], (0.0, 0.2)),
}


@dataclass(frozen=True)
class _Program:
    """Known by a digest of its text and arrays, so a change to anything it read makes another."""

    digest: str
    largest: int
    closed: Any = field(compare=False, repr=False)

    def __call__(self, matrices: Array) -> Array:
        from jax.extend.core import jaxpr_as_fun

        (values,) = jax.vmap(jaxpr_as_fun(self.closed))(matrices.astype(jnp.int64))
        return values.astype(jnp.float64)


def compiled(caller: Caller, form: Form, plain: Measure, precision: float) -> Measure:
    """`plain` with a program too, if that is faster and gives the same values.

    Only the function decides this. An error of the compiler or of its cache is raised.
    """
    with jax.enable_x64(True), jax.default_matmul_precision("highest"):
        traced = _trace(caller)
        if traced is None:
            return plain
        closed, text = traced
        steps = list(_steps(closed.jaxpr))
        arrays = [variable.aval for step in steps for variable in step.outvars]
        host_cost, cost = _costs(steps, form, caller.uses_jax)
        # JAX takes the mean of booleans, for one, in single precision.
        allowed = max(precision, relative_error(np.float64))
        rounds_more = any(relative_error(array.dtype) > allowed for array in arrays)
        if rounds_more or cost > host_cost / 2 or closed.out_avals[0].shape != plain.observed.shape:
            return plain
        largest = max([form.area, *(array.size for array in arrays)])
        program = _Program(_digest(closed, text), largest, closed)
        if not _agrees(caller, program, plain):
            return plain
    evaluate = Evaluator(_evaluate, (form, program, caller.function.undefined))
    return replace(plain, evaluate=evaluate, cost=cost, host_cost=host_cost)


def _evaluate(form: Form, program: _Program, undefined: float | None, _: Any, draws: Any) -> Array:
    def of_some(some: Array) -> Array:
        return program(compiled_batch(form, some).matrices(np.int32))

    values = in_batches(form, of_some, draws, program.largest)
    return values if undefined is None else jnp.where(jnp.isfinite(values), values, undefined)


def _trace(caller: Caller) -> tuple[Any, str] | None:
    """The program for one matrix, and its text. Nothing is compiled, and no cache is read."""

    def function(matrix: Array) -> Array:
        result = caller.function.func(matrix.reshape(caller.network.shape))
        return jnp.asarray(caller.in_order(result))

    blank = jax.ShapeDtypeStruct(caller.network.table.shape, np.int64)
    try:
        with warnings.catch_warnings(action="ignore"):
            traced = jax.jit(function).trace(blank)
            # A callback would call Python from several threads.
            if any("callback" in step.primitive.name for step in _steps(traced.jaxpr.jaxpr)):
                return None
            return traced.jaxpr, traced.lower().as_text()
    except (MemoryError, OSError, jax.errors.JaxRuntimeError):
        raise
    except Exception:  # it needs real arrays
        return None


def _digest(closed: Any, text: str) -> str:
    """JAX 0.12 leaves large arrays out of the text. A program may go on reading them in place."""
    digest = hashlib.sha256(text.encode())
    for array in map(np.asarray, _constants(closed)):
        digest.update(array.tobytes() + b"%d" % (array.ndim and array.ctypes.data))
    return digest.hexdigest()


def _constants(program: Any) -> Iterator[Any]:
    from jax.extend.core import Literal

    inputs = (variable for step in program.eqns for variable in step.invars)
    variables = [*getattr(program, "jaxpr", program).outvars, *inputs]
    yield from getattr(program, "consts", ())
    yield from (variable.val for variable in variables if isinstance(variable, Literal))
    for value in (value for step in program.eqns for value in step.params.values()):
        for inner in value if isinstance(value, tuple) else [value]:
            yield from _constants(inner) if hasattr(inner, "eqns") else ()


def _agrees(caller: Caller, program: _Program, plain: Measure) -> bool:
    """Code can trace and mean something else: in JAX, `x.sort()` leaves `x` as it is."""
    network = caller.network
    others = [swapped(network.table, seed) for seed in range(1, 1 + _NEIGHBOURS)]
    expected = np.array([plain.observed, *map(caller.tried, others)], np.float64)
    given = np.array([argument(network, "array", x) for x in (network.table.counts, *others)])
    found = np.asarray(jax.jit(program)(given))
    return bool(np.isclose(found, expected, 0, plain.tolerance[None], equal_nan=True).all())


def _costs(steps: list[Any], form: Form, uses_jax: bool) -> tuple[float, float]:
    """Nominal nanoseconds for a draw, called plainly and compiled."""
    plain, fused = 5_000 + 2.0 * form.area, 0.5 * form.area
    for step in steps:
        kind = step.primitive.name
        work = max((getattr(v.aval, "size", 1) for v in (*step.invars, *step.outvars)), default=1)
        if kind == "dot_general":
            left, summed = step.invars[0].aval, step.params["dimension_numbers"][0][0]
            work = step.outvars[0].aval.size * math.prod(left.shape[axis] for axis in summed)
            if min(variable.aval.ndim for variable in step.invars) > 1:
                kind = "whole product" if left.dtype.kind in "biu" else "real product"
        in_numpy, in_xla = _RATES.get(kind, _USUAL)
        plain += _JAX_OPERATION + 2 * in_xla * work if uses_jax else in_numpy * work
        plain += _NUMPY_OPERATION
        fused += in_xla * work
    return plain, fused


def _steps(program: Any) -> Iterator[Any]:
    from jax.extend.core import jaxprs_in_params

    for step in program.eqns:
        inner = list(jaxprs_in_params(step.params))
        for each in inner:
            yield from _steps(each)
        if not inner or step.primitive.name.startswith("scatter"):
            yield step
