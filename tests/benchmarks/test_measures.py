"""The benchmarks' own arithmetic. Nothing here is timed."""

from itertools import product

import numpy as np
import pytest

from benchmarks import jobs, kernel_costs
from jaxgraver.samplers.mcmc import costs


@pytest.mark.slow
def test_every_nominal_cost_of_a_kernel_is_measured():
    measured = {
        name for x in kernel_costs.networks().values() for name in kernel_costs.kernels_of(x)
    }
    plain, kept = ({":".join(key) for key in x} for x in (costs.KERNELS, costs.CONSTRAINED_KERNELS))
    assert measured == plain | {f"kept:{name}" for name in kept}


def test_a_rate_is_recovered_from_its_steps():
    rate = costs.Rate(2e5, 30, 400, 0.25)
    rows = [
        {"kernel": "a", "form": "b", "items": n, "chains": w, "ratio": 1}
        | {"measured": rate.at(n).of(w)}
        for n, w in product((100, 10_000), (32, 1024))
    ]
    (fitted,) = kernel_costs.fitted_rates(rows)
    assert fitted["fitted"] == "Rate(2e+05, 30, 4e+02, 0.25)"


def test_a_peer_with_another_null_mean_is_an_error():
    ours = np.array([[10.0, 1, 10_000]])
    jobs.check_nulls(ours, np.array([[10.02, 1, 10_000]]), "peer")
    with pytest.raises(RuntimeError, match="null mean of 10"):
        jobs.check_nulls(ours, np.array([[10.2, 1, 10_000]]), "peer")
