"""Statistics that add a term for each cell, at a cost that follows the filled cells of a list."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.invariants import fixes_sum
from jaxgraver.runtime.arrays import Array, take
from jaxgraver.runtime.lazy_jax import jnp, lax
from jaxgraver.statistics.defining import constant, define
from jaxgraver.statistics.measure import Evaluator, Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES, data_batch
from jaxgraver.statistics.primitives.bits import MOST_CELLS, padded, part, unpacked
from jaxgraver.statistics.primitives.edges import Edges

# From the rows and columns of cells, which broadcast, to a tuple of their coefficients.
OfCells = Callable[[Array, Array], tuple[Array, ...]]
# A label for each row and one for each column, such that cells with equal labels are alike.
Alike = tuple[Array, Array] | None

_MOST_TABULATED = 2**20
_CELLS_A_TURN = 4


def tabulated(form: Form, of_cells: OfCells, classes: Alike) -> Any:
    """For `looked_up`: tables by class if they are small, and else the function, for NumPy."""
    sides = classes or tuple(map(np.arange, form.shape))
    (_, rows, of_rows), (_, columns, of_columns) = (np.unique(x, True, True) for x in sides)
    if len(rows) * len(columns) > _MOST_TABULATED:
        return of_cells
    rows, columns = np.broadcast_arrays(rows[:, None], columns[None])
    if form.kind != "bipartite":  # a cell of the diagonal stands for no other
        last = [len(x) - 1 - np.unique(x[::-1], True)[1] for x in sides]
        columns = np.where(rows == columns, last[1][None], columns)
        rows = np.where(rows == columns, last[0][:, None], rows)
    tables = tuple(np.ravel(table) for table in of_cells(rows, columns))
    return of_rows[None] * rows.shape[1], of_columns[None], tables


def looked_up(edges: Edges, table: Any) -> tuple[Array, ...]:
    if callable(table):
        return table(edges.rows, edges.columns)
    at = edges.at_rows(table[0]) + edges.at_columns(table[1])
    return tuple(take(values, at) for values in table[2])


def cell_sum(
    network: Network,
    form: Form,
    term: Callable[..., Array],
    of_cells: OfCells,
    classes: Alike = None,
    observed: float | None = None,
    *,
    error: float = 0,
    work: tuple[float, float] = (2, 0.5),
    **fields: Any,
) -> Measure:
    """The sum of `term(xp, value, *coefficients)` over all cells, plus what gives `observed`.

    Without `observed`, an empty cell must add 0. `error` is a tolerance beyond that for the adding,
    and `work` is the cost of one term.
    """
    table: Any
    if form.listed:
        definition, table = _over_ties, tabulated(form, of_cells, classes)
        n_terms, values = network.table.counts.size, network.table.values
        own = of_cells(values.rows, values.columns)
        size = np.abs(term(np, values.values, *own)).sum() + np.abs(term(np, 0, *own)).sum()
        work = 4 * work[0] + 100 * callable(table), 4 * work[1]
    else:
        definition, table = _over_cells, tuple(x[None] for x in of_cells(*form.cell_order()))
        n_terms, size = form.n_cells, np.abs(term(np, data_batch(network).cells(), *table)).sum()
    total = definition(data_batch(network), term, table, 0)[0]
    observed = total if observed is None else observed
    fields["tolerance"] = error + rounding(size, n_terms) + rounding(observed, 0)
    fields |= {"work": (work[0] * n_terms, work[1] * n_terms), "compiles": not callable(table)}
    offset = np.asarray(observed - total)
    built = define(network, form, definition, table, offset, options=(term,), **fields)
    return replace(built, observed=np.asarray(observed, np.float64))


def _over_cells(batch: Batch, term: Any, table: Any, offset: Array) -> Array:
    return term(batch.xp, batch.cells(), *table).sum(1) + offset


def _over_ties(batch: Batch, term: Any, table: Any, offset: Array) -> Array:
    edges, xp = batch.edges(), batch.xp
    own = looked_up(edges, table)
    if term is _if_tied:
        return edges.sum(*own) + offset
    return edges.sum(term(xp, edges.values, *own) - term(xp, xp.zeros((), int), *own)) + offset


def tie_sum(
    network: Network,
    form: Form,
    weight: Callable[[Array, Array], Array],
    classes: Alike = None,
    observed: float | None = None,
    error: float = 0.0,
) -> Measure:
    """`cell_sum` of `weight(rows, columns)` over the ties, whose relative error is `error`."""
    table = network.table
    error *= np.abs(weight(*table.counts[:2])).sum() + abs(observed or 0)
    given = _if_tied, lambda u, v: (weight(u, v).astype(np.float64),), classes, observed
    general = cell_sum(network, form, *given, error=error, work=(0.5, 0.5))
    if form.layout != "packed" or form.gpu or not table.constraints.keeps("total"):
        return general
    # The number of ones is kept, so only the differences between cells that can vary matter.
    cells, value = form.cell_order(), float(general.observed)
    varies = ((table.dense_caps() > 0) & ~table.dense_fixed())[cells]
    present = table.dense_counts()[cells] > 0
    if not (varies & present).any():
        return constant(form, value)
    weights = weight(*cells).astype(np.float64)
    weights = np.where(varies, weights - weights[varies].min(), 0.0)
    digits, units, passes, residue = _fixed_point(weights, varies & present)
    rounded = (digits[:passes, present].sum(1) * units[:passes]).sum()
    counted, own = np.flatnonzero(weights), weights[present].sum()
    return replace(
        general,
        evaluate=Evaluator(_in_fixed_point, ()),
        parameters=(digits, units, np.asarray(passes, np.int32), np.asarray(value - rounded)),
        tolerance=np.asarray(general.tolerance + residue + rounding(own, table.counts.size)),
        on_host=partial(_of_words, counted, weights[counted], value - own),
        cost=0.1 * form.n_cells,
        host_cost=0.5 * len(counted),
    )


def of_ends(
    network: Network, form: Form, weight: Callable[..., Array], of_rows: Array, of_columns: Array
) -> Measure:
    """`tie_sum` of `weight(value of the row, value of the column)`."""
    table, classes = network.table, (of_rows, of_columns)
    built = tie_sum(network, form, lambda u, v: weight(of_rows[u], of_columns[v]), classes)
    kept = table.binary and table.constraints.keeps("degrees") and fixes_sum(table, *classes)
    return constant(form, built.observed) if kept else built


def _if_tied(xp: Any, x: Array, weights: Array) -> Array:
    return (x != 0) * weights


def _of_words(cells: Array, weights: Array, offset: float, draws: Array) -> Array:
    total = np.full(32 * draws.shape[1], offset)
    step = max(1, BATCH_ENTRIES // 4 // len(total))
    for some in (slice(at, at + step) for at in range(0, len(cells), step)):
        total += weights[some] @ unpacked(draws.take(cells[some], 0)).astype(np.float64)
    return total


def _fixed_point(weights: Array, present: Array) -> tuple[Array, Array, int, float]:
    """Weights as two digits with their units, the digits needed, and the error that is left.

    A CPU adds 32-bit integers three times as fast as doubles. One digit serves when its error
    cannot exceed a hundred-thousandth of the spread of the sum.
    """
    digits, units, errors, rest = [], [], [], weights
    most = min(MOST_CELLS, int(present.sum()))
    for _ in range(2):
        largest_sum = np.partition(rest, -most)[-most:].sum() or 1.0
        # A power of two, so that whole weights stay exact.
        units.append(2.0 ** (np.floor(np.log2(largest_sum)) - 31))
        digits.append(np.floor(rest / units[-1]))
        rest = rest - digits[-1] * units[-1]
        errors.append(float(rest.max() * present.sum()))
    passes = 1 if errors[0] <= 1e-5 * weights[present].std() * present.sum() ** 0.5 else 2
    return np.array(digits, np.uint32), np.array(units), passes, errors[passes - 1]


def _in_fixed_point(parameters: Any, draws: Array) -> Array:
    digits, units, passes, offset = parameters
    cells, words = draws.shape
    # Sums run side by side, which keeps each short and gives a turn work when words are few.
    n_sums = max(-(-cells // MOST_CELLS), 64 // words)
    shape = -(-cells // (n_sums * _CELLS_A_TURN)), _CELLS_A_TURN, n_sums
    planes = padded(draws, math.prod(shape)).reshape(*shape, words, 1)
    digits = padded(digits, math.prod(shape), 1).reshape(2, *shape, 1, 1)
    chain = np.uint32(1) << np.arange(32, dtype=np.uint32)[None, None]

    def add_digit(place: Array, value: Array) -> Array:
        weights = part(digits, place)

        def add(turn: Array, sums: Array) -> Array:
            each = zip(part(planes, turn), part(weights, turn), strict=True)
            return sum((jnp.where(bits & chain != 0, weight, 0) for bits, weight in each), sums)

        sums = lax.fori_loop(0, len(planes), add, jnp.zeros((n_sums, words, 32), jnp.uint32))
        return value + part(units, place) * sums.astype(jnp.float64).sum(0).ravel()

    return lax.fori_loop(0, passes, add_digit, jnp.zeros(32 * words)) + offset
