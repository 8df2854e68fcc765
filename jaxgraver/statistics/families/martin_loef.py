"""Martin-Löf's likelihood ratio, which fits the Rasch model to each subscale in every draw."""

import math
from typing import Any

import numpy as np

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.fitting import conditional
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import Need, statistic
from jaxgraver.statistics.families.rasch import RASCH
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.answers import scores_measure

PLACE = 6.5

# A draw counts every combination of subscores.
_MOST_SCORE_COMBINATIONS = 2**16
_MOST_SUBSCALE_ITEMS = 200
_USUAL_STEPS = 5

COMPLETE = Need(
    f"{RASCH.words}, with no missing answer",
    lambda network: RASCH.met(network) and not network.table.n_structural_zeros,
)


def _item_split(network: Network, split: Any = "median") -> options.Keywords:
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


@statistic(COMPLETE, "subscales that measure different traits", _item_split, aliases=("mloef",))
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
    return scores_measure(
        network,
        form,
        _likelihood_ratio,
        np.array(members),
        (totals, used, np.asarray(whole)),
        (sizes, form.gpu),
        size=n + combinations + polynomials,
        host_cost=counting + 15.0 * step * _USUAL_STEPS,
        cost=counting + 6.0 * step * (conditional.MOST_STEPS if form.gpu else _USUAL_STEPS),
        tolerance=error,
        dof=combinations - k - len(sizes),
    )


def _entropy_term(xp: Any, counts: Any) -> Any:
    return (counts * xp.log(xp.maximum(counts, 1))).sum(0)


def _likelihood_ratio(
    xp: Any, scores: Any, parameters: Any, sizes: tuple[int, ...], gpu: bool
) -> Any:
    totals, used, whole = parameters
    shape = [size + 1 for size in sizes]
    n_chains, combinations = scores.shape[-1], math.prod(shape)
    combination: Any = 0
    for group, length in enumerate(shape):
        combination = combination * length + scores[group]
    slots = (combination * n_chains + xp.arange(n_chains)[None]).ravel()
    size = {"minlength" if xp is np else "length": combinations * n_chains}
    table = xp.bincount(slots, **size).astype(xp.float64).reshape(*shape, n_chains)
    margins = [table.sum(tuple(np.delete(range(len(shape)), g))) for g in range(len(shape))]
    counts = xp.hstack([xp.pad(m, ((0, shape[-1] - len(m)), (0, 0))) for m in margins])
    totals, used = (xp.repeat(each.T, n_chains, 1) for each in (totals, used))
    fits = conditional.maximise(xp, totals, counts, used, gpu).reshape(-1, n_chains).sum(0)
    return 2 * (_entropy_term(xp, table.reshape(-1, n_chains)) + fits - whole)
