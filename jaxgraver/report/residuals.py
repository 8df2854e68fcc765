"""The cells that the fitted model explains worst."""

import numpy as np

from jaxgraver.model.fitted import fit_table
from jaxgraver.network import Network
from jaxgraver.network.table import cell_order
from jaxgraver.report.formatting import fixed, label, number
from jaxgraver.report.grid import Grid

CELLS_SHOWN = 15
MOST_CELLS_SEARCHED = 2 * 10**6


def largest_residuals(network: Network) -> tuple[str, Grid]:
    """A caption and a table. A large network is searched only where it is not zero."""
    table = network.table
    everywhere = table.n_pairs <= MOST_CELLS_SEARCHED
    rows, columns = cell_order(table.shape, table.symmetric) if everywhere else table.counts[:2]
    mean, variance = fit_table(table).moments_at(rows, columns)
    rows, columns, mean, variance = (x[variance > 0] for x in (rows, columns, mean, variance))
    if not len(rows):
        return "The totals force every cell, so there are no residuals.", Grid.of([])
    counts = table.counts.lookup(rows, columns, 0)
    residuals = (counts - mean) / np.sqrt(variance)
    first, second = {
        "undirected": ("vertex", "other vertex"),
        "directed": ("from", "to"),
        "bipartite": ("row", "column"),
    }[table.kind]
    records = [
        {
            first: label(network.row_labels[rows[i]]),
            second: label(network.column_labels[columns[i]]),
            "observed": number(float(counts[i])),
            "expected": number(mean[i], 3),
            "residual": fixed(residuals[i], 2),
        }
        for i in np.argsort(-np.abs(residuals).round(9), kind="stable")[:CELLS_SHOWN]
    ]
    caption = (
        f"The {'cells' if everywhere else 'non-zero cells'} furthest from the fitted beta model, "
        "by Pearson's residual: observed less expected, over the standard deviation. They show "
        "where to look, and are not tests."
    )
    return caption, Grid.of(records, 2)
