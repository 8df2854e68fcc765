"""Association between two factors of a table, and the statistic of Hardy-Weinberg equilibrium."""

import math
from itertools import combinations, product
from numbers import Real
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.factors import coded, position
from jaxgraver.data.groupings import values_for
from jaxgraver.data.table import Integers, Table
from jaxgraver.errors import InputError
from jaxgraver.runtime.arrays import Array
from jaxgraver.runtime.memory import require_memory
from jaxgraver.statistics.declaration import Need, statistic
from jaxgraver.statistics.defining import define, defined
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.options import Keywords
from jaxgraver.statistics.primitives.batch import Batch

TABLE = Need(
    "a table of counts or of 0/1 answers",
    lambda network: network.bipartite and not network.weighted and min(network.shape) > 1,
)
GENOTYPES = Need(
    "genotypes, which null='hardy_weinberg' reads, or another undirected graph with loops",
    lambda network: network.table.symmetric and network.loops and not network.weighted,
)
_ERROR = 1e-10


def _factors(network: Network) -> tuple[tuple[str, ...], Any]:
    names = getattr(network, "names", ("rows", "columns"))
    return names, getattr(network, "levels", (network.row_labels, network.column_labels))


def _two_axes(network: Network, factors: Any) -> tuple[int, int]:
    listed = factors.replace("*", ",").split(",") if isinstance(factors, str) else np.ravel(factors)
    axes = [position(str(each).strip(), _factors(network)[0]) for each in listed]
    if len(axes) != 2 or axes[0] == axes[1]:
        raise InputError(f"It needs two different factors, as in 'A,B', and not {factors!r}.")
    return axes[0], axes[1]


def _for_tables(network: Network) -> list[str]:
    return [""] * bool(network.table.axes)


def _stratified(network: Network, factors: Any) -> tuple[int, int]:
    """Two factors whose totals are kept at each level of the others, and which no margin joins."""
    table, names = network.table, _factors(network)[0]
    margins = [set(term.axes) for term in table.constraints.named("margin")]
    margins += [{0}, {1}] * (not table.multiway and table.constraints.keeps("degrees"))
    every = set(range(len(names)))
    pairs = [*combinations(sorted(every), 2)] if factors is None else [_two_axes(network, factors)]
    for pair in pairs:
        joined = any({*pair} <= margin for margin in margins)
        if not joined and all(every - {axis} in margins for axis in pair):
            return pair
    within = ("*".join(names[k] for k in sorted(every - {axis})) for axis in pairs[0][::-1])
    raise InputError(
        f"It has no meaning under '{table.constraints}', as it compares two factors within each "
        f"level of the others. Use a null model such as '{' + '.join(within)}'."
    )


def _strata(table: Table, axes: tuple[int, int]) -> tuple[Array, Array, Array]:
    """Each stratum's shares of the two factors' levels, and its size. Sizes of 0 are left out."""
    x = np.moveaxis(table.dense_counts().reshape(table.array_shape), axes, (-2, -1))
    x = x.reshape(-1, *x.shape[-2:])
    x = x[x.any((1, 2))].astype(float)
    sizes = x.sum((1, 2))
    return x.sum(2) / sizes[:, None], x.sum(1) / sizes[:, None], sizes


def _bins(table: Table, axes: tuple[int, int], second: Integers) -> tuple[Array, Array]:
    """A row's and a column's part of a cell's number in a margin. `second` merges levels."""
    codes = np.arange(table.array_shape[axes[0]]) * (second.max() + 1), second
    rows, *rest = table.levels_at(np.arange(table.shape[0]), np.arange(table.shape[1]))
    parts = [np.zeros((1, size), np.int64) for size in table.shape]
    for axis, code in zip(axes, codes, strict=True):
        parts[axis > 0] += code[[rows, *rest][axis]][None]
    return parts[0], parts[1]


def _margin(batch: Batch, size: int, bins: tuple[Array, Array]) -> Array:
    edges = batch.edges()
    return edges.tally(edges.at_rows(bins[0]) + edges.at_columns(bins[1]), size, edges.values)


def _cmh_options(network: Network, factors: Any = None, correct: Any = True) -> Keywords:
    if (text := str(correct).lower()) not in ("true", "false"):
        raise InputError(f"correct is {correct!r}. Give True or False.")
    return {"factors": _stratified(network, factors or None), "correct": text == "true"}


@statistic(TABLE, "association of two factors within the others", _cmh_options, suggest=_for_tables)
def cmh(network: Network, form: Form, factors: Any = None, correct: bool = True) -> Measure:
    """The Cochran-Mantel-Haenszel statistic, as R's `mantelhaen.test` gives it.

    `factors` are two names or numbers; by default the two that the null model makes independent.
    With `correct`, two factors of two levels get the continuity correction.
    """
    first, second, sizes = _strata(network.table, factors)
    size = first.shape[1] * second.shape[1]
    require_memory(40 * size**2, "The covariance of cmh", "Use pearson, or merge levels.")
    spreads = (p[:, None] * (np.eye(p.shape[1])[None] - p[..., None]) for p in (first, second))
    weights = sizes**2 / np.maximum(sizes - 1, 1)
    covariance = np.einsum("k,kia,kjb->ijab", weights, *spreads, optimize=True).reshape(size, size)
    variances, directions = np.linalg.eigh(covariance)
    varies = variances > _ERROR * max(variances.max(), 1)
    return define(
        network,
        form,
        _quadratic_form,
        _bins(network.table, factors, np.arange(second.shape[1])),
        np.einsum("k,ki,kj->ij", sizes, first, second).reshape(1, size),
        directions[:, varies] / np.sqrt(variances[None, varies]),
        options=(correct and size == 4,),
        tolerance=lambda value: _ERROR * (1 + value),
        work=(size * (2 + size / 20),) * 2,
        dof=int(varies.sum()) or None,
    )


def _quadratic_form(batch: Batch, correct: bool, bins: Any, means: Array, scale: Array) -> Array:
    xp, gaps = batch.xp, _margin(batch, means.size, bins) - means
    if correct:
        gaps = gaps - 0.5 * xp.sign(gaps) * (xp.abs(gaps) > 0.5 - _ERROR)
    return xp.square(gaps @ scale).sum(1)


def _scored(
    network: Network, first: Any = None, second: Any = None, factors: Any = None
) -> Keywords:
    axes, (names, levels) = _stratified(network, factors), _factors(network)
    found: Keywords = {"factors": axes}
    for key, given, axis in zip(("first", "second"), (first, second), axes, strict=True):
        if given is None or (isinstance(given, str) and not given):
            numbered = all(isinstance(level, Real) for level in levels[axis])
            given = levels[axis] if numbered else range(len(levels[axis]))
        elif hasattr(given, "items"):
            given = [dict(given).get(level) for level in levels[axis]]
        try:
            found[key] = np.array(given.split(",") if isinstance(given, str) else given, float)
            fits = found[key].shape == (len(levels[axis]),) and np.isfinite(found[key]).all()
        except (TypeError, ValueError):
            fits = False
        if not fits:
            raise InputError(
                f"It needs a number for each of the {len(levels[axis])} levels of {names[axis]}."
            )
    return found


@statistic(TABLE, "a trend between two ordered factors", _scored, suggest=_for_tables)
def linear_by_linear(
    network: Network, form: Form, first: Any = None, second: Any = None, factors: Any = None
) -> Measure:
    """The sum of the products of two factors' scores, as z given the margins of each stratum.

    `first` and `second` are the scores, in the order of the levels or by level. By default they are
    the levels if those are numbers, and else evenly spaced. `factors` are as for `cmh`.
    """
    *shares, sizes = _strata(network.table, factors)
    scores = first - first.mean(), second - second.mean()
    means = [p @ x for p, x in zip(shares, scores, strict=True)]
    variances = [p @ x**2 - mean**2 for p, x, mean in zip(shares, scores, means, strict=True)]
    spread = math.sqrt(max(sizes**2 / np.maximum(sizes - 1, 1) @ np.prod(variances, 0), 0)) or 1
    bins = _bins(network.table, factors, np.arange(len(second)))
    given = bins, np.outer(*scores).ravel() / spread, sizes @ np.prod(means, 0) / spread
    return define(network, form, _trend, *given, tolerance=lambda z: _ERROR * (1 + abs(z)))


def _trend(batch: Batch, bins: Any, products: Array, mean: Array) -> Array:
    return _margin(batch, len(products), bins) @ products - mean


def _crossed(network: Network, factors: Any = None, groups: Any = None) -> Keywords:
    names, levels = _factors(network)
    axes = (len(names) - 1, len(names) - 2) if factors is None else _two_axes(network, factors)
    own, place = levels[axes[1]], slice(network.table.shape[0] * (not axes[1]))
    if groups is None:
        return {"factors": axes, "groups": (own, np.arange(len(own)))}
    labels, codes = coded(values_for(network, groups, own, place, f"levels of {names[axes[1]]}"))
    if codes.min() < 0:
        raise InputError(f"{own[int(codes.argmin())]!r} has no group. Give one to each level.")
    return {"factors": axes, "groups": (labels, codes)}


@statistic(
    TABLE,
    "which pairs of levels go together, such as a rater and an item",
    _crossed,
    sparse=True,
    suggest=lambda network: [""] * network.table.multiway,
)
def interaction(network: Network, form: Form, factors: Any = None, groups: Any = None) -> Measure:
    """The total for each level of one factor with each level of another, by default the last two.

    `groups` merges the levels of the second factor: a sequence or a mapping by level, or for the
    table's first factor the name of an attribute.
    """
    table, (labels, codes) = network.table, groups
    entries = list(product(_factors(network)[1][factors[0]], labels))
    bins = _bins(table, factors, codes)
    return define(network, form, _margin, bins, options=(len(entries),), entries=entries)


@statistic(GENOTYPES, "an excess of heterozygotes; in the lower tail, a lack", sparse=True)
@defined()
def heterozygotes(batch: Batch) -> Array:
    edges = batch.edges()
    return edges.sum(edges.values * (edges.rows != edges.columns))
