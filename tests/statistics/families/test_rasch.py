"""Rasch statistics, against eRm and their definitions."""

from itertools import combinations, permutations

import jax
import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver.statistics import martin_loef, t2, t4, t10
from jaxgraver.statistics.choices import prepare
from tests.statistics.families.answers import with_missing
from tests.statistics.support import LAYOUTS, ask_r, assert_matches, encode, example, run, shuffled

ANSWERS = example("bipartite")
GROUP = np.arange(41) % 3 == 0

# NPtest keeps the value on the data first. T1's is not kept, so it is checked by its definition.
ERM = """
    library(eRm)
    s <- rsampler(x, rsctrl(burn_in = 1, n_eff = 2, step = 1, seed = 1))
    T2 <- function(stat) do.call(NPtest, list(s, method = "T2", idx = c(1, 2, 5), stat = stat))
    c(
        sapply(c("var", "mad1", "mad2", "range"), function(stat) T2(stat)$T2vec[1]),
        eRm:::T4(s, idx = c(1, 2, 5), group = (0:40) %% 3 == 0)$T4vec[1],
        eRm:::T10(s)$T10vec[1],
        eRm:::T10(s, (0:40) %% 3 == 0)$T10vec[1],
        unlist(MLoef(RM(x))[c("LR", "df")]),
        MLoef(RM(x), c(1, 2, 3, 1, 2, 3, 1))$LR
    )"""


@pytest.fixture(scope="module")
def erm(tmp_path_factory):
    return ask_r("eRm", ERM, shuffled(ANSWERS), tmp_path_factory.mktemp("erm")).T


@pytest.mark.parametrize(
    ("row", "statistic", "layout"),
    [
        *((0, t2(["a", "b", "e"]), layout) for layout in LAYOUTS),
        (1, "t2:a,b,e:mad1", "packed"),
        (2, "t2:a,b,e:mad2", "packed"),
        (3, "t2:a,b,e:range", "packed"),
        *((4, t4(["a", "b", "e"], GROUP), layout) for layout in LAYOUTS),
        *((5, "T10", layout) for layout in LAYOUTS),
        (6, t10(GROUP), "packed"),
    ],
    ids=str,
)
def test_ponocny_agrees_with_erm(erm, row, statistic, layout):
    assert_matches(ANSWERS, statistic, layout, erm[row], compiled=False)


def test_martin_loef_agrees_with_erm(erm):
    assert (
        assert_matches(ANSWERS, "martin_loef", "packed", erm[7], rtol=1e-6, compiled=False).dof
        == erm[8, 0]
    )
    assert_matches(
        ANSWERS, martin_loef([1, 2, 3, 1, 2, 3, 1]), "edges", erm[9], rtol=1e-6, compiled=False
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_t1_counts_agreements_among_those_who_answered_both(layout):
    missing = (ANSWERS.to_numpy() == 0) & GROUP[:, None]
    network = jg.Network.from_biadjacency(np.where(missing, np.nan, ANSWERS.to_numpy()))

    def agreements(x):
        x = np.where(missing, np.nan, x)
        return [np.sum(a == b) for a, b in combinations(x.T, 2)]

    assert assert_matches(network, "t1", layout, agreements, compiled=False).entries[:2] == [
        (0, 1),
        (0, 2),
    ]


@pytest.mark.parametrize("order", ["C", "F"])
def test_few_persons_fit_in_one_word(order):
    x = np.asarray(ANSWERS.to_numpy()[:13], order=order)
    t1, *_ = prepare(jg.Network.from_biadjacency(x), ["t1", "t10", "t11", "s2:columns"], "packed")
    assert t1.observed.tolist() == [np.sum(a == b) for a, b in combinations(x.T, 2)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_t11_with_missing_answers_correlates_those_who_answered_both(layout):
    network = with_missing(ANSWERS)
    answered, data = network.caps > 0, network.to_numpy()
    weights = np.exp(-jg.fit(network).rasch.difficulties)
    patterns = np.arange(2**7)[:, None] >> np.arange(7) & 1
    # For each person, the chance of each pattern with the same items and the same score.
    alike = (patterns.sum(1) == data.sum(1)[:, None]) & (~answered @ patterns.T == 0)
    chances = alike * np.prod(weights**patterns, 1)
    chances /= chances.sum(1, keepdims=True)
    expected = np.eye(7)
    for i, j in permutations(range(7), 2):
        law = chances[answered[:, i] & answered[:, j]].sum(0)
        covariance = np.cov(patterns[:, [i, j]].T, aweights=law)
        expected[i, j] = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())

    def departure(x):
        return np.abs(pd.DataFrame(np.where(answered, x, np.nan)).corr() - expected).sum(axis=None)

    assert_matches(network, "t11", layout, departure, rtol=1e-7, compiled=layout == "packed")


def test_martin_loef_for_a_gpu_has_no_loop_of_unknown_length():
    (plain,), (gpu,) = (prepare(ANSWERS, "mloef", "counts", gpu=w) for w in (False, True))
    draws = encode(ANSWERS, shuffled(ANSWERS), "counts")[0]
    assert np.abs(run(gpu, draws) - plain.on_host(draws)).max() <= plain.tolerance
    with jax.enable_x64(True):
        assert "while" not in str(jax.make_jaxpr(gpu.evaluate)(gpu.parameters, draws))


def test_items_that_everyone_or_nobody_solves_change_nothing():
    x = ANSWERS.to_numpy()
    wider = jg.Network.from_biadjacency(np.column_stack([x, np.ones(41), np.zeros(41)]))
    split = [0, 0, 0, 1, 1, 1, 1]
    plain = prepare(ANSWERS, ["t11", martin_loef(split)], "packed")
    padded = prepare(wider, ["t11", martin_loef([*split, 0, 1])], "packed")
    np.testing.assert_allclose([m.observed for m in padded], [m.observed for m in plain], 1e-7)
