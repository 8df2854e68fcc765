"""Span several processes, each of which runs its share of the groups."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.runtime.arguments import above, resolve_seed
from jaxgraver.runtime.lazy_jax import jax

_HEARTBEAT_SECONDS = 20
_QUIET_SECONDS = 5.0
_NEVER = 10**8  # JAX aborts the whole process when its own wait runs out
# This service would swallow SIGTERM, which is how a scheduler asks a run to stop.
_PREEMPTION = "jax_enable_preemption_service"


def join_cluster(
    coordinator: str | None = None,
    processes: int | None = None,
    process_id: int | None = None,
    *,
    timeout: float = 300,
) -> int:
    """Join the processes that will share each later run, and return this one's index.

    Call it before any other JAX work. With no arguments it reads Slurm's environment, and each
    task takes the one GPU that has its number on the node. A process that is given all three
    takes every GPU that it sees. All must then make the same calls, and each gets the whole result.

    Args:
        coordinator: "host:port" where process 0 listens.
        processes: how many processes there are.
        process_id: which of them this is, from 0.
        timeout: the seconds to wait for the others, before a `ConnectionError`.
    """
    if processes is not None and process_id is not None and not 0 <= process_id < processes:
        raise InputError(f"The process id must be from 0 to {processes - 1}, not {process_id}.")
    if coordinator is not None and not coordinator.rpartition(":")[2].isdigit():
        raise InputError(f"The coordinator is written host:port, not {coordinator!r}.")
    timeout = min(above("timeout", timeout, 0), _NEVER)
    detection = "deactivate" if coordinator else None
    if None in (coordinator, processes, process_id) and "SLURM_PROCID" in os.environ:
        detection = "slurm"
    loopback = coordinator is not None and coordinator.startswith(("127.", "localhost:", "[::1]"))
    initialize = partial(
        jax.distributed.initialize,
        coordinator,
        processes,
        process_id,
        cluster_detection_method=detection,
        initialization_timeout=_NEVER,
        heartbeat_timeout_seconds=_HEARTBEAT_SECONDS,
        coordinator_bind_address=coordinator if loopback else None,
    )
    awaited = "the other tasks of this job"
    if coordinator and processes:
        awaited = f"all {processes} processes to meet at {coordinator}"
    was_enabled = jax.config.values[_PREEMPTION]
    jax.config.update(_PREEMPTION, False)
    try:
        _wait_for(initialize, awaited, timeout)
    except (ValueError, RuntimeError) as error:
        raise InputError(
            f"Could not join the other processes: {error} Give the coordinator, the number of "
            "processes and this one's id, or start under srun, before any other JAX work."
        ) from None
    finally:
        jax.config.update(_PREEMPTION, was_enabled)
    with _silenced(1):  # Gloo announces its first exchange on standard output, amid the results
        first_process_value(0)
    return jax.process_index()


@contextmanager
def _silenced(descriptor: int) -> Iterator[None]:
    saved = os.dup(descriptor)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), descriptor)
        yield
    finally:
        os.dup2(saved, descriptor)
        os.close(saved)


def _wait_for(initialize: Callable[[], None], awaited: str, timeout: float) -> None:
    """It runs in a thread, so that this one can keep the time and take Ctrl-C."""
    joined: Future[None] = Future()

    def join() -> None:
        try:
            initialize()
            joined.set_result(None)
        except Exception as error:
            joined.set_exception(error)

    threading.Thread(target=join, daemon=True).start()
    quiet = min(_QUIET_SECONDS, timeout / 2)
    if not wait([joined], quiet).done:
        logging.getLogger("jaxgraver").warning("Waiting up to %g s for %s.", timeout, awaited)
    if not wait([joined], timeout - quiet).done:
        with _silenced(2):  # XLA logs a page on the barrier that this breaks
            jax.distributed.shutdown()
        raise ConnectionError(
            f"Gave up after {timeout:g} s of waiting for {awaited}. Check that each has started, "
            "with an id of its own, and that all can reach process 0. Then start all of them again."
        )
    joined.result()


def process_count() -> int:
    return jax.process_count() if _in_cluster() else 1


def process_index() -> int:
    return jax.process_index() if _in_cluster() else 0


def _in_cluster() -> bool:
    """Nobody can have joined one without importing JAX, which a short run never does."""
    return "jax" in sys.modules and jax.distributed.is_initialized()


def from_every_process(tree: Any) -> Any:
    """Join each array of `tree` with its like on the other processes, along the first axis."""
    if process_count() == 1:
        return tree
    from jax.experimental import multihost_utils

    try:
        with jax.enable_x64(True):
            return jax.tree.map(np.asarray, multihost_utils.process_allgather(tree, tiled=True))
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        raise ConnectionError(
            "Another process of this run has ended or cannot be reached. Start all of them again; "
            f"with a checkpoint the run resumes. ({str(error).splitlines()[0]})"
        ) from None


def first_process_value(value: int) -> int:
    """What process 0 holds, so that all agree on a seed that nobody chose."""
    return int(from_every_process(np.array([value], np.int64))[0])


def agreed_seed(seed: Any) -> int:
    return first_process_value(resolve_seed(None)) if seed is None else resolve_seed(seed)
