"""Whole tests of real data: against eRm, and with nothing set by hand."""

import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver.statistics import t2, t4, t10
from tests.statistics.support import ask_r

ERM_DRAWS = 1000
# eRm's T10 and T1 are slow, so they get the draws of six items only: those of the first situation.
ERM = """
    library(eRm)
    persons <- read.csv("{persons}")
    s <- rsampler(x, rsctrl(burn_in = 20, n_eff = {draws}, step = 48, seed = 1))
    six <- rsampler(x[, 1:6], rsctrl(burn_in = 20, n_eff = {draws}, step = 48, seed = 1))
    c(
        NPtest(s, method = "T2", idx = c(1, 8, 15, 22))$prop,
        eRm:::T4(s, idx = 1:3, group = persons$gender == "female", alternative = "high")$prop,
        eRm:::T10(six, persons$anger > 20)$prop,
        NPtest(six, method = "T1")$prop
    )"""


@pytest.mark.slow
def test_verbal_aggression_agrees_with_erm(shared, tmp_path):
    answers = jg.read(shared / "data/verbal_aggression.csv")
    path = shared / "data/verbal_aggression_persons.csv"
    x, items, persons = answers.to_numpy(), answers.column_labels, pd.read_csv(path)
    [theirs] = ask_r("eRm", ERM.format(persons=path.as_posix(), draws=ERM_DRAWS), [x], tmp_path)

    statistics = [t2(items[::7]), t4(items[:3], persons.gender == "female")]
    whole = jg.exact_test(answers, statistics, seed=0, draws=10_000)
    statistics = [t10(persons.anger > 20), "t1"]
    six = jg.exact_test(jg.Network.from_biadjacency(x[:, :6]), statistics, seed=0, draws=10_000)
    ours = np.hstack([test.pvalue for test in (*whole.values(), *six.values())])
    assert np.count_nonzero((ours > 0.05) & (ours < 0.95)) > 5
    assert (np.abs(ours - theirs) < 4 * np.sqrt(ours * (1 - ours) / ERM_DRAWS)).all()


@pytest.mark.parametrize("name", ["sampson_liking_t3", "wytham_associations", "power_grid"])
@pytest.mark.slow
def test_the_defaults_converge(shared, name):
    result = jg.exact_test(jg.read(shared / f"data/{name}.csv"), seed=0)
    assert result.converged
    assert result["pearson"].ess >= 1000
