"""Call one function on many items, side by side.

Each lane takes the next item as soon as it is free. The first works in this process from the
start. Short NumPy runs hold the interpreter's lock, so each other lane hands its items to a
process of its own, which it starts only if work is still left after a moment.
"""

from collections.abc import Callable, Generator, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

from jaxgraver.runtime.crew import Crew
from jaxgraver.runtime.worker_process import CannotTravel, WorkerEnded, WorkerProcess
from jaxgraver.runtime.workers import on_one_core, usable_cores

_SECONDS_ALONE = 0.1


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
