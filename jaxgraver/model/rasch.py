"""Item difficulties by conditional maximum likelihood, as psychometricians report them."""

from typing import NamedTuple

import numpy as np

from jaxgraver.model import conditional
from jaxgraver.model.families import Floats
from jaxgraver.model.fitted import Fitted
from jaxgraver.model.parameters import node_parameters

MOST_ITEMS = 200  # a Newton step is cubic in the items


class RaschFit(NamedTuple):
    """The fit given the row totals. The finite difficulties, one a column, add up to 0."""

    log_likelihood: float
    difficulties: Floats


def fit_rasch(fitted: Fitted) -> RaschFit | None:
    table = fitted.table
    n_persons, n_items = table.shape
    complete = table.binary and not (table.n_structural_zeros or table.fixed.size)
    if table.kind != "bipartite" or not complete or not 1 < n_items <= MOST_ITEMS:
        return None
    scores, totals = np.split(table.degrees, [n_persons])
    likelihood, _, easiness = conditional.fit_once(
        totals, np.bincount(scores, minlength=n_items + 1)
    )
    # The conditional estimate is finite within the same components as the joint one.
    joint, component = node_parameters(fitted)[n_persons:], fitted.boundary.node_components[1]
    centre = np.bincount(component, easiness)[component] / np.bincount(component)[component]
    return RaschFit(float(likelihood), np.where(np.isfinite(joint), centre - easiness, -joint))
