from itertools import combinations
from math import comb

import numpy as np
from scipy.stats import entropy

from tests.statistics.oracles import oracle, ties

SOME = [0, 1, 3, 4]


def in_common(x):
    return np.array([np.sum(a & b) for a, b in combinations(ties(x), 2)])


def units(x):
    return [np.sum(a & ~b) * np.sum(b & ~a) for a, b in combinations(ties(x), 2)]


oracle("s2")(lambda x, _: np.mean(in_common(x) ** 2))
oracle("s2", "columns")(lambda x, _: np.mean(in_common(x.T) ** 2))
oracle("c_score", "columns")(lambda x, _: np.mean(units(x.T)))
oracle("checkerboards")(lambda x, _: sum(units(x)))
oracle("cooccurrence")(lambda x, _: in_common(x))
oracle("cooccurrence", "columns", SOME)(lambda x, _: in_common(x.T[SOME]))
oracle("exclusivity", SOME)(lambda x, _: np.sum(ties(x)[SOME].sum(0) == 1))
oracle("coverage", SOME, "columns")(lambda x, _: ties(x)[:, SOME].any(1).sum())
oracle("cells")(lambda x, network: x[network.table.cell_order()])


@oracle("overlap")
def overlap(x, network):
    data = network.to_numpy()
    common = (x == data) & ties(x) if network.weighted else np.minimum(x, data)
    return common[network.table.cell_order()].sum()


@oracle("butterflies")
def butterflies(x, network):
    count = sum(comb(shared, 2) for shared in in_common(ties(x, network.bipartite)))
    return count / (1 + network.table.symmetric)


def nested(x, counted):
    shares = []
    for pair in (pair for side in (x, x.T) for pair in combinations(side, 2)):
        poor, rich = sorted(pair, key=np.count_nonzero)
        fill, more = np.count_nonzero(poor), np.count_nonzero(rich)
        shares.append(np.sum(counted(poor, rich)) / fill if 0 < fill < more else 0)
    return 100 * np.mean(shares)


oracle("nodf")(lambda x, _: nested(ties(x), np.logical_and))
oracle("weighted_nodf")(lambda x, _: nested(x, lambda poor, rich: (poor > 0) & (poor < rich)))


@oracle("h2")
def h2(x, _):
    """Blüthgen's two greedy tables, a unit at a time. No expected cell may dominate."""
    rows, columns = x.sum(1), x.sum(0)
    even, remainders = np.divmod(np.outer(rows, columns), x.sum())
    uneven = np.zeros_like(x)
    while even.sum() < x.sum():
        room = np.argwhere(np.outer(even.sum(1) < rows, even.sum(0) < columns))
        cell = min(map(tuple, room), key=lambda cell: (even[cell], -remainders[cell]))
        even[cell], remainders[cell] = even[cell] + 1, -1
    while uneven.sum() < x.sum():
        left = rows - uneven.sum(1), columns - uneven.sum(0)
        uneven[left[0].argmax(), left[1].argmax()] = min(map(max, left))
    most, found, least = (entropy(table.ravel()) for table in (even, x, uneven))
    return np.clip((most - found) / (most - least), 0, 1)
