"""What a GPU computes of a statistic is what NumPy does."""

import numpy as np
import pytest

from benchmarks import gpu_cases
from jaxgraver.samplers.mcmc.sampler import Sampler
from jaxgraver.statistics.catalogue import CATALOGUE
from jaxgraver.statistics.choices import prepare
from tests.statistics.support import run

CHOSEN = list(gpu_cases.statistics())


@pytest.fixture(scope="module")
def draws():
    found = {}
    for case in {case.name: case for _, _, case in CHOSEN}.values():
        _, _, layout, mixture = case
        sampler = Sampler(
            layout, mixture, groups=1, width=32, law="conditional", seed=0, target="numpy"
        )
        found[case.name] = layout.view(
            layout.held, sampler.advance(sampler.start(), 3).state[0], 32
        )
    return found


@pytest.mark.parametrize(
    ("given", "case"),
    [pytest.param(given, case, id=f"{name}, {case.layout.name}") for name, given, case in CHOSEN],
)
def test_the_wide_form_gives_numpys_values(given, case, draws, quick_compiles):
    plain, gpu = (prepare(case.network, given, case.layout.name, gpu=w)[0] for w in (False, True))
    np.testing.assert_allclose(gpu.observed, plain.observed, 1e-12)
    tested, expected = ~np.isnan(plain.observed), run(plain, draws[case.name], compiled=False)
    same = np.isclose(run(gpu, draws[case.name]), expected, 0, plain.tolerance[None], True)
    assert same[:, tested].all()


def test_the_cases_suit_every_statistic():
    assert {name for name, _, _ in CHOSEN} == set(CATALOGUE)
