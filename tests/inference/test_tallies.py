import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jaxgraver.inference.scoring import Scorer, total_of
from jaxgraver.statistics.measure import measure


@given(
    st.integers(0, 99), st.sampled_from([0.1, 5, 3000]), st.sampled_from(["greater", "two-sided"])
)
def test_small_whole_numbers_are_tallied_as_the_definition_has_it(seed, mean, alternative):
    values = np.random.default_rng(seed).poisson(mean, (301, 7)).astype(np.uint16)
    observed = np.where(np.arange(7) == 3, np.nan, values[0])
    plain = Scorer.plain(measure(None, (), observed), alternative)
    for scorer in plain, plain.standardised_by(total_of([plain.tally(values[:100])[1]])):
        series, sums = scorer.tally(values)
        wanted = scorer.reduction(scorer.parameters, values, None)
        np.testing.assert_allclose(np.delete(sums, 3, 1), np.delete(wanted[1], 3, 1))
        assert scorer.gathers or np.allclose(series, wanted[0])
