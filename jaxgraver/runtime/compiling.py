"""Compile programs in the background, once for each shape."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from jaxgraver.runtime import cache
from jaxgraver.runtime.lazy_jax import jax
from jaxgraver.runtime.stopping import when_ready

_CPU_OPTIONS: dict[str, Any] = {
    # Each core runs groups of its own, so splitting an operation among cores only adds hand-offs.
    # The second pass would drop optimisation barriers before they have stopped a fusion.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner,cse_barrier_expander",
    "xla_cpu_copy_insertion_use_region_analysis": True,  # fewer copies of a loop's state
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_parallel_codegen_split_count": 1,
}
_MOST_PROGRAMS = 48

_programs: OrderedDict[Hashable, Future] = OrderedDict()
_lock = threading.Lock()


def compile_ahead(function: Callable[..., Any], arguments: tuple, platform: str) -> Future:
    """Start compiling a hashable `function` for abstract `arguments`, unless that is done."""
    leaves, structure = jax.tree.flatten(arguments)
    key = (function, structure, tuple(leaves))
    with _lock:
        if key not in _programs or (_programs[key].done() and _programs[key].exception()):
            thread = ThreadPoolExecutor(1)
            _programs[key] = thread.submit(_load_or_compile, function, arguments, platform)
            thread.shutdown(wait=False)
        _programs.move_to_end(key)
        if len(_programs) > _MOST_PROGRAMS:
            _programs.popitem(last=False)
        return _programs[key]


def run_compiled(function: Callable[..., Any], arguments: tuple, platform: str) -> Any:
    """`function(*arguments)` on the platform's first device, from NumPy arrays to NumPy arrays."""
    with jax.enable_x64(True):
        placed = jax.device_put(arguments, jax.local_devices(backend=platform)[0])
        shapes = jax.tree.map(
            lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=x.sharding), placed
        )
        return jax.device_get(when_ready(compile_ahead(function, shapes, platform))(*placed))


def _load_or_compile(function: Callable[..., Any], arguments: tuple, platform: str) -> Any:
    devices = list(jax.tree.leaves(arguments)[0].sharding.device_set)
    with jax.enable_x64(True):
        entry = cache.entry_for(function, arguments, devices)
        if entry is not None and (program := cache.load(entry, devices)) is not None:
            return program

        # JAX keeps what it traces for as long as the function lives, and this one soon dies.
        def short_lived(*given: Any) -> Any:
            return function(*given)

        if entry is not None:
            # A program out of JAX's own cache would be stored without its code. This name misses.
            short_lived.__name__ = f"jaxgraver_{os.urandom(16).hex()}"
        lowered = jax.jit(short_lived).lower(*arguments)
        try:
            program = lowered.compile(_CPU_OPTIONS if platform == "cpu" else {})
        except jax.errors.JaxRuntimeError:
            # XLA retires options now and then, and these only affect speed.
            program = lowered.compile()
        if entry is not None:
            cache.store(entry, program)
        return program
