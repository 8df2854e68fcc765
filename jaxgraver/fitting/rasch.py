"""The Rasch and partial credit models by conditional maximum likelihood, as eRm fits them.

Each person is conditioned on the score over the items that they answered. Cells that are fixed,
or that the totals force, say nothing about the items, and are left out.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Integers, Table
from jaxgraver.fiber.boundary import forced_cells
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.fitted import Fitted
from jaxgraver.runtime import stopping
from jaxgraver.runtime.memory import require_memory

MOST_ITEMS = 200  # a fit that nobody asked for must not hold up the summary of a wide matrix

_MOST_STEPS = 200
_LEAST_STEP = 1e-9
_NEVER = -1e3  # the log odds of an answer that nobody gave


class RaschFit(NamedTuple):
    """The fit given the row totals. The finite difficulties, one a column, add up to 0."""

    log_likelihood: float
    difficulties: Floats


@dataclass(frozen=True, eq=False)
class Answers:
    """The fitted model. It depends on the totals alone, so it is the same for every draw.

    Attributes:
        easiness: the log odds of each item's answers from 1 up, against 0.
        free: the cells that can vary. The others have their observed value as their mean.
        means, variances: of each answer, at the ability that best fits the person's score.
        expected: the means given the score, which need no ability.
        joint: the expected sum of the products of the answers to two different items.
    """

    log_likelihood: float
    easiness: Floats
    free: NDArray[np.bool_]
    means: Floats
    variances: Floats
    expected: Floats
    joint: Floats


def fit_rasch(fitted: Fitted) -> RaschFit | None:
    table = fitted.table
    n_persons, n_items = table.shape
    suits = table.kind == "bipartite" and table.binary and not table.fixed.size
    boundary, found = fitted.design.boundary, fitted.parameters
    if not (suits and boundary) or table.constraints.extra or not 1 < n_items <= MOST_ITEMS:
        return None
    fit = fit_answers(table)
    # The conditional estimate is finite within the same components as the joint one.
    joint, component = found.of_nodes(found.values)[n_persons:], boundary.node_components[1]
    easiness, sizes = fit.easiness[:, 0], np.bincount(component)[component]
    centre = np.bincount(component, easiness)[component] / sizes
    return RaschFit(fit.log_likelihood, np.where(np.isfinite(joint), centre - easiness, -joint))


def informative(x: Integers, free: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The free answers, without extreme persons and constant items."""
    while True:
        low, high = x.min(0, where=free, initial=x.max()), x.max(0, where=free, initial=0)
        between = (free & (x > low[None])).any(1) & (free & (x < high[None])).any(1)
        left = free & (between & (free.sum(1) > 1))[:, None] & (low < high)[None]
        if np.array_equal(left, free):
            return free
        free = left


@once_per_table
def fit_answers(table: Table) -> Answers:
    x, free = table.dense_counts(), table.without_fixed().dense_caps() > 0
    free = free & ~forced_cells(table.wider) if table.binary else informative(x, free)
    points, scores = np.arange(max(x.max(), 1) + 1), (x * free).sum(1)
    n_steps = x.shape[1] * (len(points) - 1)
    require_memory(80 * n_steps * (len(x) + n_steps), "The Rasch model", "Merge some scores.")
    totals = np.column_stack([((x == k) & free).sum(0) for k in points])
    # Persons with the same items and the same score are alike.
    kinds = np.column_stack([np.packbits(free, 1), scores])
    _, first, kind, persons = np.unique(kinds, True, True, True, axis=0)
    asked, scores, ability = free[first], scores[first], np.zeros(len(first))

    easiness = np.log(totals, out=np.full(totals.shape, _NEVER), where=totals > 0)
    for _ in range(_MOST_STEPS):
        ability, p = _abilities(ability, easiness, asked, scores)
        law, expected, joint = _given_scores(p, scores, persons)
        given, flat = totals[:, 1:].ravel(), expected.reshape(len(p), -1)
        covariance = joint + np.diag(persons @ flat) - (flat.T * persons) @ flat
        # The likelihood ignores a shift of all items, and the least-squares step makes none.
        step = np.linalg.lstsq(covariance, given - persons @ flat, 1e-11)[0]
        if np.abs(step).max() < _LEAST_STEP:
            break
        easiness[:, 1:] += step.reshape(len(totals), -1) / max(1, np.ptp(step) / 2)
    chances = np.take_along_axis(p[kind], (x * free)[..., None], 2)
    likelihood = np.log(chances).sum() - persons @ np.log(law)

    known, values = (x * ~free).astype(np.float64), np.kron(np.eye(len(totals)), points[1:])
    means, expected = (p @ points)[kind], (expected @ points[1:])[kind]
    joint = values @ joint @ values.T + known.T @ (known + expected) + expected.T @ known
    np.fill_diagonal(joint, 0)
    moments = means + known, (p @ points**2)[kind] - means**2, expected + known, joint
    return Answers(float(likelihood), easiness[:, 1:] - easiness[:, :1], free, *moments)


def _abilities(ability: Floats, easiness: Floats, asked: NDArray, scores: NDArray) -> tuple:
    """The abilities at which the expected scores are the observed ones, and the chances there."""
    points = np.arange(easiness.shape[1])
    for _ in range(_MOST_STEPS):
        logits = easiness.T[:, None] + np.outer(points, ability)[..., None]
        p = np.exp(logits - logits.max(0))
        p = np.moveaxis(np.where(asked, p / p.sum(0), points[:, None, None] == 0), 0, 2)
        means = p @ points
        step = (scores - means.sum(1)) / np.maximum((p @ points**2 - means**2).sum(1), 1e-300)
        if np.abs(step).max() < _LEAST_STEP:
            break
        ability = ability + np.clip(step, -1 / points[-1], 1 / points[-1])
    return ability, p


def _given_scores(p: Floats, scores: NDArray, persons: NDArray) -> tuple[Floats, Floats, Floats]:
    """The chance of each score; and given it, of each answer above 0, and the totals of pairs.

    They are coefficients of the product of the items' generating polynomials, read off by a
    discrete Fourier transform. As each score is its own mean, none is small, and by Hoeffding's
    bound no score further away than `4.5 sqrt(items)` times an item's range matters. The points
    lie just off the unit circle, where a factor can vanish, and their mirror images add nothing.
    """
    (_, n_items, n_points), most = p.shape, int((p[..., 0] < 1).sum(1).max())
    n = (n_points - 1) * min(most, math.ceil(4.5 * math.sqrt(most))) // 2 + 1
    logs = 1e-3 + 1j * np.pi * (np.arange(n) + 0.5) / n
    powers = np.exp(np.outer(logs, np.arange(n_points)))
    terms = [(p @ z).prod(1) * np.exp(-a * scores) for a, z in zip(logs, powers, strict=True)]
    total, size = np.sum(terms, 0).real, n_items * (n_points - 1)
    expected, joint = np.zeros((len(p), size)), np.zeros((size, size))
    for z, term in zip(powers, terms, strict=True):
        stopping.check()
        shares = (p[..., 1:] * z[1:] / (p @ z)[..., None]).reshape(-1, size)
        weighted = shares * (term / total)[:, None]
        expected += weighted.real
        joint += ((weighted.T * persons) @ shares).real
    apart = np.kron(1 - np.eye(n_items), np.ones((n_points - 1,) * 2))
    return total / n, expected.reshape(len(p), n_items, -1), joint * apart
