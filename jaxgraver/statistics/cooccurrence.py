"""Statistics of the columns that two rows share."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxgraver.network import Network
from jaxgraver.statistics.draws import over_matrices
from jaxgraver.statistics.measure import Evaluator, Form, Layout, Measure, measure


def s2(network: Network, layout: Layout) -> Measure:
    observed = _formula(np, network.to_numpy())
    evaluate = Evaluator(_evaluate, (Form.of(network, layout),))
    return measure(evaluate, (), observed, 1e-12 * observed, cost=network.shape[0] ** 3 / 20)


def _formula(xp: Any, x: Any) -> Any:
    present = (x > 0).astype(xp.float32)
    shared = xp.triu(present @ present.mT, 1).astype(xp.float64)
    return (shared**2).sum((-1, -2)) / (x.shape[-2] * (x.shape[-2] - 1) / 2)


def _evaluate(form: Form, parameters: Any, draws: Any) -> Any:
    return over_matrices(form, lambda x: _formula(jnp, x), draws)
