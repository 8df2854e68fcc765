"""The views that a statistic is written on. They are the same in NumPy and in compiled code."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache, wraps
from typing import Any, Literal, TypeVar, cast

import numpy as np

from jaxgraver.data import table
from jaxgraver.runtime.arrays import Array, take
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.bits import pack
from jaxgraver.statistics.primitives.costs import Cost, Plan, Ways, view_costs
from jaxgraver.statistics.primitives.edges import Edges
from jaxgraver.statistics.primitives.keys import key_type

# "both" is for one-mode data: the graph with its directions ignored.
Side = Literal["rows", "columns", "both"]
OTHER: dict[Side, Side] = {"rows": "columns", "columns": "rows", "both": "both"}
Method = TypeVar("Method", bound=Callable[..., Any])

cell_order = lru_cache(4)(table.cell_order)
_ALWAYS_FITS = 2**24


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


class Batch:
    """A few draws, `held` as `Edges` in NumPy. Subclasses hold them in other ways.

    Views have the chains first, unless they say otherwise, and are read-only.

    Attributes:
        xp: NumPy, or its twin in JAX.
        known: the `totals` of each side that the null model keeps.
    """

    xp: Any = np

    def __init__(self, form: Form, size: int, plan: Plan, held: Any) -> None:
        self.form, self.size, self.plan, self.held = form, size, plan, held
        self.known: dict[Side, Array] = {}
        self.made: dict[Hashable, Any] = {}

    def of(self, edges: Edges, **changes: Any) -> "Batch":
        """The batch of these edges, with `changes` to their form or their arrays."""
        edges = replace(edges, **changes)
        return Batch(edges.form, self.size, self.plan, edges)

    @view
    def edges(self) -> Edges:
        return self._listed()

    def _listed(self) -> Edges:
        return self.held

    def ties(self, side: Side) -> Edges:
        """The edges of the matrix with `side` along its rows: if undirected, both ways round."""
        if self.form.symmetric:
            return self.edges().both_ways()
        return self.edges().turned() if side == "columns" else self.edges()

    @view
    def cells(self) -> Array:
        """The values `(chains, cells)`, in cell order. Counts may come in a type of one byte."""
        return flat(self.form, self.matrices(self.held.values.dtype))

    @view
    def matrices(self, dtype: Any) -> Array:
        """The values `(chains, rows, columns)`."""
        return self._filled("rows", dtype, self.held.values)

    @view
    def present(self, side: Side, dtype: Any) -> Array:
        """1 for each cell that is not 0, with `side` along the second axis."""
        return self._filled(side, dtype, 1)

    @view
    def bit_rows(self, side: Side) -> Array:
        """`present(side)` as `(words, rows, chains)`, for the functions of `bits`."""
        return pack(self._filled(side, bool, True, 64)).T

    def as_bits(self, mask: Array) -> Array:
        """One matrix of booleans, packed like `bit_rows` of one chain."""
        return pack(mask[None]).T

    def _filled(self, side: Side, dtype: Any, values: Any, multiple: int = 1) -> Array:
        n, m = self.form.oriented(side)
        if n * m > _ALWAYS_FITS:
            what = f"This statistic of a {n:,} x {m:,} matrix"
            require_memory(4 * np.dtype(dtype).itemsize * n * m, what, "Take a part of the data.")
        m += -m % multiple
        (chains, *ends, _), filled = self.held.parts, np.zeros(self.size * n * m, dtype)
        first, turns = chains * (n * m), {"rows": [1], "columns": [-1], "both": [1, -1]}
        for turn in turns["both" if self.form.symmetric else side]:
            rows, columns = ends[::turn]
            filled[rows * m + first + columns] = values
        return filled.reshape(self.size, n, m)

    def totals(self, side: Side) -> Array:
        """The ties in each row, as int64 `(chains, rows)`; `(1, rows)` if the null keeps them."""
        return self.known[side] if side in self.known else self._totals(side)

    @view
    def _totals(self, side: Side) -> Array:
        return self.simple().totals("rows") if side == "both" else self._along(side, False)

    def degrees(self) -> Array:
        """Of one-mode data. If it is directed, the arcs in and out."""
        return self.totals("rows") + (0 if self.form.symmetric else self.totals("columns"))

    def strengths(self, side: Side) -> Array:
        """The sums of the values in each row, as float64 `(chains, rows)`."""
        return self._along(side, True)

    def _along(self, side: Side, weighted: bool) -> Array:
        parts = [self.edges() if self.form.symmetric else self.ties(side)]
        if self.form.symmetric:
            parts.append(self.without_loops().edges().turned())
        return sum(e.tally(e.rows, e.form.shape[0], e.values if weighted else None) for e in parts)

    def mapped(self, function: Callable[[Array], Array]) -> "Batch":
        """With `function` of each value, as float64. It must give 0 for 0 alone."""
        return self.of(self.edges(), values=function(self.edges().values.astype(float)))

    def among(self, side: Side, places: Array, n: int) -> "Batch":
        """The rows whose `places` are not -1, as the `n` rows of two-mode data."""
        ties = self.ties(side)
        ties = ties.where(take(places, ties.rows) >= 0)
        rows = self.xp.maximum(take(places, ties.rows), 0).astype(ties.rows.dtype)
        return self.of(ties, form=self.form.part(side, n), rows=rows)

    def one_mode(self) -> "Batch":
        """Two-mode data as a digraph from the rows to the columns, which are numbered after."""
        if self.form.kind != "bipartite":
            return self
        form = self.form._replace(kind="directed", shape=(sum(self.form.shape),) * 2)
        return self.of(self.edges(), form=form, columns=self.edges().columns + self.form.shape[0])

    def without_loops(self) -> "Batch":
        return self._without_loops() if self.form.loops else self

    @view
    def _without_loops(self) -> "Batch":
        edges = self.edges().where(self.edges().rows != self.edges().columns)
        return self.of(edges, form=self.form._replace(loops=False))

    def simple(self) -> "Batch":
        """The undirected graph of one-mode data, with no loops. Its values mean nothing."""
        return self.without_loops() if self.form.symmetric else self._undirected(False)

    def mutual(self) -> "Batch":
        """The undirected graph of the arcs that are returned. Its values mean nothing."""
        return self._undirected(True)

    @view
    def _undirected(self, mutual: bool) -> "Batch":
        (chains, rows, columns, _), shift = self.held.parts, self.form.shape[0].bit_length()
        keys = (chains << shift | np.minimum(rows, columns)) << shift | np.maximum(rows, columns)
        keys = keys[rows != columns] if self.form.loops else keys
        keys = np.sort(keys.astype(key_type(self.size << 2 * shift)))
        again = np.zeros(len(keys), bool)
        np.equal(keys[1:], keys[:-1], again[1:])
        keys, mask = keys[again if mutual else ~again].astype(np.intp), (1 << shift) - 1
        parts = keys >> 2 * shift, keys >> shift & mask, keys & mask, np.ones(len(keys), np.uint8)
        return self.of(Edges(self.form.simple, self.size, self.plan, *parts))

    def costs(self, name: str) -> tuple[Cost, Cost]:
        """Of a view of draws like these, in NumPy and compiled."""
        return view_costs(name, self.form, len(self._listed().rows) / self.size)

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


def flat(form: Form, x: Array) -> Array:
    """Matrices as their cells."""
    if not form.symmetric:
        return x.reshape(len(x), -1)
    rows, columns = cell_order(form.shape, True, form.loops)
    return x.reshape(len(x), -1).take(rows * form.shape[1] + columns, 1)


def turned(form: Form, x: Array, side: Side, axes: tuple[int, int] = (1, 2)) -> Array:
    """Matrices of bits, with `side` along the first of their `axes`."""
    if form.symmetric or side == "rows":
        return x
    return x.swapaxes(*axes) if side == "columns" else x | x.swapaxes(*axes)
