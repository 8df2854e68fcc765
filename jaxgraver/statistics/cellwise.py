"""Statistics that add up cells."""

from typing import Any

import jax.numpy as jnp

from jaxgraver.network import Network
from jaxgraver.statistics.draws import over_matrices
from jaxgraver.statistics.measure import Evaluator, Form, Layout, Measure, measure


def overlap(network: Network, layout: Layout) -> Measure:
    evaluate = Evaluator(_overlap, (Form.of(network, layout),))
    return measure(evaluate, network.to_numpy(), network.table.counts.values.sum())


def _overlap(form: Form, observed: Any, draws: Any) -> Any:
    shared = over_matrices(form, lambda x: jnp.minimum(x, observed[None]).sum((1, 2)), draws)
    return shared / (1 + form.symmetric)
