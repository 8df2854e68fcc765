"""The exact law of any list of terms on a tiny array, by brute force. Nothing is from jaxgraver.

    states, law = null_law(x, "rows + weights:columns", kind="bipartite", caps=np.inf)
    assert law_pvalue(draws, states, law) > 1e-4

To teach it a term, add what the term keeps to `KEPT`.
"""

import math
from itertools import permutations, product

import numpy as np
from scipy import stats

from tests import oracle


class Arrays:
    """Candidates `(k, ...)`, with the data first. `counts` are the ties of a weighted network."""

    def __init__(self, values, kind, weighted, data):
        self.values, self.kind, self.data = values, kind, data
        self.counts = (values != 0) * 1 if weighted else values

    def stubs(self, counts=None):
        counts = self.counts if counts is None else counts
        return counts * (1 + np.eye(counts.shape[1]))[None] if self.kind == "undirected" else counts

    def once(self, x):
        return np.triu(x) if self.kind == "undirected" else x

    def degrees(self, counts=None):
        return np.hstack([self.stubs(counts).sum(2), self.stubs(counts).sum(1)])

    def keep(self, name):
        """What `Network.keep` keeps, without the margins that come first."""
        values = oracle.kept_values(self.counts, self.kind, {name: self.data.get(name, True)})
        return (
            values
            if name in ("strata", "joint_degrees")
            else values[:, sum(self.counts.shape[1:]) :]
        )


def _weights(a, option):
    flat = a.once(a.values).reshape(len(a.values), -1)
    return np.sort(a.values, {"rows": 2, "columns": 1}[option]) if option else np.sort(flat, 1)


def _weight_classes(a, option):
    weights = a.once(a.values)[0][a.once(a.values)[0] != 0]
    classes = (stats.rankdata(weights) - 0.5) * int(option) // len(weights)
    return np.hstack([a.degrees(np.isin(a.values, weights[classes == k])) for k in set(classes)])


def _lengths(a, option):
    allowed, lengths = a.once(a.data["allowed"]), np.asarray(a.data["lengths"])
    bins = np.digitize(lengths, np.histogram_bin_edges(lengths[allowed], int(option))[1:-1])
    return np.stack([a.counts[:, allowed & (bins == k)].sum(1) for k in range(int(option))], 1)


# For each term, from `Arrays` and the text after its colon, what each array has of it.
KEPT = {
    "degrees": lambda a, _: a.degrees(),
    "rows": lambda a, _: a.stubs().sum(2),
    "columns": lambda a, _: a.stubs().sum(1),
    "total": lambda a, _: a.once(a.counts).reshape(len(a.counts), -1).sum(1),
    "mutual": lambda a, _: a.keep("mutual"),
    "blocks": lambda a, _: a.keep("blocks"),
    "joint_degrees": lambda a, _: a.keep("joint_degrees"),
    "strata": lambda a, _: a.keep("strata"),
    "connected": lambda a, _: a.keep("connected"),
    "links": lambda a, _: (a.once(a.values) != 0).sum((1, 2)),
    "ties": lambda a, _: a.values != 0,
    "weights": _weights,
    "signs": lambda a, _: np.hstack([a.degrees(a.values > 0), a.degrees(a.values < 0)]),
    "weight_classes": _weight_classes,
    "lengths": _lengths,
}


def _kept(arrays, term):
    name, _, option = term.partition(":")
    if name.endswith("symmetry"):
        pairs = (arrays.values + arrays.values.mT).reshape(len(arrays.values), -1)
        return pairs if name == "symmetry" else np.hstack([pairs, arrays.degrees()])
    if name not in KEPT:  # a margin of a table, by the numbers of its axes
        others = set(range(arrays.values.ndim - 1)) - set(map(int, term.split("*")))
        return arrays.values.sum(tuple(1 + axis for axis in others))
    return KEPT[name](arrays, option)


def _fillings(caps, total):
    """Every way to put `total` units in cells with these caps."""
    rows = np.zeros((1, 0), np.int8)
    for k, cap in enumerate(caps):
        counts = np.arange(min(cap, total) + 1, dtype=np.int8)
        rows = np.column_stack([np.repeat(rows, len(counts), 0), np.tile(counts, len(rows))])
        left = total - rows.sum(1)
        rows = rows[(left >= 0) & (left <= sum(caps[k + 1 :]))]
    return rows


def _candidates(x, kind, caps, fixed, weighted):
    """Every array with the data's total, or with its weights somewhere."""
    free = (caps > 0) & ~fixed
    cells = np.nonzero(np.triu(free) if kind == "undirected" else free)
    own = x[cells]
    if weighted:
        ties = _fillings([1] * len(own), np.count_nonzero(own)) > 0
        orders = np.unique(list(permutations(own[own != 0])), axis=0)
        fillings = np.zeros((len(orders), *ties.shape))
        fillings[:, ties] = np.tile(orders, (1, len(ties)))
        fillings = fillings.reshape(-1, len(own))
    else:
        fillings = _fillings(list(caps[cells]), int(own.sum()))
    arrays = np.repeat(x[None], len(fillings), 0)
    arrays[:, *cells] = fillings
    if kind == "undirected":
        arrays[:, *cells[::-1]] = fillings
    return arrays


def _relabelled(x, kind, side, blocks):
    n, m = x.shape
    groups = np.array(blocks or [0] * (n + m * (kind == "bipartite")))

    def orders(groups, moves):
        every = permutations(range(len(groups))) if moves else [range(len(groups))]
        return [list(order) for order in every if (groups[list(order)] == groups).all()]

    rows = orders(groups[:n], side != "columns")
    pairs = zip(rows, rows, strict=True)
    if kind == "bipartite":
        pairs = product(rows, orders(groups[n:], side != "rows"))
    return np.unique([x[np.ix_(*pair)] for pair in pairs], axis=0)


def null_law(
    x,
    null,
    kind="bipartite",
    caps=1,
    fixed=None,
    loops=False,
    weighted=False,
    law="conditional",
    **data,
):
    """Every array that shares the terms of `null` with x, and the probability of each.

    `data` are the keywords of `Null`. A table of any number of axes has the kind "bipartite".
    """
    x, terms = np.asarray(x, float if weighted else int), null.replace(" ", "").split("+")
    caps = np.array(np.broadcast_to(caps, x.shape), float)
    fixed = np.zeros(x.shape, bool) if fixed is None else np.asarray(fixed, bool)
    if kind != "bipartite" and not loops:
        np.fill_diagonal(caps, 0)
    if terms[0].startswith("relabel"):
        states = _relabelled(x, kind, terms[0].partition(":")[2], data.get("blocks"))
        return states, np.full(len(states), 1 / len(states))
    states, data = _candidates(x, kind, caps, fixed, weighted), data | {"allowed": caps > 0}
    for term in terms:
        kept = _kept(Arrays(np.concatenate([x[None], states]), kind, weighted, data), term)
        states = states[(kept[1:] == kept[:1]).reshape(len(states), -1).all(1)]
    if weighted:
        return states, np.full(len(states), 1 / len(states))
    flat = (len(x), math.prod(x.shape[1:]))
    matrices = states.reshape(-1, *flat)
    return states, oracle.exact_law(matrices, caps.reshape(flat), kind == "undirected", law)


def law_pvalue(draws, states, probabilities):
    """The chi-square p-value of independent draws. One outside the set fails the test."""
    index = {(state + 0.0).tobytes(): k for k, state in enumerate(states)}
    places = [index.get(draw.tobytes(), -1) for draw in np.asarray(draws, float) + 0.0]
    assert min(places) >= 0, "a draw lies outside the null model's set"
    order = np.argsort(probabilities)
    observed, expected = np.bincount(places, minlength=len(states))[order], probabilities[order]
    # Neighbours in that order are pooled until about 10 draws are expected of each pool.
    pools = np.unique((np.cumsum(expected[::-1]) * len(places) // 10)[::-1], return_inverse=True)[1]
    pools = np.minimum(pools, max(pools.max() - (expected[0] * len(places) < 5), 0))
    observed, expected = (np.bincount(pools, x) for x in (observed, expected * len(places)))
    return stats.chisquare(observed, expected).pvalue if len(observed) > 1 else 1.0
