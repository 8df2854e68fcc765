"""Statistics that rest on a fit, which is found here by plain iteration."""

import math
from functools import cache
from itertools import combinations, permutations

import numpy as np
from scipy import optimize, special

from tests.statistics.oracles import oracle


@cache
def fit(network, poisson=False):
    """The rows, columns, means and caps of the free cells."""
    table, keeps = network.table, network.table.constraints.keeps
    rows, columns = table.cell_order()
    allowed = ((network.caps > 0) & ~table.dense_fixed())[rows, columns]
    rows, columns = rows[allowed], columns[allowed]
    caps = np.where(poisson, np.inf, network.caps[rows, columns])
    by_row, by_column = np.eye(table.shape[0])[rows], np.eye(table.shape[1])[columns]
    sides = {"rows": by_row, "columns": by_column}
    kept = [sums for side, sums in sides.items() if keeps(side) or not keeps("total")]
    design = np.column_stack(
        [np.ones(len(rows)), *([sum(kept)] if table.symmetric and kept else kept)]
    )
    x, capped = network.to_numpy()[rows, columns], np.isfinite(caps)
    eta = -math.log(2) * (table.symmetric & (rows == columns) & ~capped)
    for _ in range(60):
        mean = np.where(capped, np.where(capped, caps, 0) * special.expit(eta), np.exp(eta))
        variance = mean * (1 - mean / caps)
        step = design @ np.linalg.lstsq(design.T * variance @ design, design.T @ (x - mean))[0]
        eta = eta + step / max(1, np.abs(step).max() / 2)
    free = variance > 1e-8
    return rows[free], columns[free], mean[free], caps[free]


def pearson(x, network, poisson=False):
    rows, columns, mean, caps = fit(network, poisson)
    return ((x[rows, columns] - mean) ** 2 / (mean * (1 - mean / caps))).sum()


oracle("pearson")(pearson)
oracle("pearson_poisson")(lambda x, network: pearson(x, network, True))


@oracle("deviance")
def deviance(x, network):
    rows, columns, mean, caps = fit(network)
    x, capped = x[rows, columns], np.isfinite(caps)
    failures = special.kl_div((caps - x)[capped], (caps - mean)[capped])
    return 2 * (special.kl_div(x, mean).sum() + failures.sum())


@oracle("probability")
def probability(x, network):
    total, caps = 0, network.caps
    for u, v in zip(*network.table.cell_order(), strict=True):
        if caps[u, v] < np.inf:
            total += math.log(math.comb(int(caps[u, v]), x[u, v]))
        else:
            total -= math.lgamma(x[u, v] + 1) + (u == v) * network.table.symmetric * x[
                u, v
            ] * math.log(2)
    return total


ITEMS = [0, 1, 4]


def group(network):
    return np.arange(network.shape[0]) % 3 == 0


def deviations(x, centre):
    scores = x[:, ITEMS].sum(1)
    return centre(np.abs(scores - centre(scores)))


oracle("t1")(lambda x, _: [np.sum(a == b) for a, b in combinations(x.T, 2)])
oracle("t2", ITEMS)(lambda x, _: x[:, ITEMS].sum(1).var(ddof=1))
oracle("t2", ITEMS, "mad1")(lambda x, _: deviations(x, np.mean))
oracle("t2", ITEMS, "mad2")(lambda x, _: deviations(x, np.median))
oracle("t2", ITEMS, "range")(lambda x, _: np.ptp(x[:, ITEMS].sum(1)))
oracle("t4", ITEMS, group)(lambda x, network: x[group(network)][:, ITEMS].sum())


@oracle("t10", group)
def t10(x, network):
    high, low = (part.T @ (1 - part) for part in (x[group(network)], x[~group(network)]))
    return sum(
        abs(high[i, j] * low[j, i] - low[i, j] * high[j, i])
        for i, j in permutations(range(len(high)), 2)
    )


def patterns_fitted(x, subscales):
    """Every pattern of answers and its expected count, given item totals and joint subscores."""
    k = x.shape[1]
    patterns = np.arange(2**k)[:, None] >> np.arange(k) & 1
    seen, counts = np.bincount(x @ 2 ** np.arange(k), minlength=2**k), np.ones(2**k)
    for _ in range(150):
        for kind in [patterns @ (k + 1) ** np.array(subscales), *patterns.T]:
            counts *= (np.bincount(kind, seen) / (np.bincount(kind, counts) + 1e-300))[kind]
    return patterns, counts, special.xlogy(seen, counts).sum()


@cache
def rasch(network):
    return patterns_fitted(network.to_numpy(), [0] * network.shape[1])


@oracle("martin_loef", [0, 0, 1, 1, 0, 1])
def martin_loef(x, _):
    return 2 * (patterns_fitted(x, [0, 0, 1, 1, 0, 1])[2] - patterns_fitted(x, [0] * 6)[2])


@oracle("t11")
def t11(x, network):
    patterns, counts, _ = rasch(network)
    covariance = np.cov(patterns.T, aweights=counts)
    spread = np.sqrt(covariance.diagonal())
    return np.abs(np.corrcoef(x.T) - covariance / np.outer(spread, spread)).sum()


def residuals(x, network):
    """With their variances, for the persons whose scores leave a choice."""
    easiness = np.log(rasch(network)[1][2 ** np.arange(x.shape[1])])
    x = x[x.any(1) & ~x.all(1)]
    abilities = [
        optimize.brentq(lambda a, s: special.expit(a + easiness).sum() - s, -30, 30, s)
        for s in x.sum(1)
    ]
    p = special.expit(np.add.outer(abilities, easiness))
    return x - p, p * (1 - p)


@oracle("infit")
def infit(x, network):
    errors, variances = residuals(x, network)
    return (errors**2).sum(0) / variances.sum(0)


@oracle("outfit")
def outfit(x, network):
    errors, variances = residuals(x, network)
    return (errors**2 / variances).mean(0)


@oracle("q3")
def q3(x, network):
    return np.corrcoef(residuals(x, network)[0].T)[np.triu_indices(x.shape[1], 1)]
