"""Statistics of closed triples."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxgraver.network import Network
from jaxgraver.statistics.draws import over_matrices
from jaxgraver.statistics.measure import Evaluator, Form, Layout, Measure, measure


def triangles(network: Network, layout: Layout) -> Measure:
    return _measure(network, layout, False)


def clustering(network: Network, layout: Layout) -> Measure:
    return _measure(network, layout, True)


def _measure(network: Network, layout: Layout, local: bool) -> Measure:
    observed = _formula(np, network.to_numpy(), local)
    evaluate = Evaluator(_evaluate, (Form.of(network, layout), local))
    return measure(evaluate, (), observed, 1e-12, cost=network.shape[0] ** 3 / 20)


def _formula(xp: Any, x: Any, local: bool) -> Any:
    tied = (x + x.mT > 0).astype(xp.float32)
    closed = (tied @ tied * tied).sum(-1).astype(xp.float64)
    if not local:
        return closed.sum(-1) / 6
    degrees = tied.sum(-1).astype(xp.float64)
    return (closed / xp.maximum(degrees * (degrees - 1), 1)).mean(-1)


def _evaluate(form: Form, local: bool, parameters: Any, draws: Any) -> Any:
    return over_matrices(form, lambda x: _formula(jnp, x, local), draws)
