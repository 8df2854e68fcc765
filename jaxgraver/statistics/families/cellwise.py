"""The cells themselves, and what they share with the data."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import CELLS, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.labels import LabelPairs
from jaxgraver.statistics.primitives.overlap import overlap_with_data

PLACE = 2


@statistic(CELLS, "which cells are too high or too low")
def cells(network: Network, form: Form) -> Measure:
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


def _cells(batch: Batch, dtype: str) -> Array:
    return batch.cells().astype(dtype)


@statistic(
    CELLS, "chains that stay near the data; a diagnostic", sparse=True, suggest=lambda network: []
)
def overlap(network: Network, form: Form) -> Measure:
    return overlap_with_data(network, form)
