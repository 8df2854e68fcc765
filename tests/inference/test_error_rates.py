"""The family-wise level and the false discovery rate hold, on rare, skewed and dependent counts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jaxgraver as jg
from jaxgraver.inference.pvalues import Evidence, summarise
from jaxgraver.inference.result import Diagnostics
from jaxgraver.inference.scoring import Scored, Scorer, total_of
from jaxgraver.statistics.measure import measure

LEVEL, TRIALS, DRAWS = 0.2, 150, 128


def skewed_matrix(rows, columns, seed=0):
    rng = np.random.default_rng(seed)
    odds = 0.08 * np.outer(rng.lognormal(0, 1, rows), rng.lognormal(0, 0.7, columns))
    return (rng.random(odds.shape) < odds / (1 + odds)).astype(int)


@pytest.fixture(scope="module")
def null_pairs():
    """The co-occurrences of 120 pairs of rows, in each of many draws."""
    network = jg.Network.from_biadjacency(skewed_matrix(16, 60))
    x = jg.sample(network, 3000, seed=0).to_numpy().astype(np.float32)
    return (x @ x.mT)[:, *np.triu_indices(16, 1)].astype(float)


def trials(pool, alternative, shift=0):
    """Tests of null data plus `shift`, each with draws of its own from the pool."""
    rng = np.random.default_rng(0)
    for _ in range(TRIALS):
        data, aside, draws = np.split(
            pool[rng.choice(len(pool), 1 + 2 * DRAWS, False)], [1, 1 + DRAWS]
        )
        scorer = Scorer.plain(replace(measure(None, (), data[0] + shift), name="f"), alternative)
        scorer = scorer.standardised_by(total_of([scorer.tally(aside)[1]]))
        series, sums = scorer.tally(draws)
        yield summarise(scorer, Scored(series, sums[None]), Evidence(DRAWS), Diagnostics())


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_on_null_data_no_adjustment_finds_anything_more_often_than_its_level(
    null_pairs, alternative
):
    tests = list(trials(null_pairs, alternative))
    low, high = stats.binom.interval(0.998, TRIALS, LEVEL)
    for key in "max", "fdr", "holm", "bh":
        assert sum((test.adjusted[key] <= LEVEL).any() for test in tests) <= high, key
    assert low <= sum(test.global_pvalue <= LEVEL for test in tests) <= high
    assert sum((test.pvalue <= LEVEL).any() for test in tests) > TRIALS / 2


def test_among_true_effects_the_false_ones_stay_within_the_rate(null_pairs):
    planted = np.arange(null_pairs.shape[1]) % 10 == 0
    shift = planted * np.ceil(1 + 2.5 * null_pairs.std(0))
    tests = list(trials(null_pairs, "greater", shift))
    by_fdr, by_max = (np.array([t.adjusted[key] <= LEVEL for t in tests]) for key in ("fdr", "max"))
    false = by_fdr[:, ~planted].sum(1) / np.maximum(by_fdr.sum(1), 1)
    assert LEVEL / 3 < false.mean() <= LEVEL
    assert by_max[:, ~planted].any(1).sum() <= stats.binom.ppf(0.999, TRIALS, LEVEL)
    assert by_fdr[:, planted].mean() > max(0.9, by_max[:, planted].mean())


def with_distant_modes(entries):
    """Every other entry is far lower in 3% of the draws, which flattens its score."""
    rng = np.random.default_rng(0)
    pool = rng.poisson(1, (20_000, entries)) + 0.0
    pool[:, ::2] += rng.normal(size=pool[:, ::2].shape)
    pool[:, ::2] -= 3000 * (rng.random(pool[:, ::2].shape) < 0.03)
    return pool


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_distant_modes_cost_neither_the_level_nor_much_against_holm(alternative):
    tests = list(trials(with_distant_modes(4), alternative))
    for key in "max", "fdr":
        found = sum((test.adjusted[key] <= LEVEL).any() for test in tests)
        assert 0 < found <= stats.binom.ppf(0.99, TRIALS, LEVEL)
        assert all((test.adjusted[key] <= 3.001 * test.adjusted["holm"]).all() for test in tests)


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_the_level_is_exact_when_each_draw_takes_its_turn_as_the_data(alternative):
    aside, rows = np.split(with_distant_modes(3)[:400], [300])
    found = []
    for k, data in enumerate(rows):
        scorer = Scorer.plain(measure(None, (), data), alternative)
        scorer = scorer.standardised_by(total_of([scorer.tally(aside)[1]]))
        series, sums = scorer.tally(np.delete(rows, k, 0))
        test = summarise(scorer, Scored(series, sums[None]), Evidence(99), Diagnostics())
        found.append(test.global_pvalue)
    assert (np.sort(found) >= np.arange(1, 101) / 100 - 1e-9).all()


def test_an_entry_beyond_every_draw_is_found_despite_a_distant_mode():
    def f(a):
        return np.array([np.trace(a) - 3000 * a[0, 1], a[0, 2]])

    network = jg.Network.from_biadjacency(np.eye(30, dtype=int))
    test = jg.exact_test(network, f, seed=0, draws=1999)["f"]
    assert max(test.global_pvalue, test.adjusted["fdr"][0]) <= 3 * test.adjusted["holm"][0] < 0.004
    assert test.global_pvalue <= test.upper_bound < 0.01 and "rank" in test.note


def test_planted_pairs_are_found_where_the_draws_are_too_few_for_benjamini_and_hochberg():
    rng = np.random.default_rng(0)
    x = (rng.random((100, 600)) < 0.03).astype(int)
    for first in range(0, 12, 2):
        x[first : first + 2, rng.choice(600, 10, replace=False)] = 1
    result = jg.exact_test(jg.Network.from_biadjacency(x), "cooccurrence", seed=0, draws=1000)
    test = result["cooccurrence"]
    found = test.significant(0.05, "max")
    assert sorted(zip(found.source, found.target, strict=True)) == [
        (first, first + 1) for first in range(0, 12, 2)
    ]
    assert 6 <= len(test.significant(0.05)) <= 8
    with pytest.warns(UserWarning, match=r"Holm needs 98,999 draws"):
        assert test.significant(0.05, "holm").empty
    assert "Holm needs 98,999" in " ".join(str(result).split())


def test_the_wytham_flocks_have_hundreds_of_close_pairs(shared):
    path = shared / "data/wytham_flocks.csv"
    [test] = jg.exact_test(path, "cooccurrence:columns", seed=0, draws=1000).values()
    assert test.global_pvalue == 1 / 1001
    assert (test.adjusted["max"] <= 0.05).sum() > 200
    assert (test.adjusted["max"][(test.zscore > 8) & (test.statistic > 10)] <= 0.05).all()
