"""Stop a run promptly, whichever thread does its work."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

Scope = AbstractContextManager[None]

_limits: ContextVar[tuple[float, tuple[threading.Event, ...]]] = ContextVar(
    "limits", default=(math.inf, ())
)
_pulse: ContextVar[Callable[[], None]] = ContextVar("pulse", default=lambda: None)

# A signal has been put off, and the processes of a cluster have agreed to stop.
asked, agreed = threading.Event(), threading.Event()
_SECONDS_TO_AGREE = 10
GLANCE = 0.05  # seconds for which anything waits between two checks


class OutOfTime(Exception):
    """The time limit has passed."""


def halted() -> bool:
    return any(event.is_set() for event in _limits.get()[1])


def check() -> None:
    """Raise if the run should stop. Whatever may take long calls this often."""
    _pulse.get()()
    if halted():
        raise KeyboardInterrupt
    if time.monotonic() > _limits.get()[0]:
        raise OutOfTime


def when_ready(future: Future) -> Any:
    """Its result, unless the run has to stop first."""
    while not future.done():
        check()
        wait([future], GLANCE)
    return future.result()


@contextmanager
def holding(variable: ContextVar, value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def halted_by(event: threading.Event | None = None, deadline: float = math.inf) -> Scope:
    """Within this, `check` acts as Ctrl-C does once `event` is set, and watches the `deadline`."""
    earlier, events = _limits.get()
    return holding(_limits, (min(earlier, deadline), (*events, event) if event else events))


def pulsing(beat: Callable[[], None], seconds: float) -> Scope:
    """Within this, `check` calls `beat` every so many seconds. A thread would forbid forks."""
    process, due = os.getpid(), 0.0

    def pulse() -> None:
        nonlocal due
        if time.monotonic() > due and os.getpid() == process:
            due = time.monotonic() + seconds
            beat()

    return holding(_pulse, pulse)


def put_off_signals() -> None:
    """Leave Ctrl-C and SIGTERM to the next exchange among processes, where all stop together.

    One that stopped between two exchanges would leave the others waiting. A second signal acts at
    once, and so does the first if no exchange comes soon.
    """

    def insist(number: int) -> None:
        if not agreed.is_set():
            os.kill(os.getpid(), number)

    def put_off(number: int, frame: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()
        timer = threading.Timer(_SECONDS_TO_AGREE, insist, [number])
        timer.daemon = True
        timer.start()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, put_off)
