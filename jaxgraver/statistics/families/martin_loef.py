"""Martin-Löf's likelihood ratio, which fits the Rasch model to each subscale in every draw."""

import math
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.fitting import conditional
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import Need, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.families.rasch import RASCH, both_totals
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.keys import histogram

# A draw counts every combination of subscores.
_MOST_SCORE_COMBINATIONS = 2**16
_MOST_SUBSCALE_ITEMS = 200
_USUAL_STEPS = 5

COMPLETE = Need(
    RASCH.words.replace(". ", ", with no missing answer. "),
    lambda network: RASCH.met(network) and not network.table.n_structural_zeros,
)


def _item_split(network: Network, split: Any = "median") -> options.Keywords:
    both_totals(network)
    groups = options.partition(network, split, "items")
    sizes = np.bincount(groups).tolist()
    if len(sizes) < 2 or min(sizes) < 2:
        raise InputError(
            f"It needs two or more subscales of two or more items, and the split gives {sizes}."
        )
    combinations = math.prod(size + 1 for size in sizes)
    if combinations > _MOST_SCORE_COMBINATIONS or max(sizes) > _MOST_SUBSCALE_ITEMS:
        raise InputError(
            f"It takes subscales of up to {_MOST_SUBSCALE_ITEMS} items, with up to "
            f"{_MOST_SCORE_COMBINATIONS:,} combinations of scores, and the split gives {sizes}. "
            "Use fewer or shorter subscales, or t2."
        )
    return {"split": groups}


@statistic(COMPLETE, "subscales that measure different traits", _item_split)
def martin_loef(network: Network, form: Form, split: Any = "median") -> Measure:
    """Martin-Löf's likelihood ratio for separate Rasch models on two or more subscales.

    `split` is "median" or "mean" of the item totals, the name of an attribute, a mapping from each
    item to a subscale, or a sequence with a subscale for each column.
    """
    n, k = network.shape
    members = sorted((split == group for group in range(split.max() + 1)), key=np.sum)
    sizes = tuple(int(items.sum()) for items in members)
    totals, used = np.zeros((2, len(sizes), sizes[-1]))
    for group, items in enumerate(members):
        totals[group, : sizes[group]] = network.degrees[n:][items]
        used[group, : sizes[group]] = 1
    scores = np.bincount(network.degrees[:n], minlength=k + 1).astype(np.float64)
    every_item = network.degrees[n:, None].astype(np.float64), scores[:, None], np.ones((k, 1))
    whole = conditional.maximise(np, *every_item)[0] + _entropy_term(np, scores)
    combinations = math.prod(size + 1 for size in sizes)
    error = 2 * len(sizes) * conditional.likelihood_error(n) + rounding(n * (k + np.log(n)), n)
    polynomials = len(sizes) * (sizes[-1] + 1) ** 2
    counting, step = 6.0 * (n + combinations), polynomials * sizes[-1]
    steps = conditional.MOST_STEPS if form.gpu else _USUAL_STEPS
    return define(
        network,
        form,
        _likelihood_ratio,
        np.concatenate([np.flatnonzero(items) for items in members]),
        totals,
        used,
        np.asarray(whole),
        options=(sizes,),
        size=n + combinations + polynomials,
        work=(counting + 15.0 * step * _USUAL_STEPS, counting + 6.0 * step * steps),
        tolerance=error,
        dof=combinations - k - len(sizes),
    )


def _entropy_term(xp: Any, counts: Any) -> Any:
    return (counts * xp.log(xp.maximum(counts, 1))).sum(0)


def _likelihood_ratio(
    batch: Batch, sizes: tuple[int, ...], items: Array, totals: Array, used: Array, whole: Array
) -> Array:
    """`items` lists the subscales, one after another."""
    xp, n_chains, shape = batch.xp, batch.size, [size + 1 for size in sizes]
    x = batch.present("columns", np.uint8)[:, items]
    combination: Any = 0
    for first, last in pairwise(accumulate(sizes, initial=0)):
        scores = x[:, first:last].sum(1, np.uint8).astype(np.int32)
        combination = combination * (last - first + 1) + scores
    table = histogram(combination, math.prod(shape)).T.astype(xp.float64).reshape(*shape, n_chains)
    margins = [table.sum(tuple(np.delete(range(len(shape)), g))) for g in range(len(shape))]
    counts = xp.hstack([xp.pad(m, ((0, shape[-1] - len(m)), (0, 0))) for m in margins])
    totals, used = (xp.repeat(each.T, n_chains, 1) for each in (totals, used))
    fits = (
        conditional.maximise(xp, totals, counts, used, batch.form.gpu).reshape(-1, n_chains).sum(0)
    )
    return 2 * (_entropy_term(xp, table.reshape(-1, n_chains)) + fits - whole)
