"""The Graver basis of K8 from Theorem 1 and from 4ti2, and that of K9 from the theorem."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from jaxgraver import graver
from jaxgraver.io.formats import fourti2


def time_theorem(n: int) -> tuple[np.ndarray, float]:
    start = time.perf_counter()
    moves = graver.basis(1 - np.eye(n))
    return moves, time.perf_counter() - start


def time_4ti2(program: str, n: int) -> tuple[np.ndarray, float]:
    with tempfile.TemporaryDirectory() as folder:
        incidence = np.eye(n, dtype=int)[:, np.triu_indices(n, 1)].sum(axis=1)
        fourti2.write_matrix(Path(folder, "k.mat"), incidence.shape, incidence)
        start = time.perf_counter()
        subprocess.run([program, "-q", "k"], cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - start
        return fourti2.read_matrix(Path(folder, "k.gra")), seconds


def both_signs(rows: np.ndarray) -> list[list[int]]:
    return sorted(rows.tolist() + (-rows).tolist())


def run() -> dict[str, Any]:
    """Wall times of single runs. The 4ti2 entries are None where it is not installed."""
    k8, k8_seconds = time_theorem(8)
    k9, k9_seconds = time_theorem(9)
    their_seconds = None
    if program := shutil.which("4ti2-graver") or shutil.which("graver"):
        theirs, their_seconds = time_4ti2(program, 8)
        if both_signs(k8[:, *np.triu_indices(8, 1)]) != both_signs(theirs):
            raise RuntimeError("The two bases of K8 differ.")
    return {
        "k8_elements": len(k8),
        "k8_seconds": k8_seconds,
        "k8_4ti2_seconds": their_seconds,
        "k8_speedup": their_seconds and their_seconds / k8_seconds,
        "k9_elements": len(k9),
        "k9_seconds": k9_seconds,
    }
