"""The `jaxgraver` command."""

import atexit
import gc
import io
import signal
import sys


def main() -> None:
    # Imports make a million objects that never die. Searching them for cycles, on the way in and
    # again on the way out, would be a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from jaxgraver.cli.app import app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may not fit the code page
    # A scheduler's request to stop is served as Ctrl-C is: with the result so far.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(prog_name="jaxgraver")
