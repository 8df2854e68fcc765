"""Co-occurrence: statistics of the columns that two rows share."""

import math
from itertools import compress
from typing import Any, Literal

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, MATRIX, STRUCTURE, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, Subset, rounding
from jaxgraver.statistics.primitives import pairs
from jaxgraver.statistics.primitives.batch import OTHER, Batch, Side
from jaxgraver.statistics.primitives.labels import LabelPairs


@statistic(ANY, "pairs of rows that share very many or few columns", options.side, **STRUCTURE)
def s2(network: Network, form: Form, over: Literal["rows", "columns"] = "rows") -> Measure:
    """The mean squared number of columns that two rows share, or of rows that two columns do."""
    return define(network, form, _s2, options=(over,), tolerance=lambda value: rounding(value, 0))


def _s2(batch: Batch, side: Side) -> Array:
    cycles, heights = pairs.butterflies(batch), batch.totals(OTHER[side])
    shared = (heights * (heights - 1) >> 1).sum(1)
    return (2 * cycles + shared) / math.comb(batch.form.oriented(side)[0], 2)


@statistic(ANY, "rows that avoid each other", options.side, **STRUCTURE)
def c_score(network: Network, form: Form, over: Literal["rows", "columns"] = "rows") -> Measure:
    """Stone and Roberts's mean number of checkerboards in a pair of rows, or of columns."""
    return _of_checkerboards(network, form, math.comb(form.oriented(over)[0], 2))


@statistic(MATRIX, "segregation: checkerboard units in the whole matrix", **STRUCTURE)
def checkerboards(network: Network, form: Form) -> Measure:
    return _of_checkerboards(network, form, 1)


def _of_checkerboards(network: Network, form: Form, divisor: int) -> Measure:
    largest = 4.0 * network.table.counts.size**2
    error = (largest > 2**53) * rounding(largest / divisor, form.area)
    return define(
        network,
        form,
        _checkerboards,
        options=(divisor,),
        tolerance=lambda value: rounding(value, 0) + error,
    )


def _checkerboards(batch: Batch, divisor: int) -> Array:
    return pairs.checkerboards(batch) / divisor


@statistic(MATRIX, "cohesion: cycles of four edges; bi-fans if directed", **STRUCTURE)
def butterflies(network: Network, form: Form) -> Measure:
    return define(network, form, _butterflies)


def _butterflies(batch: Batch) -> Array:
    """Each diagonal of an undirected cycle is a pair of rows."""
    return pairs.butterflies(batch.without_loops()) / (1 + batch.form.symmetric)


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
    chosen = labels if among is None else compress(labels, among)
    entries = LabelPairs(tuple(chosen), mend="Choose some of them with among.")
    side, reads = (over, None) if among is None else ("rows", Subset(over, among))
    return define(network, form, pairs.shared, options=(side,), reads=reads, entries=entries)
