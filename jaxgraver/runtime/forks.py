"""Share work with short-lived copies of this process.

Threads that make many small NumPy calls queue for the interpreter, and two are no quicker than
one. A copy starts in milliseconds with all the data in place, and only its results travel.
"""

import os
import pickle
import select
import signal
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import IO, Any

from jaxgraver.runtime import stopping

# A copy has no more to do than this process. It gets so many times as long, and some seconds.
_PATIENCE, _SECONDS_OF_GRACE = 4, 5


def safe() -> bool:
    """A copy has no other thread to release the locks that it inherits, so there must be none."""
    unseen = sys.modules.keys() & {"jax", "rpytools"}  # JAX and R's reticulate have native threads
    return sys.platform == "linux" and not unseen and len(sys._current_frames()) == 1


def in_copies(task: Callable[[Any], Any], items: Sequence[Any], n_processes: int) -> list[Any]:
    """`task` of each item, which must do nothing but return a value.

    If a copy fails or stalls, its share is done here, where an error can be raised as usual.
    """
    shares = [items[k::n_processes] for k in range(n_processes)]
    results: list[Any] = [None] * len(items)

    def work(share: Sequence[Any]) -> list[Any]:
        return [task(item) for item in share]

    with ExitStack() as cleanup:
        replies = [_started(work, share, cleanup) for share in shares[1:]]
        began = time.monotonic()
        results[::n_processes] = work(shares[0])
        deadline = began + _PATIENCE * (time.monotonic() - began) + _SECONDS_OF_GRACE
        for k, reply in enumerate(replies, 1):
            results[k::n_processes] = (reply and _received(reply, deadline)) or work(shares[k])
    return results


def _started(work: Callable[[Any], Any], share: Any, cleanup: ExitStack) -> IO[bytes] | None:
    parent = os.getpid()
    try:
        reading, writing = os.pipe()
        reply = cleanup.enter_context(os.fdopen(reading, "rb"))
        with os.fdopen(writing, "wb") as pipe:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                child = os.fork()  # Python 3.12 warns of BLAS's threads too
            if child:
                cleanup.callback(_end, child)
            else:
                reply.close()  # or it would wait for ever on a parent that has been killed
                pickle.dump(work(share), pipe, pickle.HIGHEST_PROTOCOL)
        return reply
    except OSError:
        return None
    finally:
        if os.getpid() != parent:
            os._exit(0)


def _received(reply: IO[bytes], deadline: float) -> Any:
    content, pipe = bytearray(), select.poll()
    pipe.register(reply, select.POLLIN)
    while True:
        if not pipe.poll(1000 * stopping.GLANCE):
            stopping.check()
            if time.monotonic() > deadline:
                return None
        elif more := os.read(reply.fileno(), 2**16):
            content += more
        else:
            break
    with suppress(EOFError, pickle.UnpicklingError):
        return pickle.loads(content)


def _end(child: int) -> None:
    with suppress(ChildProcessError):  # where the program reaps its children unasked
        if not os.waitpid(child, os.WNOHANG)[0]:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
