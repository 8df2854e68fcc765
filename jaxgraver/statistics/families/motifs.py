"""The connected digraphs on four vertices, as induced subgraphs (Milo and others, 2002).

Two vertices u and v sort the others into 16 regions, by the kind of tie to each. Products of the
regions' sizes count subgraphs on u, v, w and x, whatever joins w and x. Tied pairs give all shapes
but the cycle, which comes from its opposite corners, and the clique, which is searched for.
These tallies are linear in the induced counts, and tallying the motifs themselves gives the matrix.

A kind of tie is 0 for none, 1 forth, 2 back and 3 both. A code holds the kinds of `_PAIRS`.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise, permutations

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import DIRECTED, STRUCTURE, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import batch_of, data_batch
from jaxgraver.statistics.primitives.wedges import BACK, Lists, Upward, wedges_tried

_PAIRS = (0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3)
_NAMES = {
    "a>b a>c a>d": "out-star",
    "a>d b>d c>d": "in-star",
    "a>d b>c c>a": "chain",
    "a>c a>d b>c b>d": "bi-fan",
    "a>d b>d c>a c>b": "bi-parallel",
    "a>c b>d c>b d>a": "feedback loop",
    "a<>b a<>c a<>d b<>c b<>d c<>d": "clique",
}
# Some subgraphs at a time: their chains, their codes and how many there are of each.
Tallies = Iterator[tuple[Array, Array, Array]]


def directed_motifs() -> dict[str, Array]:
    """The adjacency matrix of each, by its name or its arcs."""
    return {_label(tied): tied for tied in _classes()[0]}


def _label(tied: Array) -> str:
    shown = np.argwhere(tied & ~np.tril(tied.T))
    arcs = " ".join(f"{'abcd'[i]}{'<>' if tied[j, i] else '>'}{'abcd'[j]}" for i, j in shown)
    return _NAMES.get(arcs, arcs)


@cache
def _classes() -> tuple[Array, Array]:
    """The motifs, by the least number that their matrices spell; and the motif of each code."""
    codes, tied = np.arange(4096), np.zeros((4096, 4, 4), bool)
    for place, (i, j) in enumerate(reversed(_PAIRS)):
        tied[:, i, j], tied[:, j, i] = codes >> 2 * place & 1, codes >> 2 * place & 2
    bits = 2 ** np.arange(16).reshape(4, 4)
    spellings = np.array([bits[np.ix_(order, order)].ravel() for order in permutations(range(4))])
    least = (tied.reshape(-1, 16) @ spellings.T).min(1)
    connected = np.linalg.matrix_power(tied | tied.mT | np.eye(4, dtype=bool), 3).all((1, 2))
    numbers = np.unique(least[connected])
    return numbers[:, None, None] & bits > 0, np.searchsorted(numbers, least)


@statistic(DIRECTED, "which directed subgraphs of four vertices are motifs", **STRUCTURE)
def motifs(network: Network, form: Form) -> Measure:
    graph = data_batch(network).simple()
    ties, entries = len(graph.edges().rows), tuple(directed_motifs())
    work, size = (50_000 + 500 * (ties + wedges_tried(graph)), 0), 200 + 2 * ties
    return define(network, form, _motifs, work=work, size=size, compiles=False, entries=entries)


def _motifs(batch: Batch) -> Array:
    return np.rint(_tallies(batch.without_loops()) @ _to_induced()) + 0.0


@cache
def _to_induced() -> Array:
    # The inverse divides by numbers of symmetries, which divide 24.
    return np.rint(24 * np.linalg.inv(_tallies(batch_of("directed", _classes()[0])))) / 24


def _tallies(digraph: Batch) -> Array:
    upward, (shapes, motif_of) = Upward(digraph), _classes()
    chains, kinds = upward.chains, upward.kinds(np.arange(len(upward.chains)))
    found = np.zeros(digraph.size * len(shapes))
    for count in _on_ties, _cycles, _cliques:
        for own, codes, numbers in count(upward, chains, kinds):
            np.add.at(found, (own * len(shapes) + motif_of[codes]).ravel(), np.ravel(numbers))
    return found.reshape(digraph.size, -1)


def _products(regions: Array, groups: Array) -> Tallies:
    """From `(16, pairs)` sizes. A pair's group is 4 times its chain plus its kind."""
    order = np.argsort(groups, kind="stable")
    groups, starts = np.unique(groups[order], return_index=True)
    regions[0] = 1  # its products are sums, which take away the cases where w is x
    regions = regions.take(order, 1)
    parts = (regions[:, start:stop] for start, stop in pairwise([*starts, len(order)]))
    products = np.array([part @ part.T for part in parts]).reshape(-1, 16, 16)
    products -= products[:, :1] * np.eye(16)
    products[:, 0] = products[:, :, 0] = 0
    at, w, x = np.nonzero(products)
    yield groups[at] >> 2, (groups[at] & 3) << 10 | w << 6 | x << 2, products[at, w, x]


def _on_ties(upward: Upward, chains: Array, kinds: Array) -> Tallies:
    low, high = upward.lists.owners.astype(np.intp), upward.lists.members.astype(np.intp)
    ends = np.concatenate([4 * low + kinds, 4 * (chains * upward.n + high) + BACK[kinds]])
    degrees = np.bincount(ends, minlength=4 + ends.max(initial=0))
    regions = np.zeros((16, len(kinds)))
    for kind in 1, 2, 3:
        others = degrees[ends & ~3 | kind] - (ends & 3 == kind)
        regions[4 * kind], regions[kind] = others.reshape(2, -1)
    for sides in upward.triangles():
        ab, ac, bc = (kinds[side] for side in sides)
        thirds = (ac, bc), (ab, BACK[bc]), (BACK[ab], BACK[ac])
        for side, (u, v) in zip(sides, thirds, strict=True):
            for region, change in (4 * u + v, 1.0), (4 * u, -1.0), (v, -1.0):
                np.add.at(regions.ravel(), region * len(kinds) + side, change)
    return _products(regions, 4 * chains + kinds)


def _cycles(upward: Upward, chains: Array, kinds: Array) -> Tallies:
    """Each from its top corner u, by the wedges to the opposite corner v."""
    n, first = upward.n, chains * upward.n
    low, high = upward.lists.owners.astype(np.intp) - first, upward.lists.members.astype(np.intp)
    members = np.concatenate([4 * high + BACK[kinds], 4 * low + kinds])
    bounds = n * (int(chains.max(initial=0)) + 1), 4 * n
    lists = Lists.of(np.concatenate([first + low, first + high]), members, bounds)
    tops = (lists.owners // n * n + (lists.members >> 2)).astype(np.intp)
    at = np.flatnonzero((tops > lists.owners) & (lists.before > 0))
    at = at[np.argsort(tops[at])]
    for some, lengths, opposite in lists.wedges(at, tops[at]):
        u = np.repeat(16 * n * tops[some] + 4 * (lists.members[some] & 3).astype(np.intp), lengths)
        keys = np.sort(u + (opposite >> 2 << 4 | opposite & 3).astype(np.intp))
        again = keys[1:] >> 4 == keys[:-1] >> 4
        keys = keys[np.append(again, False) | np.append(False, again)]
        pairs, pair = np.unique(keys >> 4, return_inverse=True)
        regions = np.bincount((keys & 15) * len(pairs) + pair, minlength=16 * len(pairs))
        yield from _products(regions.reshape(16, -1).astype(float), 4 * (pairs // (n * n)))


def _cliques(upward: Upward, chains: Array, kinds: Array) -> Tallies:
    for sides in upward.cliques():
        uv, uw, wv, ux, xv, wx = (kinds[side] for side in sides)
        yield chains[sides[0]], uv << 10 | uw << 8 | BACK[wv] << 6 | ux << 4 | BACK[xv] << 2 | wx, 1
