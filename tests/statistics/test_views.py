"""Compiled views show what NumPy's do."""

import jax
import numpy as np
import pytest

from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives import bits
from jaxgraver.statistics.primitives.batches import batches
from jaxgraver.statistics.primitives.compiled import compiled_batch
from tests.statistics.support import encode
from tests.statistics.test_catalogue import data_and_draws


def views(batch):
    graph, edges = batch.without_loops(), batch.edges()
    found = [batch.cells(), graph.matrices(float), batch.strengths("columns")]
    found += [batch.totals("columns"), bits.ones(batch.simple().bit_rows("rows")).T]
    found += [
        edges.sum(edges.at_rows(batch.totals("rows")) * edges.at_columns(batch.totals("rows")))
    ]
    return found + ([] if batch.form.symmetric else [batch.mutual().present("rows", float)])


@pytest.mark.parametrize(
    ("case", "layout"),
    [
        (("directed", "ones", True, "fitted"), "packed"),
        (("directed", "ones", True, "rows"), "edges"),
        (("directed", "weights", True, "total"), "entries"),
        (("undirected", "counts", True, "fitted"), "counts"),
        (("undirected", "counts", True, "fitted"), "entries"),
    ],
)
def test_views_agree(case, layout, quick_compiles):
    network, matrices = data_and_draws(*case)
    form, (draws, _) = Form.of(network, layout), encode(network, matrices, layout)
    with jax.enable_x64(True):
        compiled = jax.jit(lambda draws: views(compiled_batch(form, draws)))(draws)
    for found, expected in zip(compiled, views(*batches(form, draws, 1)), strict=True):
        np.testing.assert_allclose(found, expected)
