"""From a statistic's one definition to a `Measure`, in NumPy and compiled."""

import math
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array, namespace, power_of_two, take
from jaxgraver.statistics.measure import Evaluator, Form, Measure, Subset, measure, rounding
from jaxgraver.statistics.primitives.batch import Batch, Side
from jaxgraver.statistics.primitives.batches import batches, data_batch, fits_gpu, in_batches
from jaxgraver.statistics.primitives.compiled import compiled_batch
from jaxgraver.statistics.primitives.costs import Cost, Plan

Definition = Callable[..., Array]


def define(
    network: Network,
    form: Form,
    definition: Definition,
    *parameters: Any,
    options: tuple[Hashable, ...] = (),
    tolerance: Any = 0.0,
    rounded: bool = False,
    work: tuple[float, float] = (0, 0),
    size: float = 0,
    compiles: bool = True,
    reads: Subset | None = None,
    **fields: Any,
) -> Measure:
    """The measure whose values, on the data too, are `definition(batch, *options, *parameters)`.

    The definition is a module's own function, in array code on `batch.xp` and the views of a
    `Batch`. It returns `(chains, ...)`, and must be right for any draw. As it runs on the data, its
    views and primitives add up its costs. It gets a compiled form on a GPU if that fits, and on a
    CPU if that is cheaper.

    Args:
        parameters: arrays, or tuples of them. All that depends on the data goes here.
        options: values on which the code branches. Each setting is compiled apart.
        tolerance: it covers all rounding, and may be a function of the observed value.
        rounded: adds a tolerance for a sum or a ratio of positive terms, one for each cell at most.
        work, size: of the definition's own array code, where it is not slight: the nominal
            nanoseconds for a draw in NumPy and compiled, and the size of its largest array.
        compiles: False for a definition that needs NumPy itself, SciPy or igraph.
        reads: the only rows or columns that matter. The batch has just those, as its rows.
        fields: of the `Measure`.
    """
    data, known = data_batch(network, form), {} if reads else kept_totals(network)
    plan, data.known, data.plan.counting = data.plan, known, True
    plan.charge(Cost(work[0], size), Cost(work[1] if compiles else math.inf, size))
    if reads:
        with plan.paused():
            data = data.among(reads.side, _places(reads), int(reads.chosen.sum()))
        ties = data.totals("rows").sum() * form.listed  # chains show few others
        plan.charge(Cost(2 * ties, ties / 2), Cost(12 * ties, ties))
    observed = np.asarray(definition(data, *options, *parameters), np.float64)[0]
    plan.counting = False
    tolerance = tolerance(observed) if callable(tolerance) else tolerance

    rows = (reads.side, data.form.shape[0]) if reads else None
    given = known, _selection(network, form, reads) if reads else (), parameters
    static, evaluate, (cost, entries) = (form, definition, options, rows), None, plan.compiled
    if cost < math.inf and fits_gpu(entries) and (form.gpu or cost < plan.host.time):
        evaluate = Evaluator(_evaluate, (*static, power_of_two(entries, 1, 2**30)))
    return measure(
        evaluate,
        given if evaluate else (),
        observed,
        tolerance + rounded * rounding(np.nan_to_num(observed), form.area),
        on_host=partial(_evaluate, *static, plan.host.size, given, plan=plan),
        cost=cost if evaluate else plan.host.time,
        host_cost=plan.host.time,
        reads=reads,
        **fields,
    )


def defined(**settings: Any) -> Callable[[Definition], Callable[[Network, Form], Measure]]:
    """For `statistic`: the builder of a definition that needs nothing but the batch."""

    def builder(definition: Definition) -> Callable[[Network, Form], Measure]:
        def build(network: Network, form: Form) -> Measure:
            return define(network, form, definition, **settings)

        build.__name__, build.__module__ = definition.__name__, definition.__module__
        return build

    return builder


def constant(form: Form, value: Any, **fields: Any) -> Measure:
    """A shortcut for a statistic that the null model keeps."""
    value = np.asarray(value, np.float64)
    evaluate = Evaluator(_constant, (form,))
    on_host = partial(evaluate, value)
    return measure(evaluate, value, value, on_host=on_host, constant=True, **fields)


def kept_totals(network: Network) -> dict[Side, Array]:
    """The numbers of ties in the rows, and in the columns, if every draw has the data's."""
    table, data = network.table, data_batch(network)
    keeps = table.constraints.keeps
    # An undirected loop is one cell, and adds 2 to a degree.
    ones = table.binary and not (table.symmetric and table.loops)
    sides: tuple[Side, ...] = "rows", "columns"
    kept = [s for s in sides if (ones and keeps(s)) or keeps(f"weights:{s}") or keeps("ties")]
    return {side: data.totals(side) for side in kept}


def _constant(form: Form, value: Array, draws: Array) -> Array:
    return namespace(draws).broadcast_to(value, (form.n_chains(draws), *value.shape))


def _places(reads: Subset) -> Array:
    return np.where(reads.chosen, np.cumsum(reads.chosen) - 1, -1).astype(np.int32)


def _selection(network: Network, form: Form, reads: Subset) -> tuple[Array, ...]:
    """For lists, each row's place among the chosen. For cells, where theirs are, and if at all."""
    if form.listed:
        return (_places(reads),)
    positions = network.table.cell_positions()
    positions = (positions.T if reads.side == "columns" else positions)[reads.chosen].ravel()
    return np.minimum(positions, form.n_cells - 1), (positions < form.n_cells)[:, None]


def _evaluate(
    form: Form,
    definition: Definition,
    options: tuple[Hashable, ...],
    rows: Any,
    entries: float,
    given: Any,
    draws: Array,
    plan: Plan | None = None,
) -> Array:
    """With a `plan` in NumPy, and else compiled. `rows` is the side that is read, and how many."""
    known, selection, parameters = given
    if rows and not form.listed:
        form, draws, rows = form.part(*rows), take(draws, selection[0]) * selection[1], None

    def of_batch(batch: Batch) -> Array:
        batch = batch.among(rows[0], selection[0], rows[1]) if rows else batch
        batch.known = known
        values = definition(batch, *options, *parameters)
        values = values.astype(np.float64) if values.ndim == 1 or form.gpu else values
        # What follows from kept totals alone is found once for all.
        return batch.xp.broadcast_to(values, (batch.size, *values.shape[1:]))

    if plan is None:
        return in_batches(form, lambda some: of_batch(compiled_batch(form, some)), draws, entries)
    reads = Subset(rows[0], selection[0] >= 0) if rows else None
    return np.concatenate(list(map(of_batch, batches(form, draws, entries, plan, reads))))
