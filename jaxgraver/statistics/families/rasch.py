"""Ponocny's statistics, for 0/1 answers of persons (rows) to items (columns)."""

from typing import Any, Literal

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.fitting.rasch import fit_answers
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import MATRIX, Need, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, Subset, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.labels import LabelPairs
from jaxgraver.statistics.primitives.pairs import shared_between
from jaxgraver.statistics.primitives.sums import of_ends

SPREADS = ("var", "mad1", "mad2", "range")
PARTIAL_CREDIT = (
    "For scores above 1, test infit, outfit or q3 under the partial credit model, "
    "null='rows + weights:columns'"
)
ANSWERS = Need(
    "a matrix of two or more persons by two or more items",
    lambda network: network.bipartite and not network.weighted and MATRIX.met(network),
)
RASCH = Need(
    f"a 0/1 matrix of two or more persons by two or more items. {PARTIAL_CREDIT}",
    lambda network: ANSWERS.met(network) and network.table.binary,
)


def both_totals(network: Network) -> options.Keywords:
    """For statistics that rest on the fit of the Rasch model, which must serve every draw."""
    if not (null := network.table.constraints).keeps("degrees"):
        raise InputError(
            "It rests on the fit of the Rasch model, whose null model keeps the totals of the "
            f"persons and of the items, and has no meaning under '{null}'. Leave out null."
        )
    return {}


def _subscale(network: Network, items: Any = None, spread: Any = "var") -> options.Keywords:
    if items is None:
        raise InputError(
            "It needs the items of a subscale. List them, as in 't2:I1,I2,I3', or call "
            "jaxgraver.statistics.t2(items)."
        )
    if not isinstance(spread, str) or spread not in SPREADS:
        raise InputError(f"spread is {spread!r}. Give one of {', '.join(SPREADS)}.")
    return {"items": options.members(network, items, "items"), "spread": spread}


def _subscale_and_group(network: Network, items: Any = None, group: Any = None) -> options.Keywords:
    if items is None or group is None:
        raise InputError(
            "It needs items and a group of persons. Give both, as in 't4:I1,I2:gender=male', or "
            "call jaxgraver.statistics.t4(items, group)."
        )
    return {
        "items": options.members(network, items, "items"),
        "group": options.members(network, group, "persons"),
    }


def _person_split(network: Network, split: Any = "median") -> options.Keywords:
    groups = options.partition(network, split, "persons")
    if groups.max() != 1:
        raise InputError(f"It needs two groups of persons, and the split gives {groups.max() + 1}.")
    return {"split": groups == 1}


@statistic(RASCH, "which pairs of items are locally dependent")
def t1(network: Network, form: Form) -> Measure:
    pairs = LabelPairs(network.column_labels)
    return define(network, form, _agreements, network.caps.T > 0, entries=pairs)


def _agreements(batch: Batch, answered: Array) -> Array:
    solved = batch.bit_rows("columns")
    failed = batch.as_bits(answered) & ~solved
    alike = shared_between(batch, solved, solved) + shared_between(batch, failed, failed)
    return alike[np.triu_indices(len(alike), 1)].T


@statistic(RASCH, "local dependence within a subscale", _subscale)
def t2(
    network: Network,
    form: Form,
    items: Any,
    spread: Literal["var", "mad1", "mad2", "range"] = "var",
) -> Measure:
    """Ponocny's T2: how widely the persons' scores on a subscale are spread.

    `items` is a list of column labels, a boolean mask, or "attribute=value". `spread` is the
    variance, the mean or the median absolute deviation, or the range, named as in eRm.
    """
    n, k = network.shape
    return define(
        network,
        form,
        _spread,
        options=(spread,),
        tolerance=lambda value: rounding(value + k, n),
        work=(40 * n, 300 * n) if spread == "mad2" else (4 * n, 2 * n),
        size=n,
        reads=Subset("columns", items),
    )


def _spread(subscale: Batch, spread: str) -> Array:
    xp, scores = subscale.xp, subscale.totals("columns").astype(np.float64)
    if spread == "range":
        return scores.max(1) - scores.min(1)
    if spread == "mad2":
        return xp.median(xp.abs(scores - xp.median(scores, 1, keepdims=True)), 1)
    deviations = scores - scores.mean(1, keepdims=True)
    if spread == "mad1":
        return xp.abs(deviations).mean(1)
    return xp.square(deviations).sum(1) / (scores.shape[1] - 1)


@statistic(RASCH, "items that are easier for one group", _subscale_and_group, sparse=True)
def t4(network: Network, form: Form, items: Any, group: Any) -> Measure:
    """Ponocny's T4: the number of correct answers that a group of persons gives to some items.

    Each argument is a list of labels, a boolean mask, or "attribute=value".
    """
    return of_ends(network, form, np.logical_and, group, items)


@statistic(RASCH, "difficulties that differ between groups", _person_split)
def t10(network: Network, form: Form, split: Any = "median") -> Measure:
    """Ponocny's T10: how much two groups of persons disagree on the difficulties of the items.

    `split` is "median" or "mean" of the scores, the name of an attribute, a mapping from each
    person to a group, or a sequence with a group for each row.
    """
    answered = tuple((network.caps.T > 0) & group for group in (split, ~split))
    return define(network, form, _disagreement, answered)


def _disagreement(batch: Batch, answered: tuple[Array, Array]) -> Array:
    solved = batch.bit_rows("columns")
    high, low = (
        shared_between(batch, solved, group & ~solved).astype(np.float64)
        for group in map(batch.as_bits, answered)
    )
    return batch.xp.abs(high * low.swapaxes(0, 1) - low * high.swapaxes(0, 1)).sum((0, 1))


@statistic(RASCH, "local dependence anywhere among the items", both_totals)
def t11(network: Network, form: Form) -> Measure:
    (n, k), fit = network.shape, fit_answers(network.table)
    if network.table.n_structural_zeros:
        answered = (network.caps > 0).astype(np.float64)
        persons, totals = np.maximum(answered.T @ answered, 1), fit.expected.T @ answered
        given = answered.T > 0, correlations(np, fit.joint, totals, totals, persons), persons
        error, work = rounding(k * k * n, 0), (15 * k * k, 10 * k * k)
        return define(network, form, _pairwise_departure, *given, tolerance=error, work=work)
    # With the totals kept, a correlation moves only through the pair's joint total.
    totals = network.degrees[n:].astype(np.float64)
    variances = totals * (n - totals) / n
    scale = np.divide(1, np.sqrt(variances), out=np.zeros(k), where=variances > 0)
    weights = np.outer(scale, scale) * (1 - np.eye(k))
    error = rounding((weights * fit.joint).sum(), k * k)
    return define(network, form, _departure, fit.joint, weights, tolerance=error)


def _departure(batch: Batch, expected: Array, weights: Array) -> Array:
    joint = shared_between(batch, batch.bit_rows("columns"), batch.bit_rows("columns"))
    return (weights[..., None] * batch.xp.abs(joint - expected[..., None])).sum((0, 1))


def _pairwise_departure(batch: Batch, answered: Array, expected: Array, persons: Array) -> Array:
    xp, solved = batch.xp, batch.bit_rows("columns")
    joint, totals = (
        xp.moveaxis(shared_between(batch, solved, other), -1, 0).astype(xp.float64)
        for other in (solved, batch.as_bits(answered))
    )
    gaps = correlations(xp, joint, totals, totals, persons[None]) - expected[None]
    return ((1 - xp.eye(len(persons)))[None] * xp.abs(gaps)).sum((1, 2))


def correlations(xp: Any, products: Any, sums: Any, squares: Any, persons: Any) -> Any:
    """Of each pair of items, over the persons who answered both; 0 if either does not vary there.

    `sums[i, j]` and `squares[i, j]` add item `i`'s values and their squares over those persons.
    """
    spread = squares - sums * sums / persons
    scale = xp.where(spread > 1e-9, 1 / xp.sqrt(xp.maximum(spread, 1e-9)), 0)
    return (products - sums * sums.mT / persons) * scale * scale.mT
