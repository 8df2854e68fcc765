"""Item fit and Q3, against eRm."""

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from tests.statistics.families.answers import with_missing
from tests.statistics.support import ask_r, assert_matches, example, shuffled

ANSWERS = example("bipartite")
PLACES = {"infit": slice(7), "outfit": slice(7, 14), "q3": slice(14, 35)}

# eRm's own Q3h takes its expectations from draws, so Yen's Q3 is made from eRm's chances.
ERM = """
    library(eRm)
    x[x < 0] <- NA
    model <- RM(x)
    persons <- person.parameter(model)
    items <- suppressWarnings(itemfit(persons))
    q3 <- cor(persons$X.ex - pmat(persons), use = "pairwise.complete.obs")
    c(items$i.infitMSQ, items$i.outfitMSQ, q3[lower.tri(q3)], model$loglik, -model$betapar)"""


@pytest.fixture(scope="module", params=[ANSWERS, with_missing(ANSWERS)], ids=["whole", "missing"])
def erm(request, tmp_path_factory):
    network = request.param
    matrices = shuffled(network)[:3]
    marked = np.where(network.caps > 0, matrices, -1)
    return network, matrices, ask_r("eRm", ERM, marked, tmp_path_factory.mktemp("erm"))


@pytest.mark.parametrize("name", PLACES)
def test_agrees_with_erm(erm, name):
    network, matrices, values = erm
    # eRm's optimiser stops at about four digits.
    assert_matches(
        network, name, "packed", values[:, PLACES[name]], matrices, rtol=3e-3, compiled=False
    )


def test_the_fit_agrees_with_erm(erm):
    network, _, values = erm
    fit = jg.fit(network).rasch
    assert [fit.log_likelihood, *fit.difficulties] == pytest.approx(values[0, 35:], abs=1e-4)


@pytest.mark.parametrize("name", PLACES)
def test_an_item_that_cannot_vary_is_not_tested_and_changes_nothing(name):
    x = np.column_stack([ANSWERS.to_numpy(), np.ones(41), np.full(41, np.nan)])
    wider = jg.Network.from_biadjacency(x, columns=list("abcdefghi"))
    (plain,), (padded,) = (prepare(network, name, "packed") for network in (ANSWERS, wider))
    tested = np.array([not {"h", "i"} & set(entry) for entry in padded.entries])
    assert np.isnan(padded.observed[~tested]).all()
    np.testing.assert_allclose(padded.observed[tested], plain.observed, 1e-8)


def test_a_guessed_item_and_a_repeated_one_are_found():
    rng = np.random.default_rng(0)
    x = rng.logistic(size=(120, 8)) < rng.normal(0, 2, (120, 1))
    x[:, 0], x[:, 2] = rng.random(120) < 0.5, x[:, 1]
    result = jg.exact_test(jg.Network.from_biadjacency(x), list(PLACES), draws=1000, seed=0)
    for name, entry in {"infit": 0, "outfit": 0, "q3": (1, 2)}.items():
        assert result[name].to_pandas()["zscore"].idxmax() == entry
        assert result[name].adjusted["max"].min() < 0.01
