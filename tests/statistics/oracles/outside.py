from itertools import combinations

import numpy as np
from scipy.spatial.distance import pdist, squareform

from tests.statistics.oracles import oracle, ties


def distances(n):
    """With ties, and with species that no distance parts."""
    return squareform(pdist(np.random.default_rng(0).integers(4, size=(n, 2))))


def other_matrix(network):
    y = np.random.default_rng(0).normal(size=network.shape)
    y[0, 1] = y[1, 0] = np.nan
    return y + y.T if network.table.symmetric else y


def mpd(a, d, weighted):
    pairs = np.outer(a, a) * (weighted | ~np.eye(len(a), dtype=bool))
    return np.average(d, weights=pairs) if np.count_nonzero(a) > 1 else np.nan


def mntd(a, d, _):
    own = np.flatnonzero(a)
    nearest = [min((d[i, j] for j in own if j != i), default=np.nan) for i in own]
    return np.average(nearest, weights=a[own]) if len(own) else np.nan


def beta_mntd(a, b, d, weighted):
    if not (a.any() and b.any()):
        return np.nan
    between = d[a > 0][:, b > 0]
    shares = [x[x > 0] / (x.sum() if weighted else 1) for x in (a, b)]
    return np.average([*between.min(1), *between.min(0)], weights=np.concatenate(shares))


def register(over, weighted):
    def samples(x):
        x = x if weighted else 1.0 * ties(x)
        return x if over == "rows" else x.T

    def matrix(network):
        return distances(network.shape[over == "rows"])

    for name, each in ("mpd", mpd), ("mntd", mntd):
        oracle(name, matrix, weighted, over)(
            lambda x, net, each=each: [each(a, matrix(net), weighted) for a in samples(x)]
        )

    @oracle("beta_mntd", matrix, weighted, over)
    def _(x, net):
        d = matrix(net)
        return [beta_mntd(a, b, d, weighted) for a, b in combinations(samples(x), 2)]


register("rows", False)
register("columns", True)


def associations(x, metric="jaccard"):
    seen = ties(x).T
    met = [(a & b).any() for a, b in combinations(seen, 2)]
    return np.where(met, 1 - pdist(seen, metric), 0)


def trait(network):
    return [None, *np.arange(1, network.shape[1]) ** 2]


oracle("dissimilarity")(lambda x, _: np.nan_to_num(pdist(x, "braycurtis")))
oracle("dissimilarity", "sorensen")(lambda x, _: np.nan_to_num(pdist(ties(x), "dice")))
oracle("mean_dissimilarity", "jaccard", "columns")(lambda x, _: pdist(ties(x).T, "jaccard").mean())
oracle("association", "hwi")(lambda x, _: associations(x, "dice"))
oracle("association_cv")(lambda x, _: associations(x).std(ddof=1) / (associations(x).mean() or 1))
oracle("association_strengths")(lambda x, _: squareform(associations(x)).sum(1))


@oracle("association_slope", trait)
def association_slope(x, network):
    return np.polyfit(trait(network)[1:], squareform(associations(x)).sum(1)[1:], 1)[0]


@oracle("matrix_correlation", other_matrix)
def matrix_correlation(x, network):
    y = other_matrix(network)
    used = ~np.isnan(y) & (network.bipartite | ~np.eye(*x.shape, dtype=bool))
    return np.corrcoef(x[used], y[used])[0, 1] if x[used].any() else 0
