"""Exclusivity and coverage, against plain counting."""

import pytest

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from tests.statistics.support import example


def test_the_text_form_names_the_set_and_the_side():
    x = example("bipartite").to_numpy()
    (measure,) = prepare(example("bipartite"), "coverage:a, c:columns", "edges")
    assert measure.observed == x[:, [0, 2]].any(1).sum()


@pytest.mark.parametrize(
    ("statistic", "message"),
    [
        ("exclusivity", "needs a set of rows"),
        ("coverage:1", "two or more"),
        ("exclusivity:a,b", "'a' is not among the rows.*add ':columns'"),
        ("exclusivity:1,1", "listed twice"),
    ],
)
def test_bad_sets(statistic, message):
    with pytest.raises(jg.InputError, match=message):
        prepare(example("bipartite"), statistic, "edges")
