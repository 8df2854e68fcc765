"""Ponocny's statistics, for 0/1 answers of persons (rows) to items (columns)."""

from typing import Any, Literal

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.fitting.rasch import fit_answers
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import Need, statistic
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives import bits
from jaxgraver.statistics.primitives.answers import items_measure, scores_measure
from jaxgraver.statistics.primitives.labels import LabelPairs
from jaxgraver.statistics.primitives.sums import linear_measure, product

PLACE = 6

SPREADS = ("var", "mad1", "mad2", "range")
RASCH = Need(
    "a 0/1 matrix of two or more persons by two or more items",
    lambda network: network.bipartite and network.table.binary and min(network.shape) > 1,
)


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
    return items_measure(network, form, _agreements, [network.caps > 0], products=2, entries=pairs)


def _agreements(xp: Any, solved: Any, masks: Any, _: Any) -> Any:
    failed = masks[0] & ~solved
    alike = bits.shared(xp, solved, solved) + bits.shared(xp, failed, failed)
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
    host_cost, cost = (40.0 * n, 300.0 * n) if spread == "mad2" else (4.0 * n, 2.0 * n)
    return scores_measure(
        network,
        form,
        _spread,
        items[None],
        (),
        (spread,),
        size=n,
        host_cost=host_cost,
        cost=cost,
        tolerance=lambda observed: rounding(observed + k, n),
    )


def _spread(xp: Any, scores: Any, _: Any, spread: str) -> Any:
    scores = scores[0].astype(xp.float64)
    if spread == "range":
        return scores.max(0) - scores.min(0)
    if spread == "mad2":
        return xp.median(xp.abs(scores - xp.median(scores, 0)[None]), 0)
    deviations = scores - scores.mean(0)[None]
    if spread == "mad1":
        return xp.abs(deviations).mean(0)
    return xp.square(deviations).sum(0) / (len(scores) - 1)


@statistic(RASCH, "items that are easier for one group", _subscale_and_group, sparse=True)
def t4(network: Network, form: Form, items: Any, group: Any) -> Measure:
    """Ponocny's T4: the number of correct answers that a group of persons gives to some items.

    Each argument is a list of labels, a boolean mask, or "attribute=value".
    """
    return linear_measure(network, form, product, (group.astype(np.int8), items.astype(np.int8)))


@statistic(RASCH, "difficulties that differ between groups", _person_split)
def t10(network: Network, form: Form, split: Any = "median") -> Measure:
    """Ponocny's T10: how much two groups of persons disagree on the difficulties of the items.

    `split` is "median" or "mean" of the scores, the name of an attribute, a mapping from each
    person to a group, or a sequence with a group for each row.
    """
    answered = [(network.caps > 0) & group[:, None] for group in (split, ~split)]
    return items_measure(network, form, _disagreement, answered, products=2)


def _disagreement(xp: Any, solved: Any, answered: Any, _: Any) -> Any:
    high, low = (bits.shared(xp, solved, group & ~solved).astype(xp.float64) for group in answered)
    return xp.abs(high * low.swapaxes(0, 1) - low * high.swapaxes(0, 1)).sum((0, 1))


@statistic(RASCH, "local dependence anywhere among the items")
def t11(network: Network, form: Form) -> Measure:
    (n, k), fit = network.shape, fit_answers(network.table)
    if network.table.n_structural_zeros:
        answered = (network.caps > 0).astype(np.float64)
        persons, totals = np.maximum(answered.T @ answered, 1), fit.expected.T @ answered
        parameters = correlations(np, fit.joint, totals, totals, persons), persons, 1 - np.eye(k)
        masks, error = [answered > 0], rounding(k * k * n, 0)
        return items_measure(
            network, form, _pairwise_departure, masks, parameters, products=4, tolerance=error
        )
    # With the totals fixed, a correlation moves only through the pair's joint total.
    totals = network.degrees[n:].astype(np.float64)
    variances = totals * (n - totals) / n
    scale = np.divide(1, np.sqrt(variances), out=np.zeros(k), where=variances > 0)
    weights = np.outer(scale, scale) * (1 - np.eye(k))
    error = rounding((weights * fit.joint).sum(), k * k)
    joint = fit.joint[..., None], weights[..., None]
    return items_measure(network, form, _departure, [], joint, tolerance=error)


def _departure(xp: Any, solved: Any, _: Any, parameters: Any) -> Any:
    expected, weights = parameters
    return (weights * xp.abs(bits.shared(xp, solved, solved) - expected)).sum((0, 1))


def _pairwise_departure(xp: Any, solved: Any, masks: Any, parameters: Any) -> Any:
    expected, persons, counted = (each[None] for each in parameters)
    joint, totals = (
        xp.moveaxis(bits.shared(xp, solved, other), -1, 0).astype(xp.float64)
        for other in (solved, masks[0])
    )
    found = correlations(xp, joint, totals, totals, persons)
    return (counted * xp.abs(found - expected)).sum((1, 2))


def correlations(xp: Any, products: Any, sums: Any, squares: Any, persons: Any) -> Any:
    """Of each pair of items, over the persons who answered both; 0 if either does not vary there.

    `sums[i, j]` and `squares[i, j]` add item `i`'s values and their squares over those persons.
    """
    spread = squares - sums * sums / persons
    scale = xp.where(spread > 1e-9, 1 / xp.sqrt(xp.maximum(spread, 1e-9)), 0)
    return (products - sums * sums.mT / persons) * scale * scale.mT
