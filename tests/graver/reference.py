"""The definition of primitivity, and 4ti2. Nothing here comes from jaxgraver."""

import itertools
import shutil
import subprocess

import numpy as np
import pytest

PROGRAM = shutil.which("4ti2-graver") or shutil.which("graver")
needs_4ti2 = pytest.mark.skipif(PROGRAM is None, reason="4ti2 is not installed")


def incidence(n, edges):
    return np.array([[vertex in edge for edge in edges] for vertex in range(n)], int)


def is_minimal(move):
    """A symmetric move is primitive if no other non-zero move lies between it and zero."""
    edges = np.argwhere(np.triu(move)).tolist()
    if not edges or move.sum(axis=0).any():
        return False
    ranges = [range(min(move[u, v], 0), max(move[u, v], 0) + 1) for u, v in edges]
    between = np.array(list(itertools.product(*ranges)))
    return (~(between @ incidence(len(move), edges).T).any(axis=1)).sum() == 2


def walk_matrix(walk, n):
    move = np.zeros((n, n), int)
    for step, (u, v) in enumerate(zip(walk, [*walk[1:], walk[0]], strict=True)):
        move[u, v] += (-1) ** step
        move[v, u] += (-1) ** step
    return move


def primitive_by_definition(walk):
    move = walk_matrix(walk, max(walk) + 1)
    nothing_cancels = np.abs(move).sum() == 2 * len(walk)
    return bool(nothing_cancels and is_minimal(move))


def run_4ti2(mat):
    subprocess.run([PROGRAM, "-q", mat.stem], cwd=mat.parent, check=True, capture_output=True)
    return read_rows(mat.with_suffix(".gra"))


def read_rows(path):
    n_rows, n_columns, *entries = map(int, path.read_text().split())
    return np.array(entries, int).reshape(n_rows, n_columns)


def basis_by_4ti2(n, edges, folder):
    header = f"{n} {len(edges)}"
    np.savetxt(folder / "g.mat", incidence(n, edges), "%d", header=header, comments="")
    return run_4ti2(folder / "g.mat")


def up_to_sign(moves):
    """A sorted list, so that a repeat shows."""
    flat = (np.asarray(move, np.int8).ravel() for move in moves)
    return sorted(max(move.tobytes(), (-move).tobytes()) for move in flat)
