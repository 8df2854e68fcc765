"""The `jaxgraver` command."""

import io
import signal
import sys
from types import FrameType


def main() -> None:
    from jaxgraver.cli.app import app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may not fit the code page
    signal.signal(signal.SIGTERM, _interrupt)
    app(prog_name="jaxgraver")


def _interrupt(number: int, frame: FrameType | None) -> None:
    """A scheduler's request to stop is served as Ctrl-C is: with the result so far."""
    raise KeyboardInterrupt
