"""How alike two samples are, and how often two individuals are seen in one group.

The simple ratio and half-weight indices of association are Jaccard's and Sørensen's similarities.
"""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.table import cell_positions
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import STRUCTURE, TWO_MODE, statistic
from jaxgraver.statistics.defining import Definition, define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.options import Over
from jaxgraver.statistics.primitives import pairs
from jaxgraver.statistics.primitives.batch import Batch, Side
from jaxgraver.statistics.primitives.labels import LabelPairs

Index = Literal["sri", "hwi"]

_OTHER_NAMES = {"simple_ratio": "sri", "half_weight": "hwi", "bray_curtis": "bray"}


def _respelt(given: Any) -> str:
    name = str(given).lower().replace("-", "_").replace("ø", "o")
    return _OTHER_NAMES.get(name, name)


def _method(network: Network, method: Any = "bray", over: Any = "rows") -> options.Keywords:
    method = options.one_of("method", _respelt(method), "bray", "jaccard", "sorensen")
    if method == "bray":
        options.require_positive(network)
    return {"method": method} | options.side(network, over)


def _index(network: Network, index: Any = "sri", over: Any = "columns") -> options.Keywords:
    index = options.one_of("index", _respelt(index), "sri", "hwi")
    return {"index": index} | options.side(network, over)


def _of_presence(keywords: options.Keywords) -> bool:
    return keywords["method"] != "bray"


def _measure(
    network: Network, form: Form, definition: Definition, how: Any, *given: Any, **more: Any
) -> Measure:
    """`how` is the method or the index, and the side."""
    (n, m), bray = form.oriented(how[1]), how[0] == "bray"
    more.setdefault("tolerance", lambda value: rounding(1 + value, n * n + m))
    more |= {"work": (n * n * (15 + m if bray else 5),) * 2, "size": n * n / 2}
    return define(network, form, definition, *given, options=how, compiles=not bray, **more)


def _overlaps(batch: Batch, kind: str, side: Side) -> tuple[Array, Array]:
    """The numerator of each pair's similarity, and its denominator."""
    first, second = pairs.upper_triangle(batch.form.oriented(side)[0])
    if kind == "bray":
        x = batch.matrices(np.float64)
        x = x if side == "rows" else np.ascontiguousarray(x.mT)
        each = [np.minimum(x[:, i - 1, None], x[:, i:]).sum(2) for i in range(1, x.shape[1])]
        shared, totals = np.concatenate(each, 1), x.sum(2)
    else:
        shared, totals = pairs.shared(batch, side).astype(float), batch.totals(side)
    both = totals[:, first] + totals[:, second]
    return (shared, both - shared) if kind in ("jaccard", "sri") else (2 * shared, both)


def _dissimilarities(batch: Batch, method: str, side: Side) -> Array:
    shared, whole = _overlaps(batch, method, side)
    return (whole - shared) / batch.xp.where(whole > 0, whole, 1)


def _associations(batch: Batch, index: str, side: Side) -> Array:
    shared, whole = _overlaps(batch, index, side)
    return shared / batch.xp.maximum(whole, 1)


@statistic(TWO_MODE, "which pairs of rows differ", _method, sparse=True, presence=_of_presence)
def dissimilarity(
    network: Network, form: Form, method: str = "bray", over: Over = "rows"
) -> Measure:
    """For each pair of rows, "bray" (Bray-Curtis), or on presences "jaccard" or "sorensen"."""
    entries = LabelPairs(options.labels(network, over), mend="Use mean_dissimilarity.")
    return _measure(network, form, _dissimilarities, (method, over), entries=entries)


@statistic(
    TWO_MODE, "rows that differ: beta diversity", _method, **STRUCTURE | {"presence": _of_presence}
)
def mean_dissimilarity(
    network: Network, form: Form, method: str = "bray", over: Over = "rows"
) -> Measure:
    """The mean of `dissimilarity` over the pairs."""
    return _measure(network, form, _mean_dissimilarity, (method, over))


def _mean_dissimilarity(batch: Batch, method: str, side: Side) -> Array:
    return _dissimilarities(batch, method, side).mean(1)


@statistic(TWO_MODE, "which pairs of individuals share groups", _index, sparse=True, presence=True)
def association(
    network: Network, form: Form, index: Index = "sri", over: Over = "columns"
) -> Measure:
    """For each pair of individuals, the simple ratio ("sri") or half-weight index ("hwi").

    `over` is the side that holds the individuals. The groups are on the other.
    """
    entries = LabelPairs(options.labels(network, over), mend="Use association_cv.")
    return _measure(network, form, _associations, (index, over), entries=entries)


@statistic(TWO_MODE, "preferred and avoided companions", _index, **STRUCTURE)
def association_cv(
    network: Network, form: Form, index: Index = "sri", over: Over = "columns"
) -> Measure:
    """The coefficient of variation of `association` over the pairs."""
    return _measure(network, form, _variation, (index, over))


def _variation(batch: Batch, index: str, side: Side) -> Array:
    x = _associations(batch, index, side)
    return x.std(1, ddof=int(x.shape[1] > 1)) / batch.xp.where(x.any(1), x.mean(1), 1)


@statistic(TWO_MODE, "which individuals are gregarious", _index, sparse=True, presence=True)
def association_strengths(
    network: Network, form: Form, index: Index = "sri", over: Over = "columns"
) -> Measure:
    """Each individual's sum of `association` with the others."""
    return _measure(network, form, _strengths, (index, over), entries=options.labels(network, over))


def _strengths(batch: Batch, index: str, side: Side) -> Array:
    n = batch.form.oriented(side)[0]
    padded = batch.xp.pad(_associations(batch, index, side), ((0, 0), (0, 1)))
    return padded.take(cell_positions((n, n), True), 1).sum(2)


def _trait(network: Network, trait: Any = None, *given: Any) -> options.Keywords:
    if trait is None:
        raise InputError("It needs a trait, as in 'association_slope:sex'.")
    keywords = _index(network, *given)
    return keywords | {"trait": _as_numbers(options.known_values(network, trait, keywords["over"]))}


@statistic(TWO_MODE, "a trait that goes with gregariousness", _trait, sparse=True, presence=True)
def association_slope(
    network: Network, form: Form, trait: Any, index: Index = "sri", over: Over = "columns"
) -> Measure:
    """The least-squares slope of `association_strengths` on a trait.

    `trait` is the name of a vertex attribute, a mapping by label, or a sequence. It holds numbers,
    or two classes, of which the later in the alphabet is 1. A missing value is left out.
    """
    x, note = trait
    x = np.nan_to_num(x - np.nanmean(x))
    coefficients = x / (x @ x)
    error = rounding(len(x) * np.abs(coefficients).sum(), len(x))
    return _measure(network, form, _slope, (index, over), coefficients, tolerance=error, note=note)


def _as_numbers(values: Sequence[Any]) -> tuple[Array, str]:
    classes = sorted({str(value) for value in values if value is not None})
    try:
        x, note = np.array(values, float), ""
    except (TypeError, ValueError):
        x = np.array([np.nan if value is None else str(value) == classes[-1] for value in values])
        note = f"the slope is the mean strength of {classes[-1]!r} less {classes[0]!r}."
    if (note and len(classes) > 2) or np.isinf(x).any() or len(set(x[~np.isnan(x)])) < 2:
        raise InputError(
            f"The trait must be finite numbers that vary, or two classes, and starts {classes[:3]}."
        )
    return x, note


def _slope(batch: Batch, index: str, side: Side, coefficients: Array) -> Array:
    return _strengths(batch, index, side) @ coefficients
