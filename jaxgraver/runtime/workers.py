"""Share groups of chains among processes and threads. None of this changes a draw."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from jaxgraver.runtime import forks, stopping
from jaxgraver.runtime.crew import in_threads
from jaxgraver.runtime.distributed import from_every_process, process_count, process_index
from jaxgraver.runtime.stopping import OutOfTime

Arrays = list[np.ndarray]

_on_one_core: ContextVar[bool] = ContextVar("on_one_core", default=False)
_blas_lock = threading.Lock()


def usable_cores() -> int:
    if _on_one_core.get():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_one_core() -> Iterator[None]:
    """For work that already has others running beside it."""
    with stopping.holding(_on_one_core, True), one_blas_thread():
        yield


def own_share(groups: int) -> int:
    return -(-groups // process_count())


def over_groups(
    task: Callable[[np.ndarray], Arrays], groups: int, batch_size: int, cores: int, forked: bool
) -> Arrays:
    """`task(group numbers)` gives arrays with a row a group. Join those of all groups.

    The `cores` run threads, or if `forked` copies of this process.
    """
    share = own_share(groups)
    # Every batch and every process must have one shape, so the last group fills the gaps.
    numbers = process_index() * share + np.arange(-(-share // batch_size) * batch_size)
    batches = np.minimum(numbers, groups - 1).reshape(-1, batch_size)
    timed_out = interrupted = False
    try:
        with one_blas_thread():
            spread = forks.in_copies if forked else in_threads
            parts = spread(task, list(batches), min(cores, len(batches)))
    except (OutOfTime, KeyboardInterrupt) as stop:
        timed_out, interrupted = isinstance(stop, OutOfTime), isinstance(stop, KeyboardInterrupt)
    causes = np.array([[timed_out, interrupted or stopping.asked.is_set()]])
    timed_out, interrupted = from_every_process(causes).any(0)
    if interrupted:
        stopping.agreed.set()
        raise KeyboardInterrupt
    if timed_out:
        raise OutOfTime
    mine = [np.concatenate(arrays)[:share] for arrays in zip(*parts, strict=True)]
    return [array[:groups] for array in from_every_process(mine)]


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's threads spin after each call, and after each fork, on the workers' cores."""
    if not _blas_lock.acquire(blocking=False):
        yield
        return
    try:
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield
    finally:
        _blas_lock.release()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
