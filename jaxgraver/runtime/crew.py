"""Threads that work for a caller, who meanwhile runs whatever must stay on its own thread.

A user's function may belong to one thread, as those of R, a GUI or a database connection do.
"""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import closing, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any

from jaxgraver.runtime import stopping

_SECONDS_TO_HALT = 5

_callers_inbox: ContextVar[queue.SimpleQueue | None] = ContextVar("callers_inbox", default=None)


def on_callers_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, on the thread that called the package."""
    if (inbox := _callers_inbox.get()) is None:
        return function(*arguments)
    reply: Future = Future()

    def errand() -> None:
        _callers_inbox.set(None)
        try:
            stopping.check()
            reply.set_result(function(*arguments))
        except BaseException as error:
            reply.set_exception(error)
            if isinstance(error, KeyboardInterrupt) and not stopping.halted():
                raise  # a real Ctrl-C, which must not wait behind the other threads' errands

    inbox.put(partial(copy_context().run, errand))
    return stopping.when_ready(reply)


class Crew:
    """Threads that take `items` in turn. Closing stops them."""

    def __init__(self, items: Sequence[Any]) -> None:
        self.waiting, self.halt, self._count = deque(items), threading.Event(), len(items)
        self._threads: list[threading.Thread] = []
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def start(self, work: Callable[[], None]) -> None:
        def member() -> None:
            _callers_inbox.set(_callers_inbox.get() or self._inbox)
            try:
                with stopping.halted_by(self.halt):
                    work()
            except BaseException as error:
                self._inbox.put(error)

        thread = threading.Thread(target=copy_context().run, args=(member,), daemon=True)
        thread.start()
        self._threads.append(thread)

    def next_items(self) -> Iterator[Any]:
        with suppress(IndexError):
            while not self.halt.is_set():
                yield self.waiting.popleft()

    def finish(self, item: Any, outcome: Any) -> None:
        self._inbox.put((item, outcome))

    def work(self, function: Callable[[Any], Any]) -> None:
        for item in self.next_items():
            self.finish(item, function(item))

    def outcomes(self) -> Iterator[tuple[Any, Any]]:
        """Each item with its outcome as they finish, unless the run has to stop first."""
        while self._count:
            try:
                message = self._inbox.get(timeout=stopping.GLANCE)
            except queue.Empty:
                message = stopping.check
            if isinstance(message, BaseException):
                raise message
            if callable(message):
                message()
            else:
                self._count -= 1
                yield message

    def close(self) -> None:
        self.halt.set()
        deadline = time.monotonic() + _SECONDS_TO_HALT
        for thread in self._threads:
            thread.join(deadline - time.monotonic())


def in_threads(task: Callable[[Any], Any], items: Sequence[Any], n_threads: int) -> list[Any]:
    """`task` of each item."""
    if (n_threads := min(n_threads, len(items))) <= 1:
        return [task(item) for item in items]
    with closing(Crew(range(len(items)))) as crew:
        for _ in range(n_threads):
            crew.start(partial(crew.work, lambda k: task(items[k])))
        found = dict(crew.outcomes())
    return [found[k] for k in range(len(items))]
