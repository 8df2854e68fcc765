"""Nominal costs, which choose a primitive's algorithm and decide whether a run compiles it."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.statistics.measure import Form

# For each view, from packed draws, from counts and from lists: its nanoseconds for a cell and for
# a tie in NumPy, the same compiled, and its size for a cell.
_DENSE = (0.5, 0, 0.5, 0, 1), (1.5, 0, 1, 0, 1), (0.5, 8, 1, 6, 1)
_RATES = dict.fromkeys(["cells", "matrices", "present"], _DENSE) | {
    "bit_rows": ((0.2, 0, 0.2, 0, 1 / 64), (2, 0, 1.5, 0, 1 / 4), (0.1, 5, 0.1, 12, 1 / 64)),
    "edges": ((0.15, 6, 0.1, 0, 1 / 16), (1.5, 8, 0.1, 0, 1 / 4), (0, 2, 0, 0, 0)),
    "_totals": ((0.2, 0, 0.2, 0, 1 / 16), (1, 0, 1, 0, 1 / 4), (0, 3, 0, 12, 0)),
    "_without_loops": ((0.15, 12, 0.05, 0, 1 / 16), (1.5, 12, 1, 0, 1 / 4), (0, 7, 0, 1, 0)),
    "_undirected": ((0.2, 0, 0.05, 0, 1 / 64), (3, 0, 1, 0, 1 / 4), (0, 10, 0, 100, 0)),
}


class Cost(NamedTuple):
    """Nanoseconds for one draw, and the numbers in the largest array made for it."""

    time: float = 0
    size: float = 0

    def plus(self, time: float, size: float = 0) -> "Cost":
        return Cost(self.time + time, max(self.size, size))


NEVER = Cost(math.inf)


class Ways(NamedTuple):
    """What a primitive costs once compiled, and its algorithms for NumPy with their costs."""

    compiled: Cost
    on_host: dict[Callable[..., Any], Cost]


@dataclass
class Plan:
    """What is learnt as a definition runs on the data: its costs, and which algorithms suit."""

    host: Cost = field(default_factory=Cost)
    compiled: Cost = field(default_factory=Cost)
    choices: dict[Hashable, Callable[..., Any]] = field(default_factory=dict)
    counting: bool = False

    def charge(self, host: Cost, compiled: Cost) -> None:
        if self.counting:
            self.host, self.compiled = self.host.plus(*host), self.compiled.plus(*compiled)

    @contextmanager
    def paused(self) -> Iterator[None]:
        counting, self.counting = self.counting, False
        yield
        self.counting = counting


def view_costs(name: str, form: Form, ties: float) -> tuple[Cost, Cost]:
    *rates, size = _RATES[name][2 if form.listed else form.layout == "counts"]
    host, compiled = np.reshape(rates, (2, 2)) @ [form.area, ties]
    host += 6 * ties * (form.layout == "entries" and name == "edges")
    on_host = Cost(host, size * form.area + 3 * ties * bool(rates[1]))
    # Programs are shared by data of one shape, so only that may size a dense one's batches.
    dense = form.area * (1 if name == "edges" else min(1, 8 * size))
    return on_host, Cost(compiled, on_host.size if form.listed else dense)
