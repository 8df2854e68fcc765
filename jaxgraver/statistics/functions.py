"""A user's function of the matrix as a statistic."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxgraver.network import Network
from jaxgraver.statistics.draws import host_matrices
from jaxgraver.statistics.measure import Evaluator, Form, Layout, Measure, measure


def from_function(
    network: Network, layout: Layout, function: Callable[[Any], Any], name: str
) -> Measure:
    observed = np.asarray(function(network.to_numpy()), float)
    evaluate = Evaluator(_on_host, (Form.of(network, layout), function))
    return measure(evaluate, (), observed, 1e-12 * abs(observed), on_device=False, cost=1e4)


def _on_host(form: Form, function: Callable[[Any], Any], parameters: Any, draws: Any) -> Any:
    return np.array([function(x) for x in host_matrices(form, draws)], float)
