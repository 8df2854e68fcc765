"""What the script of a whole job is given, and what it prints. Both are JSON."""

import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

# Successive draws of a peer's one chain are taken to be worth half of independent ones.
_WORTH = 0.5


def job() -> Any:
    """The fields of a `benchmarks.jobs.Job`, and `seconds`, after which a peer may stop."""
    return SimpleNamespace(**json.loads(sys.argv[1]))


def shares_of_time(job: Any) -> Iterator[tuple[str, float]]:
    total = sum(map(os.path.getsize, job.files))
    return ((path, job.seconds * os.path.getsize(path) / total) for path in job.files)


class Answer:
    """`nulls` has a mean, a standard deviation and an effective size for each watched quantity."""

    def __init__(self) -> None:
        self.nulls: list[tuple[float, float, float]] = []
        self._skipped_seconds = 0.0

    def repeat(self, draw: Callable[[], Any], draws: int, seconds: float, fewest: int = 20) -> None:
        """If the time runs out, note how long the rest of the draws would have taken."""
        values: list[Any] = []
        start = time.perf_counter()
        while len(values) < draws and (
            len(values) < fewest or time.perf_counter() < start + seconds
        ):
            values.append(draw())
        n = len(values)
        self._skipped_seconds += (time.perf_counter() - start) * (draws / n - 1)
        for series in zip(*values, strict=True):
            defined = [x for x in series if x == x]
            mean = float(sum(defined)) / len(defined)
            variance = float(sum((x - mean) ** 2 for x in defined)) / len(defined)
            self.nulls.append((mean, variance**0.5, len(defined) * _WORTH))

    def print(self) -> None:
        # getrusage would count the memory of the process that started this one.
        status = Path("/proc/self/status")
        peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
        found = {"nulls": self.nulls, "skipped_seconds": self._skipped_seconds}
        print(json.dumps(found | {"megabytes": peak and int(peak[1]) / 1e3}))
