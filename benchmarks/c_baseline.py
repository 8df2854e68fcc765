"""Loops in C: that of swaps.c, with a chain on every core, and the whole job of trades.c."""

import ctypes
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import jaxgraver as jg
from benchmarks.measuring import Absent, Rate, Series, best_rate, cores

_TRIALS_A_SECOND = 1e8


def _build(source: str, target: Path, *flags: str) -> str:
    if not (compiler := shutil.which("cc")):
        raise Absent("a C compiler")
    command = [compiler, "-O3", "-march=native", str(Path(__file__).with_name(source)), *flags]
    subprocess.run([*command, "-o", target], check=True)
    return str(target)


def trades(job: Any, folder: Path) -> list[str]:
    """The command for a `cooccurrence` job. Its file is made ready beforehand, as numbers."""
    network = jg.read(job.files[0], two_mode=True)
    labels, (rows, columns, _) = list(map(str, network.row_labels)), network.table.counts
    tested = set(job.among or labels)
    place = {label: k for k, label in enumerate(sorted(labels, key=lambda x: x not in tested))}
    lines: list[tuple[int, ...]] = [(*network.shape, len(rows), len(tested), len(job.pairs))]
    lines += [(place[labels[row]], column) for row, column in zip(rows, columns, strict=True)]
    lines += [tuple(sorted(map(place.__getitem__, pair))) for pair in job.pairs]
    (ones := folder / "ones.txt").write_text("\n".join(" ".join(map(str, x)) for x in lines))
    return [_build("trades.c", folder / "trades", "-lm"), str(ones), str(job.draws)]


def _compiled() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        swaps = ctypes.CDLL(_build("swaps.c", Path(folder, "swaps.so"), "-shared", "-fPIC")).swaps
    swaps.argtypes = [ctypes.c_void_p, *[ctypes.c_int64] * 4, *[ctypes.c_void_p] * 2]
    swaps.restype = None
    return swaps


def rate(edges: np.ndarray, weights: np.ndarray, offset: float, seconds: float) -> Rate:
    swaps, random = _compiled(), np.random.default_rng(0)
    padded = np.pad(weights, (0, 64 - len(weights)))

    def on_every_core(draws: int, trials: int, values: list[Any]) -> float:
        def run(k: int) -> None:
            own = np.array(edges, np.int32, order="C")
            swaps(own.ctypes.data, len(own), ~seeds[k], 1, 100 * len(own), None, None)
            swaps(own.ctypes.data, len(own), seeds[k], draws, trials, padded.ctypes.data, values[k])

        seeds, start = random.integers(2**62, size=cores()).tolist(), time.perf_counter()
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(run, range(cores())))
        return time.perf_counter() - start

    def chain(trials: int, seconds: float) -> Series:
        values = np.zeros((cores(), int(seconds * _TRIALS_A_SECOND / trials)))
        whole = on_every_core(values.shape[1], trials, [row.ctypes.data for row in values])
        bare = on_every_core(values.shape[1], trials, [None] * cores())
        return Series(values + offset, whole, bare)

    trials = [int(len(edges) * share) for share in (0.25, 0.5, 1, 2, 4)]
    return best_rate("C edge swaps", chain, trials, seconds, cores())
