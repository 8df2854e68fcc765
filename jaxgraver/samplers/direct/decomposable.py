"""A decomposable log-linear model, drawn one margin at a time.

Its margins have an order in which each meets all before it within one of them. Given the factors
in which they meet, its new factors are independent of the old ones, as in a two-way table.
"""

import math

import numpy as np
from numpy.random import Generator

from jaxgraver.data.table import Integers, Table
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.direct.matching import two_way
from jaxgraver.samplers.direct.one_margin import MOST_HYPERGEOMETRIC
from jaxgraver.samplers.independent import Direct

_CELL = 120.0  # nominal nanoseconds


def suits(table: Table, law: str) -> bool:
    free = table.default_cap == np.inf and not (table.caps.size or table.fixed.size)
    if not (free and law == "conditional" and table.constraints.among("margin")):
        return False
    asks_for_moves = any(term.moves is not None for term in table.constraints.named("margin"))
    return (
        not asks_for_moves and table.degrees.sum() < MOST_HYPERGEOMETRIC and bool(_in_order(table))
    )


def _in_order(table: Table) -> list[set[int]]:
    """By Graham's reduction; empty if there is no such order."""
    left, order = [set(term.axes) for term in table.constraints.named("margin")], list[set[int]]()
    while len(left) > 1:
        for margin in left:
            others = [other for other in left if other != margin]
            if any(margin & set().union(*others) <= other for other in others):
                left, order = others, [margin, *order]
                break
        else:
            return []
    return left + order


def build(table: Table, wishes: Wishes) -> Direct:
    data, margins = table.dense_counts().reshape(table.axes), _in_order(table)

    def by(x: Integers, axes: list[int], shared: list[int], rest: list[int]) -> Integers:
        """`x`, over draws and `axes`, with a row for each draw and level of the shared axes."""
        x = x.transpose(0, *(1 + axes.index(axis) for axis in shared + rest))
        return x.reshape(-1, math.prod(table.axes[axis] for axis in rest))

    def draw(generator: Generator, n: int) -> np.ndarray:
        x, axes = np.full(n, data.sum()), list[int]()
        for margin in margins:
            shared, old, new = map(sorted, (margin & {*axes}, {*axes} - margin, margin - {*axes}))
            totals = data.sum(tuple(set(range(data.ndim)) - margin))[None]
            columns = np.tile(by(totals, sorted(margin), shared, new), (n, 1))
            x, axes = two_way(generator, by(x, axes, shared, old), columns), shared + old + new
            x = x.reshape(n, *(table.axes[axis] for axis in axes))
        for axis, size in enumerate(table.axes):
            if axis not in axes:  # in no margin, so its levels are equally likely
                x, axes = generator.multinomial(x, np.full(size, 1 / size)), [*axes, axis]
        return by(x, axes, [], sorted(axes))

    return Direct("counts", _CELL * data.size, draw)
