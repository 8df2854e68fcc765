"""Call one function on many items, side by side.

Each lane takes the next item as soon as it is free. The first works in this process from the
start. Short NumPy runs hold the interpreter's lock, so each other lane hands its items to a
process of its own, which it starts only if work is still left after a moment.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from typing import IO, Any

from jaxgraver.runtime.crew import Crew
from jaxgraver.runtime.workers import on_one_core, usable_cores

_SECONDS_ALONE = 0.1
_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as worker; worker.serve()"


class CannotTravel(Exception):
    """The call or its outcome cannot be copied from one process to another."""


class WorkerEnded(Exception):
    """The process has been killed, or has crashed."""


class WorkerProcess:
    """A second Python that makes calls for this one, over its standard input and output.

    Unlike a worker of `multiprocessing`, it never runs the user's script again, takes lambdas,
    leaves Ctrl-C to its parent, and cannot outlive it.
    """

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # out of reach of the terminal's Ctrl-C
        )

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        assert self._process.stdin and self._process.stdout
        request = _packed((function, arguments))
        try:
            _send(self._process.stdin, request)
            reply = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerEnded(f"status {self._process.wait()}") from None
        value, error = _unpacked(reply)
        if error is not None:
            raise error
        return value

    def kill(self) -> None:
        """From any thread. A call in progress raises `WorkerEnded`."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError):
            self._process.__exit__(None, None, None)
        self._process.wait()


def serve() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler tells the parent too
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a user's function prints must not reach the pipe
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function, arguments = _unpacked(requests.get())
            reply = _packed((function(*arguments), None))
        except BaseException as error:
            reply = _packed((None, error))
        sys.stdout.flush()
        with suppress(BrokenPipeError):  # the parent has gone, as `listen` is about to find
            _send(replies, reply)


def _send(stream: IO[bytes], message: bytes) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _packed(value: Any) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise CannotTravel(str(error)) from None


def _unpacked(message: bytes) -> Any:
    try:
        return pickle.loads(message)
    except Exception as error:
        raise CannotTravel(str(error)) from None


def side_by_side(
    function: Callable[[Any], Any], items: Sequence[Any], n_lanes: int, processes: bool
) -> Generator[tuple[Any, Any], None, None]:
    """Each item with its outcome, as they finish. Closing the iterator stops all the work.

    The outcome of an item whose process died is a `WorkerEnded`. Without `processes` the lanes
    are threads, which suits a function that waits for a GPU.
    """
    if (n_lanes := min(n_lanes, len(items))) <= 1:
        yield from ((item, function(item)) for item in items)
        return
    task = partial(_call, function, processes and 2 * n_lanes > usable_cores())
    crew = Crew(items)
    workers: list[WorkerProcess] = []
    try:
        for lane in range(n_lanes):
            elsewhere = partial(_work_elsewhere, crew, workers) if processes and lane else None
            crew.start(partial(elsewhere or crew.work, task))
        yield from crew.outcomes()
    finally:
        crew.halt.set()
        for worker in workers:
            worker.kill()
        crew.close()


def _call(function: Callable[[Any], Any], crowded: bool, item: Any) -> Any:
    with on_one_core() if crowded else nullcontext():
        return function(item)


def _work_elsewhere(crew: Crew, workers: list[WorkerProcess], task: Callable[[Any], Any]) -> None:
    # If no process starts, or the task cannot reach it, the first lane does the work.
    with suppress(OSError, CannotTravel, WorkerEnded):
        while not crew.halt.wait(_SECONDS_ALONE) and crew.waiting:
            workers.append(worker := WorkerProcess())
            try:
                if not crew.halt.is_set():
                    worker.call(callable, task)  # no item waits for its imports
                    _feed(crew, worker, task)
            finally:
                worker.close()


def _feed(crew: Crew, worker: WorkerProcess, task: Callable[[Any], Any]) -> None:
    for item in crew.next_items():
        try:
            outcome = worker.call(task, item)
        except CannotTravel:
            outcome = task(item)
        except WorkerEnded as ending:
            crew.finish(item, ending)
            return
        crew.finish(item, outcome)
