"""Matrices of one fiber, in each layout, and what a measure makes of them."""

import shutil
import subprocess
from functools import cache

import jax
import numpy as np
import pytest

from jaxgraver import Network
from jaxgraver.statistics.choices import prepare

LAYOUTS = ["packed", "counts", "edges"]


@cache
def example(kind, counts=False):
    """Uneven degrees, an empty row, and more than 32 rows, so that a bit row takes two words."""
    rng = np.random.default_rng(1)
    shape = (41, 7) if kind == "bipartite" else (35, 35)
    rows, columns = (rng.normal(size=n) for n in shape)
    level = 0 if kind == "bipartite" else -1.5
    x = rng.binomial(3 if counts else 1, 1 / (1 + np.exp(-level - rows[:, None] - columns)))
    x[2] = 0
    if kind == "bipartite":
        return Network.from_biadjacency(x, columns=list("abcdefg"))
    x[:, 2] = 0
    np.fill_diagonal(x, 0)
    if kind == "undirected":
        x = np.triu(x) + np.triu(x).T
    return Network.from_adjacency(x, directed=kind == "directed")


@cache
def shuffled(network, size=5):
    """The data, and then other elements of its fiber."""
    rng, x = np.random.default_rng(2), network.to_numpy()
    caps, fixed = network.caps, network.table.dense_fixed()
    found = [x.copy()]
    while len(found) < size:
        for _ in range(400):
            filled = np.argwhere(x)
            (a, b), (c, d) = filled[rng.integers(len(filled), size=2)]
            move = np.zeros_like(x)
            np.add.at(move, ([a, c, a, c], [b, d, d, b]), [-1, -1, 1, 1])
            if network.table.symmetric:
                move = move + move.T - np.diag(np.diag(move))
            if ((x + move >= 0) & (x + move <= caps)).all() and not move[fixed].any():
                x += move
        found.append(x.copy())
    return np.array(found)


def encode(network, matrices, layout, words=1):
    """Draws in a layout, and the matrix that each chain holds."""
    rng, symmetric = np.random.default_rng(3), network.table.symmetric
    held = np.arange(len(matrices))
    if layout == "edges":
        edges = [rng.permutation(np.argwhere(np.triu(x) if symmetric else x)) for x in matrices]
        edges = rng.permuted(edges, axis=2) if symmetric else np.array(edges)
        return edges.swapaxes(1, 2).astype(np.int32), held
    keep = np.ones(network.shape, bool)
    keep = np.triu(keep, 0 if network.table.loops else 1) if symmetric else keep
    cells = np.asarray(matrices)[:, keep].T
    if layout == "entries":
        entries = np.zeros((len(matrices), np.count_nonzero(cells, 0).max() + 2, 3))
        for slots, x in zip(entries, matrices, strict=True):
            ends = np.argwhere(keep & (x != 0))
            ends = rng.permuted(ends, axis=1) if symmetric else ends
            slots[rng.permutation(len(slots))[: len(ends)]] = np.column_stack([ends, x[*ends.T]])
        return entries.swapaxes(1, 2), held
    if layout == "counts":
        return cells.astype(np.int32), held
    held = rng.permutation(np.resize(held, 32 * words))
    chains = cells[:, held].reshape(len(cells), words, 32)
    return (chains << np.arange(32)).sum(2).astype(np.uint32), held


def run(measure, draws, compiled=None):
    """The values by the compiled form, which is the default where there is one, or by NumPy."""
    if not (measure.on_device if compiled is None else compiled):
        values = measure.on_host(draws)
    else:
        with jax.enable_x64(True):
            values = np.asarray(jax.jit(measure.evaluate)(measure.parameters, draws))
    assert values.dtype == np.float64 or measure.observed.ndim
    return values.astype(np.float64)


def assert_matches(
    network, statistic, layout, oracle, matrices=None, words=1, rtol=1e-9, gpu=False, compiled=True
):
    """Each form gives the oracle's value on the data, which come first, and on each draw."""
    matrices = shuffled(network) if matrices is None else matrices
    expected = np.array([oracle(x) for x in matrices] if callable(oracle) else oracle, float)
    (measure,) = prepare(network, statistic, layout, gpu=gpu)
    draws, held = encode(network, matrices, layout, words)
    tested = ~np.isnan(measure.observed)
    np.testing.assert_allclose(measure.observed[tested], expected[0][tested], rtol, 1e-12)
    forms = [False] * (measure.on_host is not None)
    forms += [True] * (measure.on_device and (compiled or not forms))
    for values in (run(measure, draws, form) for form in forms):
        assert values.shape == (len(held), *measure.observed.shape)
        error = np.abs(values - expected[held])
        close = error <= measure.tolerance + rtol * np.abs(expected[held])
        assert (close | (np.isnan(values) & np.isnan(expected[held])))[:, tested].all()
        # The data must tie with themselves, and the tolerance must not hide real differences.
        assert (np.abs(values[held == 0] - measure.observed) <= measure.tolerance)[:, tested].all()
    assert (measure.tolerance <= 1e-5 * (1 + np.fmax.reduce(np.abs(expected))))[tested].all()
    return measure


def ask_r(package, code, matrices, folder):
    """The numbers that R code prints for each matrix, which it finds in `x`."""
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    np.savetxt(folder / "x.txt", np.concatenate(matrices), fmt="%d")
    script = f"""
        if (!requireNamespace("{package}", quietly = TRUE)) quit(status = 77)
        all <- unname(as.matrix(read.table("x.txt"))); n <- {len(matrices[0])}
        for (k in seq_len({len(matrices)})) {{
            x <- all[(k - 1) * n + seq_len(n), ]
            cat(sprintf("%.17g", {{ {code} }}), "\\n")
        }}"""
    (folder / "ask.R").write_text(script)
    done = subprocess.run(["Rscript", "ask.R"], cwd=folder, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip(f"the R package {package} is not installed")
    assert done.returncode == 0, done.stderr
    return np.loadtxt(done.stdout.splitlines(), ndmin=2)
