"""The errors and warnings that users meet."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the mend."""


class TooLargeError(InputError):
    """The request is past a stated limit or the memory available."""


class ConvergenceWarning(UserWarning):
    """The chains have not mixed, or have not reached the precision asked for."""


@contextmanager
def reworded(change: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(change(str(error))) from None


def prefixed(start: str) -> AbstractContextManager[None]:
    """Say of each `InputError` which file or argument it is about."""
    return reworded(lambda message: start + message)
