"""The cells themselves, and what they share with the data."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import CELLS, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, measure
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.labels import LabelPairs
from jaxgraver.statistics.primitives.overlap import overlap_with_data, values_at_ties


def _among(network: Network, among: Any = "all") -> dict[str, Any]:
    if not isinstance(among, str) or among not in ("all", "observed"):
        raise InputError(f"among is {among!r}. Give 'all' or 'observed'.")
    if among == "observed" and (network.table.multiway or not network.table.valued):
        raise InputError(
            "Only counts or weights of a network can be tested among the observed ties."
        )
    return {} if among == "all" else {"among": among}


@statistic(CELLS, "which cells are too high or too low", _among)
def cells(network: Network, form: Form, among: str = "all") -> Measure:
    """The value of each cell, or `among="observed"` of the data's ties alone, at any size."""
    if among == "observed":
        return _observed_cells(network, form)
    table, columns = network.table, None if form.symmetric else network.column_labels
    entries: Any = LabelPairs(network.row_labels, columns, form.loops)
    if isinstance(network, ContingencyTable) and table.multiway:
        entries = list(product(*network.levels))
    largest = min(table.max_cap, 2**63 - 1)
    if table.constraints.keeps("total"):
        largest = min(largest, table.counts.values.sum())
    small = np.dtype(float) if form.weighted else np.min_scalar_type(int(largest))
    built = define(network, form, _cells, options=(small.name,), entries=entries)
    tested = ((table.dense_caps() > 0) & ~table.dense_fixed())[form.cell_order()]
    return replace(built, observed=np.where(tested, built.observed, np.nan))


def _observed_cells(network: Network, form: Form) -> Measure:
    table = network.table
    rows, columns, values = table.values
    entries = [
        (network.row_labels[i], network.column_labels[j])
        for i, j in zip(rows, columns, strict=True)
    ]
    return measure(
        None,
        (),
        np.where(table.fixed.lookup(rows, columns, 0), np.nan, values),
        on_host=values_at_ties(network, form),
        host_cost=40.0 * len(rows),
        entries=entries,
        if_filled=values if form.weighted else np.ones(len(rows)),
    )


def _cells(batch: Batch, dtype: str) -> Array:
    return batch.cells().astype(dtype)


@statistic(
    CELLS, "chains that stay near the data; a diagnostic", sparse=True, suggest=lambda network: []
)
def overlap(network: Network, form: Form) -> Measure:
    return overlap_with_data(network, form)
