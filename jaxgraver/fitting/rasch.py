"""The Rasch model by conditional maximum likelihood, as psychometricians report it.

Each person is conditioned on the score over the items that they answered. Cells that are fixed,
or that the totals force, say nothing about the items, and without them the maximum is finite.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data.table import Table
from jaxgraver.fiber.boundary import forced_cells
from jaxgraver.fiber.cache import once_per_table
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.fitted import Fitted
from jaxgraver.runtime import stopping

MOST_ITEMS = 200  # a fit that nobody asked for must not hold up the summary of a wide matrix

_MOST_STEPS = 200
_LEAST_STEP = 1e-9


class RaschFit(NamedTuple):
    """The fit given the row totals. The finite difficulties, one a column, add up to 0."""

    log_likelihood: float
    difficulties: Floats


@dataclass(frozen=True, eq=False)
class Answers:
    """The fitted model. It depends on the totals alone, so it is the same for every draw.

    Attributes:
        free: the cells that can vary. The others keep their observed value in the last three.
        chances: of solving each item, at the ability that best fits the person's score.
        expected: the same chances given the score, which need no ability.
        joint: the expected number of persons who solve both of two different items.
    """

    log_likelihood: float
    easiness: Floats
    free: NDArray[np.bool_]
    chances: Floats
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
    sizes = np.bincount(component)[component]
    centre = np.bincount(component, fit.easiness)[component] / sizes
    return RaschFit(fit.log_likelihood, np.where(np.isfinite(joint), centre - fit.easiness, -joint))


@once_per_table
def fit_answers(table: Table) -> Answers:
    x = table.dense_counts()
    free = (table.dense_caps() > 0) & ~table.dense_fixed() & ~forced_cells(table.wider)
    scores, totals = (x * free).sum(1), (x * free).sum(0)
    # Persons with the same items and the same score are alike.
    kinds = np.column_stack([np.packbits(free, 1), scores])
    _, first, kind, persons = np.unique(kinds, True, True, True, axis=0)
    asked, scores = free[first], scores[first]

    easiness = np.log((totals + 0.5) / (free.sum(0) - totals + 0.5))
    ability = np.zeros(len(first))
    for _ in range(_MOST_STEPS):
        ability, chances = _abilities(ability, easiness, asked, scores)
        law, expected, joint = _given_scores(chances, scores, persons)
        solvers = persons @ expected
        covariance = joint + np.diag(solvers) - (expected.T * persons) @ expected
        # The likelihood ignores a shift of all items, and the least-squares step makes none.
        step = np.linalg.lstsq(covariance, totals - solvers, 1e-11)[0]
        if np.abs(step).max() < _LEAST_STEP:
            break
        easiness = easiness + step / max(1, np.ptp(step) / 2)
    norms = (np.logaddexp(0, ability[:, None] + easiness) * asked).sum(1) - scores * ability
    likelihood = totals @ easiness - persons @ (norms + np.log(law))

    known, expected = (x * ~free).astype(np.float64), expected[kind]
    joint = joint + known.T @ (known + expected) + expected.T @ known
    np.fill_diagonal(joint, 0)
    return Answers(
        float(likelihood), easiness, free, chances[kind] + known, expected + known, joint
    )


def _abilities(ability: Floats, easiness: Floats, asked: NDArray, scores: NDArray) -> tuple:
    """The abilities at which the expected scores are the observed ones, and the chances there."""
    for turn in range(_MOST_STEPS):
        chances = asked / (1 + np.exp(-ability[:, None] - easiness))
        step = (scores - chances.sum(1)) / np.maximum((chances * (1 - chances)).sum(1), 1e-300)
        if np.abs(step).max() < _LEAST_STEP or turn == _MOST_STEPS - 1:
            break
        ability = ability + np.clip(step, -1, 1)
    return ability, chances


def _given_scores(p: Floats, scores: NDArray, persons: NDArray) -> tuple[Floats, Floats, Floats]:
    """The chance of each score; and given it, of each item, and the joint totals of pairs.

    They are coefficients of `prod(1 - p + p z)`, read off by a discrete Fourier transform. As each
    score is its own mean, none is small, and by Hoeffding's bound no score further away than
    `4.5 sqrt(items)` matters. An odd number of points avoids z = -1, where a factor can vanish.
    """
    most = int(np.count_nonzero(p, 1).max())
    points = min(most + 1, math.ceil(4.5 * math.sqrt(most))) | 1
    angles = 2 * np.pi * np.arange(points // 2 + 1) / points
    # The lower half of the circle mirrors the upper.
    terms = [
        (1 + p * (np.exp(1j * a) - 1)).prod(1) * np.exp(-1j * a * scores) * (1 + (a > 0)) / points
        for a in angles
    ]
    law = np.sum(terms, 0).real
    expected, joint = np.zeros(p.shape), np.zeros((p.shape[1], p.shape[1]))
    for z, term in zip(np.exp(1j * angles), terms, strict=True):
        stopping.check()
        shares = p * z / (1 + p * (z - 1))
        weighted = shares * (term / law)[:, None]
        expected += weighted.real
        joint += ((weighted.T * persons) @ shares).real
    np.fill_diagonal(joint, 0)
    return law, expected, joint
