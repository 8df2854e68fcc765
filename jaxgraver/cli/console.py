"""Standard output for results, standard error for all else, and the exit status."""

import json
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any, NoReturn

import typer

from jaxgraver.errors import ConvergenceWarning, InputError
from jaxgraver.report.formatting import filled, printable

_WIDEST = 100
_BAD_PATH = FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError


class Status(IntEnum):
    FAILED = 1
    BAD_INPUT = 2
    NOT_CONVERGED = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def show(text: str) -> None:
    print(text, flush=True)


def show_json(record: dict[str, Any]) -> None:
    show(json.dumps(record, indent=2, allow_nan=False))


def notify(message: object, kind: str = "Note") -> None:
    """Wrapped for a terminal. A log keeps a message on one line."""
    with suppress(OSError):  # nobody is listening, which is no reason to lose the result
        lines = [*map(printable, f"{kind}: {message}".split("\n"))]
        if sys.stderr.isatty():
            width = min(os.get_terminal_size(sys.stderr.fileno()).columns or _WIDEST, _WIDEST)
            lines = [filled(line, width) for line in lines]
        print("\n".join(lines), file=sys.stderr, flush=True)


def stop(status: Status, message: object, kind: str = "Error") -> NoReturn:
    notify(message, kind)
    raise typer.Exit(status)


@contextmanager
def plain_failures() -> Iterator[None]:
    """Turn whatever is not a fault of the program into one message and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the commands say it themselves
            warnings.showwarning = lambda message, *_, **__: notify(message, "Warning")
            yield
            sys.stdout.flush()
    except BrokenPipeError:
        _drop_output()
        raise typer.Exit(Status.CLOSED_PIPE) from None
    except InputError as error:
        stop(Status.BAD_INPUT, error)
    except OSError as error:
        _drop_output()
        reason = f"{error.strerror}." if error.strerror else str(error)
        status = Status.BAD_INPUT if isinstance(error, _BAD_PATH) else Status.FAILED
        stop(status, f"{error.filename}: {reason}" if error.filename else reason)
    except MemoryError:
        stop(Status.FAILED, "Out of memory. Close other programs, or use fewer chains.")
    except KeyboardInterrupt:
        stop(Status.INTERRUPTED, "interrupted before there was a result.", "Stopped")


def _drop_output() -> None:
    """Python flushes standard output once more as it exits, which would fail again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
