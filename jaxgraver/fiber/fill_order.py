"""An order in which to fill the free cells, one vertex after another.

The *frontier* is the vertices that are part filled. A state is the degrees that they still need.
Frontier vertices with the same caps on all unfilled cells are interchangeable, so sorting their
needs merges states that have equally many completions.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Cells, Integers

Neighbours = dict[int, dict[int, int]]


class Step(NamedTuple):
    """The filling of one cell, between the first column of a state and column `partner`.

    Attributes:
        entering: nodes that join the frontier first, as new columns on the right.
        arrangement: the order that the columns then take, if it changes.
        groups: ranges of interchangeable columns, to sort before the cell is filled.
        partner_room: the most that the partner's other unfilled cells can hold.
        later_caps: the caps of the first column's other unfilled cells. Their columns follow
            the partner's.
    """

    entering: list[int]
    arrangement: list[int] | None
    groups: list[slice]
    partner: int
    cap: int
    partner_room: int
    later_caps: Integers

    def arranged(self, states: NDArray[Any], entries: NDArray[Any]) -> NDArray[Any]:
        """States made ready for this cell, given each node's entry. They may change in place."""
        if self.arrangement is not None:
            new = np.broadcast_to(entries[self.entering], (len(states), len(self.entering)))
            states = np.hstack([states, new]).take(self.arrangement, axis=1)
        for group in self.groups:
            states[:, group].sort(axis=1)
        return states


def schedule(cells: Cells, degrees: Integers, pivots: Sequence[int]) -> Iterator[Step]:
    """Steps that fill `cells`, which hold pairs of nodes and whole caps.

    The next pivot is the one that adds least to the frontier, and then the earliest in `pivots`.
    """
    unfilled: Neighbours = {}
    for u, v, cap in zip(*(part.tolist() for part in cells), strict=True):
        unfilled.setdefault(u, {})[v] = unfilled.setdefault(v, {})[u] = cap
    frontier: list[int] = []
    waiting = [node for node in pivots if node in unfilled]
    growth = {node: len(others) + 1 for node, others in unfilled.items()}
    while waiting := [node for node in waiting if unfilled[node]]:
        pivot = min(waiting, key=growth.__getitem__)
        present = set(frontier)
        entering = [node for node in (pivot, *unfilled[pivot]) if node not in present]
        for node in entering:
            for other in (node, *unfilled[node]):
                growth[other] -= 1
        columns = frontier + entering
        present.update(entering)
        caps, unfilled[pivot] = unfilled[pivot], {}
        for node in caps:
            del unfilled[node][pivot]
        others = [node for node in columns if node != pivot and (node in caps or unfilled[node])]
        kind = _twins(others, unfilled)
        others.sort(key=lambda node: (node not in caps, kind[node], caps.get(node, 0)))
        frontier = [pivot, *others]
        position = {node: at for at, node in enumerate(columns)}
        arrangement: list[int] | None = [position[node] for node in frontier]
        groups = _ranges([(kind[node], caps.get(node, 0)) for node in others])
        in_order = np.array([caps[node] for node in others[: len(caps)]], np.int64)
        since = 1
        for at, node in enumerate(others[: len(caps)], 1):
            # A frontier node's degree may have been sorted into another column.
            room = sum(
                cap if other in present else min(cap, int(degrees[other]))
                for other, cap in unfilled[node].items()
            )
            yield Step(entering, arrangement, groups, at, caps[node], room, in_order[at:])
            # Twins whose cells with the pivot are filled are interchangeable again.
            if at > 1 and kind[node] != kind[others[at - 2]]:
                since = at
            entering, arrangement, groups = [], None, [slice(since, at + 1)] * (at > since)


def _twins(nodes: list[int], unfilled: Neighbours) -> dict[int, int]:
    """A number for each node, shared only by nodes that can swap places."""
    apart = {node: frozenset(unfilled[node].items()) for node in nodes}
    shared = Counter(apart.values())
    numbers: dict[Hashable, int] = {}
    kind = {}
    for node, key in apart.items():
        if shared[key] == 1:  # it may yet have twins that are its neighbours
            key |= {(node, max(unfilled[node].values(), default=0))}
        kind[node] = numbers.setdefault(key, len(numbers))
    return kind


def _ranges(keys: list[Any]) -> list[slice]:
    """The columns of each run of equal keys. Column 0 is the pivot's and has no key."""
    ends = np.cumsum([1, *(len(list(run)) for _, run in groupby(keys))]).tolist()
    return [slice(a, b) for a, b in pairwise(ends) if b - a > 1]
