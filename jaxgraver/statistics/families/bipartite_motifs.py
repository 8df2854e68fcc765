"""The connected two-mode graphs of up to six vertices, as induced subgraphs.

Maps of each motif into the web, which may fold it and ignore further links, are sums of products of
degrees and shared partners. These tallies are linear in the induced counts, and tallying the motifs
themselves gives the matrix.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import STRUCTURE, TWO_MODE, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import batch_of, data_batch

# In the order of bmotif (Simmons and others, 2019). A word is a column, and lists its rows.
_WORDS = """a, a a, ab, abc, ab a, ab ab, a a a, abcd, abc a, ab bc, abc ab, abc abc, ab a a,
    a ab b, ab ab a, ab ab ab, a a a a, abcde, abcd a, abc cd, abcd ab, abc bcd, abcd abc,
    abcd abcd, abc a a, ab b bc, a abc c, a ab bc, abc ab a, ab abc c, abc abc a, ab ab bc,
    abc ab ab, ab ac bc, ab abc bc, abc abc ab, abc abc abc, ab a a a, a a ab b, ab ab a a,
    a ab ab b, ab ab ab a, ab ab ab ab, a a a a a"""
BIPARTITE_MOTIFS = {
    f"M{number}": np.array([[row in word for word in words] for row in sorted(set("".join(words)))])
    for number, words in enumerate(map(str.split, _WORDS.split(",")), 1)
}
_WALKS_AT_ONCE = 2**21


@statistic(TWO_MODE, "which subgraphs of up to six species are motifs", **STRUCTURE)
def bipartite_motifs(network: Network, form: Form) -> Measure:
    data = data_batch(network)
    rows, columns = (data.totals(side)[0].astype(float) for side in ("rows", "columns"))
    turned = bool(np.sum(rows**3) < np.sum(columns**3))
    sizes = _tallies(data, turned)[0] @ abs(_to_induced(turned))
    pairs = rows @ rows + columns @ columns
    return define(
        network,
        form,
        _bipartite_motifs,
        options=(turned,),
        # Whole numbers are exact until a hub's stars outgrow a float.
        tolerance=np.where(sizes < 2**44, 0, rounding(sizes, form.area)),
        work=(20_000 + 50 * pairs, 0),
        size=sum(form.shape) + pairs / 8,
        compiles=False,
        entries=tuple(BIPARTITE_MOTIFS),
    )


def _bipartite_motifs(batch: Batch, turned: bool) -> Array:
    return np.rint(_tallies(batch, turned) @ _to_induced(turned)) + 0.0


@cache
def _to_induced(turned: bool) -> Array:
    """Inclusion and exclusion over a motif's vertices leaves the maps that cover all of it."""
    kept = np.array(list(product([True, False], repeat=6)))
    parts = np.zeros((len(BIPARTITE_MOTIFS), len(kept), 5, 5), bool)
    signs = np.zeros(parts.shape[:2])
    for part, sign, links in zip(parts, signs, BIPARTITE_MOTIFS.values(), strict=True):
        n, m = links.shape
        part[:, :n, :m] = links & kept[:, :n, None] & kept[:, None, n : n + m]
        sign[:] = (-1) ** (~kept).sum(1) * kept[:, n + m :].all(1)
    tallies = _tallies(batch_of("bipartite", parts.reshape(-1, 5, 5)), turned)
    covering = np.einsum("mp,mpt->mt", signs, tallies.reshape(*signs.shape, -1))
    # The inverse divides by numbers of symmetries, which divide 720.
    return np.rint(720 * np.linalg.inv(covering)) / 720


def _tallies(batch: Batch, turned: bool) -> Array:
    """`(chains, 44)`. The triples are of rows, or if `turned` of columns."""
    size, web = batch.size, batch.edges().sparse(np.ones(len(batch.edges().rows)))
    sides, shapes = (web, web.T.tocsr()), BIPARTITE_MOTIFS.values()
    each = (
        _of_pairs(*sides, [x for x in shapes if len(x) < 3 and len(x) <= len(x.T)]),
        _of_pairs(*sides[::-1], [x.T for x in shapes if len(x.T) < min(3, len(x))]),
        _of_triples(*sides[:: -1 if turned else 1]),
    )
    by_row = (np.hstack(list(parts)) for parts in each)
    return np.vstack([x.reshape(len(x), size, -1).sum(2) for x in by_row]).T


def _slices(walks: Array) -> Iterator[slice]:
    """Of the rows, so that the products for each slice take little memory."""
    cuts = np.flatnonzero(np.diff(np.cumsum(walks) // _WALKS_AT_ONCE)) + 1
    for start, stop in pairwise([0, *cuts, len(walks)]):
        stopping.check()
        yield slice(start, stop)


def _without_leaves(web: Any) -> Any:
    """Rows with one link are most of a web's, and lie on no cycle."""
    kept = web.copy()
    kept.data *= np.repeat(np.diff(web.indptr) > 1, np.diff(web.indptr))
    kept.eliminate_zeros()
    return kept


def _of_pairs(web: Any, back: Any, shapes: list[Array]) -> Iterator[Array]:
    """For motifs of one or two rows, the maps that put the first on each row of the web.

    The columns that both rows hold go to different columns of the web.
    """
    powers, core = np.vander(web.sum(1), 6, increasing=True), _without_leaves(web)
    exponents = [np.bincount(2 ** np.arange(len(x)) @ x, minlength=4)[1:] for x in shapes]
    for some in _slices(core @ core.sum(0)):
        shared = core[some] @ core.T
        sums, once = [powers[some, :1], web[some] @ (back @ powers[:, :3])], shared.data
        for both in range(2, 5):
            shared.data = shared.data * (once - both + 1)
            sums.append(shared @ powers[:, : (6 - both) // 2])
        yield [powers[some, max(i, j)] * sums[both][:, min(i, j)] for i, j, both in exponents]


def _squared(x: Any) -> Any:
    """`x.power(2)` would first sort each row."""
    return type(x)((x.data**2, x.indices, x.indptr), x.shape)


def _of_triples(web: Any, back: Any) -> Iterator[Array]:
    """Likewise for the 13 motifs of three rows and three columns, in no order."""
    widths, heights = web.sum(1), back.sum(1)
    beyond, around, core = back @ widths, web @ heights, _without_leaves(back).T.tocsr()
    for some in _slices(web @ (heights**2 + beyond) + widths * around):
        own, width, near, cyclic = web[some], widths[some], around[some], core[some]
        shared = own @ back
        walks = shared @ core
        # Those that close a cycle of four, and do not just turn back.
        squares = cyclic * walks
        squares.data -= np.repeat(width, np.diff(squares.indptr))
        forks = [width**2 * (own @ heights**2), own @ beyond**2, width * near**2]
        path = near * (own @ beyond)
        tailed = [width * (squares @ heights), squares @ beyond, near * squares.sum(1)]
        rings = [_squared(walks).sum(1) - _squared(shared) @ core.sum(1), _squared(squares).sum(1)]
        # The last four need the partners of three rows, but only where two of them share two.
        shared = shared.tocoo()
        close = (shared.data > 1) & (shared.row + some.start < shared.col)
        first, two = shared.row[close], shared.data[close]
        three = (cyclic[first] * core[shared.col[close]]) @ back
        twice = _squared(three) - three
        dense = [two * (two - 1) * three.sum(1), twice @ widths, two * twice.sum(1)]
        dense = [np.bincount(first, x, len(width)) for x in (*dense, (twice * three).sum(1))]
        yield [*forks, path, *tailed, *rings, *dense]
