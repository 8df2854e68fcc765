"""Co-occurrence: statistics of the columns that two rows share."""

from itertools import compress
from typing import Any, Literal

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, MATRIX, statistic
from jaxgraver.statistics.measure import Evaluator, Form, Measure, rounding
from jaxgraver.statistics.primitives.batches import Side, host_measure
from jaxgraver.statistics.primitives.labels import LabelPairs
from jaxgraver.statistics.primitives.pair_sums import (
    PairSum,
    compiled_pair_sum,
    count_butterflies,
    count_checkerboards,
    count_squares,
)
from jaxgraver.statistics.primitives.shared import shared_columns
from jaxgraver.statistics.primitives.views import fits_gpu, in_batches, presences

PLACE = 5


@statistic(
    ANY,
    "pairs of rows that share very many or few columns",
    options.side,
    sparse=True,
    presence=True,
)
def s2(network: Network, form: Form, over: Literal["rows", "columns"] = "rows") -> Measure:
    """The mean squared number of columns that two rows share, or of rows that two columns do."""
    return _measure(network, form, count_squares(network, form, over), _pairs(form, over))


@statistic(ANY, "rows that avoid each other", options.side, sparse=True, presence=True)
def c_score(network: Network, form: Form, over: Literal["rows", "columns"] = "rows") -> Measure:
    """Stone and Roberts's mean number of checkerboards in a pair of rows, or of columns."""
    return _measure(network, form, count_checkerboards(network, form), _pairs(form, over))


@statistic(
    MATRIX, "segregation: checkerboard units in the whole matrix", sparse=True, presence=True
)
def checkerboards(network: Network, form: Form) -> Measure:
    return _measure(network, form, count_checkerboards(network, form))


@statistic(
    MATRIX, "cohesion: cycles of four edges; bi-fans if directed", sparse=True, presence=True
)
def butterflies(network: Network, form: Form) -> Measure:
    total = count_butterflies(network, form, loops=False)
    # Each diagonal of an undirected cycle is a pair of rows.
    return _measure(network, form, total, 2 if form.symmetric else 1)


def _pairs(form: Form, side: Side) -> int:
    n = form.oriented(side)[0]
    return n * (n - 1) // 2


def _measure(network: Network, form: Form, total: PairSum, divisor: int = 1) -> Measure:
    return host_measure(
        network,
        form,
        lambda batch: total.host.function(batch) / divisor,
        total.host.size,
        total.host.cost,
        lambda observed: (
            rounding(observed, 0)
            + (total.largest > 2**53) * rounding(total.largest / divisor, form.area)
        ),
        **compiled_pair_sum(network, form, total, divisor),
    )


def _side_and_subset(network: Network, over: Any = "rows", among: Any = None) -> options.Keywords:
    if isinstance(over, str) and over.startswith("among="):
        text = over if among is None else f"{over}:{among}"
        among, _, over = text.rpartition(":")
        if over not in ("rows", "columns"):
            over, among = "rows", text
    keywords = options.side(network, over)
    if among is None:
        return keywords
    if isinstance(among, str):
        among = among.removeprefix("among=")
    chosen = options.members(network, among, over, proper=False)
    if chosen.sum() < 2:
        raise InputError(f"among names one of the {over}, which makes no pair. Give two or more.")
    return keywords | {"among": chosen}


@statistic(ANY, "which pairs of rows occur together", _side_and_subset, sparse=True, presence=True)
def cooccurrence(
    network: Network, form: Form, over: Literal["rows", "columns"] = "rows", among: Any = None
) -> Measure:
    """For each pair of rows, the number of columns that they share; or the other way round.

    `among` limits the pairs to some of the rows (or columns): a list of labels, a boolean mask,
    "attribute=value", or "top=20" for the 20 with the largest totals and any that tie with them.
    The null model still keeps the totals of the whole matrix.
    """
    labels = network.row_labels if over == "rows" else network.column_labels
    chosen = np.ones(len(labels), bool) if among is None else among
    n = int(chosen.sum())
    entries = LabelPairs(tuple(compress(labels, chosen)), mend="Choose some of them with among.")
    shared = shared_columns(network, form, over, among)
    compiled: dict[str, Any] = {}
    if form.gpu and fits_gpu(form.area + n * n):
        rows, (first, second) = np.flatnonzero(chosen), np.triu_indices(n, 1)
        compiled = {
            "evaluate": Evaluator(_each_pair_wide, (form, over)),
            "parameters": (rows.astype(np.int32), (first * n + second).astype(np.int32)),
            "cost": 1.0 * form.area + 0.03 * n * n * form.oriented(over)[1],
        }
    return host_measure(
        network, form, shared.function, shared.size, shared.cost, entries=entries, **compiled
    )


def _each_pair_wide(form: Form, side: Side, parameters: Any, draws: Array) -> Array:
    rows, pairs = parameters

    def shared(some: Array) -> Array:
        x = presences(form, side, some)[:, rows]
        return (x @ x.mT).reshape(len(x), -1)[:, pairs]

    return in_batches(form, shared, draws, form.area + len(rows) ** 2)
