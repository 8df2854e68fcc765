from collections import Counter
from itertools import permutations

import igraph
import numpy as np
from scipy.special import comb, xlogy

from jaxgraver.statistics.families.bipartite_motifs import BIPARTITE_MOTIFS
from jaxgraver.statistics.families.motifs import directed_motifs
from tests.statistics.oracles import oracle, ties

CLASSES = [igraph.Graph.Adjacency(x.tolist()).isoclass() for x in directed_motifs().values()]


@oracle("motifs")
def motifs(x, _=None):
    return np.take(igraph.Graph.Adjacency(ties(x, False).tolist()).motifs_randesu(4), CLASSES)


def placements(x, motif):
    """Put the motif's rows on rows of x, and choose its columns among those that look like them."""
    chosen, bits = (
        np.array(list(permutations(range(len(x)), len(motif)))),
        2 ** np.arange(len(motif)),
    )
    looks = bits @ x[chosen]
    ways = [comb((looks == look).sum(1), k) for look, k in Counter(bits @ motif).items()]
    return np.prod(ways, 0).sum()


@oracle("bipartite_motifs")
def bipartite_motifs(x, _=None):
    x = x != 0
    turned = [(x, m) if len(m) < len(m.T) else (x.T, m.T) for m in BIPARTITE_MOTIFS.values()]
    return np.rint([placements(x, motif) / placements(motif, motif) for x, motif in turned])


@oracle("impurity", lambda network: network.row_labels[:4])
def impurity(x, _):
    return np.sum(ties(x)[:4].sum(0) > 1)


@oracle("d_prime")
def d_prime(x, _=None):
    """By the divergence itself, whose least value is found one interaction at a time."""
    x = x[:, x.any(0)]
    shares, found = x.sum(0) / x.sum(), np.zeros(len(x))

    def divergence(rows):
        p = rows / rows.sum(-1, keepdims=True)
        return xlogy(p, p / shares).sum(-1)

    for k in np.flatnonzero(x.any(1)):
        even = np.floor(shares * x[k].sum())
        while even.sum() < x[k].sum():
            tried = (even + np.eye(len(even)))[even < x.sum(0)]
            even = tried[divergence(tried).argmin()]
        least, most = min(divergence(even), divergence(x[k])), np.log(x.sum() / x[k].sum())
        found[k] = (divergence(x[k]) - least) / (most - least) if most - least > 1e-12 else 0
    return found


oracle("d_prime", "columns")(lambda x, _: d_prime(x.T))
