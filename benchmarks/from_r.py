"""The R package: a whole job beside vegan's `oecosimu`, and what a call adds to Python's time."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import jaxgraver as jg
from benchmarks import r_peers
from benchmarks.jobs import JOBS, check_nulls
from benchmarks.measuring import Options, alone, data_file

_ROOT = Path(__file__).resolve().parents[1]
_CALLS = 4  # the first starts Python, and the quickest of the others counts


def beside_oecosimu(options: Options) -> list[dict[str, Any]]:
    """Each from the start of R to its end."""
    r_peers.require("vegan")
    files, draws = _files("webs", options), options.scaled(JOBS["webs"].draws, 100)
    with _installed() as settings:
        ours = _script("with_jaxgraver.R", settings, draws, 1, "nodf", *files)
    theirs = _script("with_vegan.R", {}, draws, 2 * options.seconds, "none", "none", *files)
    check_nulls(np.array(ours["nulls"]), np.array(theirs["nulls"]), "vegan", JOBS["webs"].leeway)
    rows = []
    for program, found in {"jaxgraver from R": ours, "vegan's oecosimu": theirs}.items():
        skipped = found.get("skipped_seconds", 0)
        rows.append(
            {
                f"nodf, {draws:,} draws, {len(files)} webs": program,
                "seconds": found["seconds"] + skipped,
                "ratio": (found["seconds"] + skipped) / ours["seconds"],
                "mean of null means": f"{np.mean(found['nulls'], 0)[0]:.5g}",
                "scaled from fewer draws": f"ran for {found['seconds']:.1f} s" * (skipped > 0),
            }
        )
    return rows


def overhead(options: Options) -> list[dict[str, Any]]:
    """The same call on the same matrices, once Python has started."""
    rows = []
    with _installed() as settings:
        for name in ("small_web", "large_web", "senate", "webs"):
            files, draws = _files(name, options), options.scaled(1000, 100)
            [statistic] = JOBS[name].statistics
            found = _script("with_jaxgraver.R", settings, draws, _CALLS, statistic, *files)
            from_r, in_run = min(found["calls"][1:])
            in_python = alone(_in_python, files, statistic, draws)
            rows.append(
                {
                    f"a call of {draws:,} draws": f"{statistic}, {JOBS[name].files[0]}",
                    "s from R": from_r,
                    "s in Python": in_python,
                    "s added": from_r - in_python,
                    "s converting": from_r - in_run,
                }
            )
    return rows


def _in_python(files: list[Path], statistic: str, draws: int) -> float:
    matrices = [jg.read(path, presence=True, two_mode=True).to_numpy() for path in files]
    seconds = []
    for _ in range(_CALLS):
        start = time.perf_counter()
        networks = [jg.Network.from_biadjacency(x) for x in matrices]
        if len(networks) > 1:
            jg.exact_test_many(networks, statistic, draws=draws, seed=0)
        else:
            jg.exact_test(networks[0], statistic, draws=draws, seed=0)
        seconds.append(time.perf_counter() - start)
    return min(seconds[1:])


def _files(job: str, options: Options) -> list[Path]:
    pattern = data_file(options.data, JOBS[job].files[0])
    return sorted(pattern.parent.glob(pattern.name))


@contextmanager
def _installed() -> Iterator[dict[str, str]]:
    """The variables with which R finds this checkout's package, and this Python."""
    r_peers.require("reticulate")
    with tempfile.TemporaryDirectory() as library:
        install = ["R", "CMD", "INSTALL", "-l", library, str(_ROOT / "r")]
        settings = {"RETICULATE_PYTHON": sys.executable}
        subprocess.run(install, env=os.environ | settings, capture_output=True, check=True)
        yield settings | {"R_LIBS": os.pathsep.join([library, os.environ.get("R_LIBS", "")])}


def _script(name: str, settings: dict[str, str], *arguments: object) -> dict[str, Any]:
    command = ["Rscript", _ROOT / "benchmarks/scripts" / name, *arguments]
    start = time.perf_counter()
    printed = subprocess.check_output([*map(str, command)], env=os.environ | settings)
    return json.loads(printed) | {"seconds": time.perf_counter() - start}
