"""The views that a statistic is written on. They are the same in NumPy and in compiled code."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Literal, NamedTuple, Self, TypeVar, cast

from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.measure import Form

# "both" is for one-mode data: the graph with its directions ignored.
Side = Literal["rows", "columns", "both"]
OTHER: dict[Side, Side] = {"rows": "columns", "columns": "rows", "both": "both"}
Method = TypeVar("Method", bound=Callable[..., Any])


class Cost(NamedTuple):
    """Nominal nanoseconds for one draw, and the numbers in the largest array made for it."""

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


def view(method: Method) -> Method:
    """Made once for a batch, and charged to the plan by its name."""

    @wraps(method)
    def remembered(batch: "Batch", *args: Any) -> Any:
        key = method.__name__, *args
        if key not in batch.made:
            if batch.plan.counting:
                batch.plan.charge(*batch.costs(method.__name__))
            with batch.plan.paused():
                batch.made[key] = method(batch, *args)
        return batch.made[key]

    return cast(Method, remembered)


class Edges:
    """The cells of a batch that are not 0, each undirected one once and either way round.

    `rows`, `columns` and `values` broadcast together, as does whatever is computed from them. Their
    shape is not defined, and compiled they include padding: only the methods may add them up.
    """

    rows: Array
    columns: Array
    values: Array

    def at_rows(self, values: Array) -> Array:
        """Each edge's entry of `(chains, rows)`, or of `(1, rows)`."""
        raise NotImplementedError

    def at_columns(self, values: Array) -> Array:
        raise NotImplementedError

    def shared(self, first: Array, second: Array) -> Array:
        """The bits that each edge's row of `first` shares with its column's row of `second`."""
        raise NotImplementedError

    def where(self, keep: Array) -> Self:
        raise NotImplementedError

    def descending(self) -> Array:
        """`(chains, slots)`: positive values from the largest down, and then at least one 0."""
        raise NotImplementedError

    def turned(self) -> Self:
        """With rows and columns exchanged."""
        raise NotImplementedError

    def sum(self, terms: Array) -> Array:
        """float64 `(chains,)`."""
        raise NotImplementedError

    def tally(self, bins: Array, length: int, terms: Array = None) -> Array:
        """`(chains, length)`: the edges in each bin, as int64, or the sums of their terms."""
        raise NotImplementedError


class Batch:
    """A few draws. Views have the chains first, unless they say otherwise, and are read-only.

    Attributes:
        xp: NumPy, or its twin in JAX.
        known: the `totals` of each side that the null model keeps.
    """

    xp: Any

    def __init__(self, form: Form, size: int, plan: Plan, known: dict[Side, Array]) -> None:
        self.form, self.size, self.plan, self.known = form, size, plan, known
        self.made: dict[Hashable, Any] = {}

    def cells(self) -> Array:
        """The values `(chains, cells)`, in cell order. Counts may come in a type of one byte."""
        raise NotImplementedError

    def matrices(self, dtype: Any) -> Array:
        """The values `(chains, rows, columns)`."""
        raise NotImplementedError

    def present(self, side: Side, dtype: Any) -> Array:
        """1 for each cell that is not 0, with `side` along the second axis."""
        raise NotImplementedError

    def bit_rows(self, side: Side) -> Array:
        """`present(side)` as `(words, rows, chains)`, for the functions of `bits`."""
        raise NotImplementedError

    def as_bits(self, mask: Array) -> Array:
        """One matrix of booleans, packed like `bit_rows` of one chain."""
        raise NotImplementedError

    def edges(self) -> Edges:
        raise NotImplementedError

    @view
    def n_ties(self) -> Array:
        """How many `edges` each draw has, as float64."""
        return self.edges().sum(self.edges().values != 0)

    def totals(self, side: Side) -> Array:
        """The ties in each row, as int64 `(chains, rows)`; `(1, rows)` if the null keeps them."""
        return self.known[side] if side in self.known else self._totals(side)

    @view
    def _totals(self, side: Side) -> Array:
        return self.simple().totals("rows") if side == "both" else self._along(side, False)

    def strengths(self, side: Side) -> Array:
        """The sums of the values in each row, as float64 `(chains, rows)`."""
        return self._along(side, True)

    def _along(self, side: Side, weighted: bool) -> Array:
        def tally(edges: Edges) -> Array:
            return edges.tally(edges.rows, n, edges.values if weighted else None)

        edges, n = self.edges(), self.form.oriented(side)[0]
        if not self.form.symmetric:
            return tally(edges if side == "rows" else edges.turned())
        return tally(edges) + tally(self.without_loops().edges().turned())

    def without_loops(self) -> "Batch":
        return self._without_loops() if self.form.loops else self

    def mapped(self, function: Callable[[Array], Array]) -> "Batch":
        """With `function` of each value, as float64. It must give 0 for 0 alone."""
        edges = copy(self.edges())
        edges.values = function(edges.values.astype(float))
        return self._of_edges(self.form, edges, edges.rows, edges.columns)

    def simple(self) -> "Batch":
        """The undirected graph of one-mode data, with no loops. Its values mean nothing."""
        return self.without_loops() if self.form.symmetric else self._undirected(False)

    def mutual(self) -> "Batch":
        """The undirected graph of the arcs that are returned. Its values mean nothing."""
        return self._undirected(True)

    def one_mode(self) -> "Batch":
        """Two-mode data as a digraph from the rows to the columns, which are numbered after."""
        if self.form.kind != "bipartite":
            return self
        edges, (n, m) = self.edges(), self.form.shape
        form = self.form._replace(kind="directed", shape=(n + m, n + m))
        return self._of_edges(form, edges, edges.rows, edges.columns + n)

    @view
    def _without_loops(self) -> "Batch":
        edges = self.edges().where(self.edges().rows != self.edges().columns)
        return self._of_edges(self.form._replace(loops=False), edges, edges.rows, edges.columns)

    def _undirected(self, mutual: bool) -> "Batch":
        raise NotImplementedError

    def _of_edges(self, form: Form, edges: Any, rows: Array, columns: Array) -> "Batch":
        raise NotImplementedError

    def costs(self, name: str) -> tuple[Cost, Cost]:
        """Of a view of draws like these, in NumPy and compiled."""
        raise NotImplementedError

    def cheapest(self, ways: Callable[..., Ways], *args: Any) -> Any:
        """In NumPy, `algorithm(batch, *args)` by whichever of `ways(batch, *args)` suited the data.

        The costs that they state include those of their views.
        """
        key, plan = (ways, self.form, *args), self.plan
        if key in plan.choices and not plan.counting:
            return plan.choices[key](self, *args)
        with plan.paused():
            compiled, on_host = ways(self, *args)
            best = plan.choices[key] = min(on_host, key=on_host.__getitem__)
            found = best(self, *args)
        plan.charge(on_host[best], compiled)
        return found
