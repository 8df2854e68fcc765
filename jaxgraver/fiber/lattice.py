"""Moves that keep the sums of a design, found for any support.

A design is `(terms, cells)`: the numbers of the sums that hold each cell, no number being used by
two terms. Nothing here looks at the counts.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Integers

Sparse = dict[int, int]

_LARGEST_CHANGE = 2**14


class Moves(NamedTuple):
    """An entry for each cell of each move. The moves of one round share no cell."""

    rounds: Integers
    moves: Integers
    cells: Integers
    changes: Integers


def paired_moves(design: Integers, priorities: NDArray, random: np.random.Generator) -> Moves:
    """A round of short moves for each row of `priorities`, which orders the cells.

    Cells in one sum of the first term pair off, and their differences leave that term alone. Those
    that change the second term alike pair off in turn, and so on. On a whole table this gives the
    products of differences along some axes, such as 2 x 2 x 2 blocks.
    """
    (n_rounds, n_cells), n_terms = priorities.shape, len(design)
    cells = np.argsort(priorities, 1)
    terms = random.permuted(np.tile(np.arange(n_terms), (n_rounds, 1)), axis=1)
    # What a vector does to a term's sums, as a linear hash that differs from round to round.
    hashes, salts = (
        random.integers(2**63, size=n) | 1 for n in (design.max(initial=0) + 1, n_rounds)
    )
    images = hashes[design[terms.T[:, :, None], cells[None]]] * salts[None, :, None]
    images, rounds = images.reshape(n_terms, -1), np.repeat(np.arange(n_rounds), n_cells)
    owners, signs = np.arange(len(rounds)), np.ones(len(rounds), np.int64)
    alive = np.ones(len(rounds), bool)
    for term in range(n_terms):
        for finishing in True, False:
            # Every other round first pairs the vectors that would cancel in all terms at once.
            keys = images[term:].sum(0) * (rounds % 2) if finishing else images[term]
            a, b = _pairs(np.abs(keys) * alive)
            flips, parents = np.ones(len(rounds), np.int64), np.arange(len(rounds))
            flips[b], parents[b], alive[b] = -np.sign(keys[a]) * np.sign(keys[b]), a, False
            images[:, a] += flips[None, b] * images[:, b]
            signs, owners = signs * flips[owners], parents[owners]
        alive &= images[term] == 0
    used = alive[owners]
    return Moves(rounds[used], owners[used], cells.ravel()[used], signs[used])


def _pairs(keys: Integers) -> tuple[Integers, Integers]:
    """The first and second position with one key, the third and fourth, and so on. 0 is no key."""
    order = np.flatnonzero(keys)
    order = order[np.argsort(keys[order], stable=True)]
    ordered = keys[order]
    even = (np.arange(len(order)) - np.searchsorted(ordered, ordered)) % 2 == 0
    first = np.flatnonzero(even[:-1] & (ordered[:-1] == ordered[1:]))
    return order[first], order[first + 1]


def lattice_basis(design: Integers, order: Integers, budget: float) -> tuple[list[Sparse], float]:
    """Moves on these cells of which every other is a sum, and what is left of the budget.

    They come from elimination in whole numbers. If the budget ends below 0, some are missing.
    """
    pivots: dict[int, tuple[Sparse, Sparse]] = {}
    found: list[Sparse] = []
    for cell, sums in zip(order.tolist(), design[:, order].T.tolist(), strict=True):
        vector: tuple[Sparse, Sparse] = dict(Counter(sums)), {cell: 1}
        while vector[0] and budget >= 0:
            lead = min(vector[0])
            if (pivot := pivots.setdefault(lead, vector)) is vector:
                break
            times = vector[0][lead] // pivot[0][lead]
            for own, other in zip(vector, pivot, strict=True):
                budget -= 4 + len(other)
                for key, value in other.items():
                    if left := own.pop(key, 0) - times * value:
                        own[key] = left
            if lead in vector[0]:  # a remainder, as in Euclid's algorithm
                pivots[lead], vector = vector, pivot
        if budget < 0 or max(map(abs, vector[1].values())) > _LARGEST_CHANGE:
            return found, -1
        if not vector[0]:
            found.append(vector[1])
    return found, budget


def in_rounds(moves: list[Sparse]) -> Moves:
    """Each move goes into the round after the last that holds one of its cells."""
    entries, busy_until = list[tuple[int, ...]](), Counter[int]()
    for number, move in enumerate(moves):
        turn = max(busy_until[cell] for cell in move)
        for cell, change in move.items():
            busy_until[cell] = turn + 1
            entries.append((turn, number, cell, change))
    return Moves(*np.array(entries, np.int64).reshape(-1, 4).T)
