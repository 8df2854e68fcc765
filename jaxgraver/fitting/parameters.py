"""Each node's parameter and its standard error."""

import math

import numpy as np

from jaxgraver.fitting import families
from jaxgraver.fitting.families import Floats
from jaxgraver.fitting.fitted import Fitted
from jaxgraver.fitting.identification import Sides
from jaxgraver.fitting.solver import information
from jaxgraver.fitting.support import Support

MAX_INVERTED = 2000


def node_parameters(fitted: Fitted) -> Floats:
    """With no free cell: -inf if the node's cells are all empty, inf if all full, else NaN."""
    table = fitted.boundary.table
    ends = np.concatenate([table.caps.rows, table.caps.columns + table.column_offset])
    n_rows, n_columns = table.shape
    partners = np.where(np.arange(table.n_nodes) < n_rows, n_columns, n_rows)
    unlisted = partners - table.hollow - np.bincount(ends, minlength=table.n_nodes)
    capacity = np.where(unlisted > 0, table.default_cap, 0) * unlisted
    capacity = capacity + np.bincount(ends, np.tile(table.caps.values, 2), table.n_nodes)
    return np.select(
        [
            fitted.boundary.active[fitted.classes],
            capacity == 0,
            table.degrees == 0,
            table.degrees == capacity,
        ],
        [fitted.beta[fitted.classes], np.nan, -np.inf, np.inf],
        np.nan,
    )


def errors_are_approximate(fitted: Fitted) -> bool:
    return bool(np.count_nonzero(fitted.boundary.active) > MAX_INVERTED)


def standard_errors(fitted: Fitted) -> Floats:
    """From the inverse of Fisher's information, or from its diagonal if that is too large."""
    classes, active = fitted.boundary.classes, fitted.boundary.active
    margins = fitted.support.margins(families.variance, fitted.beta)
    diagonal = np.where(active, margins / classes.sizes, 1.0)
    if errors_are_approximate(fitted):
        variance = 1 / diagonal
    else:
        variance = _of_class_means(fitted, margins) + _within_classes(fitted, diagonal)
    return np.where(active, np.sqrt(np.maximum(variance, 0)), np.nan)[classes.of]


def _of_class_means(fitted: Fitted, weights: Floats) -> Floats:
    sides = Sides.of(fitted.boundary)
    moving = fitted.boundary.active & ~sides.anchors(weights)
    direct = Support.of(fitted.boundary, max_blocks=math.inf)
    covariance = np.linalg.inv(information(direct, fitted.beta, moving))
    own, with_mean = np.zeros((2, len(moving)))
    own[moving], with_mean[moving] = np.diag(covariance), covariance @ sides.share[moving]
    return own - 2 * sides.side * with_mean + sides.second_mean(with_mean)


def _within_classes(fitted: Fitted, diagonal: Floats) -> Floats:
    """The variance of a node about the mean of its class, with which it is uncorrelated."""
    classes, kind = fitted.boundary.classes, fitted.table.kind
    precision = diagonal
    if fitted.table.hollow:
        rows = np.arange(classes.n_rows)
        between_twins = fitted.moments_between(rows, rows + classes.offset)[1]
        if kind == "undirected":
            precision = diagonal - between_twins
        else:
            precision = diagonal - np.tile(between_twins, 2) ** 2 / np.roll(diagonal, len(rows))
    shared = classes.sizes > 1
    return (1 - 1 / classes.sizes) / np.where(shared, precision, 1.0)
