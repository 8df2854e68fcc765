"""Whole tests of contingency tables: published values, levels, and all that takes a network."""

import json

import numpy as np
import pytest
from scipy.stats import binom
from typer.testing import CliRunner

import jaxgraver as jg
from benchmarks.levels import null_pvalues, ratings, scores
from jaxgraver.cli.app import app
from jaxgraver.statistics import cmh, deviance, interaction, linear_by_linear

BY_DEPARTMENT, PARTIAL_CREDIT = "Admit*Dept + Gender*Dept", "rows + weights:columns"
BY_GENDER = "Income*Gender + Job.Satisfaction*Gender"
X = np.array([[[2, 0], [0, 2], [1, 0]], [[0, 2], [1, 0], [1, 1]]])
LEVELS = {"sex": ["m", "f"], "age": ["young", "mid", "old"], "vote": ["yes", "no"]}
TABLE = jg.ContingencyTable.from_array(X, levels=LEVELS)

# From R's loglin and mantelhaen.test, and from coin, exactLoglinTest, BradleyTerry2, HWxtest.
PUBLISHED = [
    ("ucb", BY_DEPARTMENT, "deviance", 21.7355, None),
    ("ucb", BY_DEPARTMENT, "cmh", 1.4269462, 0.2277625),
    ("ucb", BY_DEPARTMENT, cmh("Gender,Admit", False), 1.5246067, 0.2277625),
    ("ucb", BY_DEPARTMENT, "deviance:Admit*Gender", 21.7355 - 20.20428, None),
    ("haireye", ".^2", "deviance", 6.76125, 0.71),
    ("jobsatisfaction", BY_GENDER, "cmh", 10.20009, 0.329),
    ("jobsatisfaction", BY_GENDER, "linear_by_linear", 2.573612, 0.0055),
    ("residence", "quasi_symmetry", "deviance", 2.985962, 0.398),
    ("citations", "bradley_terry", "deviance", 4.293384, None),
    ("louis_dempster", "hardy_weinberg", "deviance", None, 0.0129451),
    ("guo_thompson_9", "hardy_weinberg", "probability", None, 0.715),
]


@pytest.mark.parametrize(("name", "null", "statistic", "value", "p"), PUBLISHED)
def test_published_values(shared, name, null, statistic, value, p):
    path, draws = shared / f"data/tables/{name}.csv", 3000 if p else 256
    [test] = jg.exact_test(path, statistic, null=null, draws=draws, seed=0, max_rhat=2).values()
    assert value is None or test.statistic == pytest.approx(value, abs=2e-5)
    assert p is None or abs(test.pvalue - p) < 4 * test.mcse + 0.002


def test_a_table_of_large_counts_is_counted(shared):
    """Each department's first cell settles it, and those cells have a fixed total."""
    table, ways = jg.read(shared / "data/tables/ucb.csv"), np.ones(1, object)
    for x in np.moveaxis(table.to_numpy(), 2, 0):
        low, high = x[0, 0] - x.diagonal().min(), x[0, 0] + min(x[0, 1], x[1, 0])
        ways = np.convolve(ways, np.array([int(k >= low) for k in range(high + 1)], object))
    assert jg.count_fiber(table, null=".^2") == ways[table.to_numpy()[0, 0].sum()]


def test_a_melted_table_keeps_its_counts():
    melted = TABLE.to_pandas().rename(columns={"count": "value"})
    assert np.array_equal(jg.ContingencyTable.from_pandas(melted).to_numpy(), X)


def test_degrees_of_freedom_allow_for_an_empty_margin():
    """One stratum loses a row, and so has (2 - 1)(3 - 1) where the other has (3 - 1)(3 - 1)."""
    x = np.arange(1, 19).reshape(3, 3, 2)
    x[0, :, 0] = 0
    assert jg.fit(x, null="0*2 + 1*2").dof == 2 + 4
    assert jg.fit(x, null=".^2").dof == 2


def test_the_partial_credit_model_is_named():
    result = jg.exact_test(
        [[2, 0], [1, 1], [0, 2]], "infit", null=PARTIAL_CREDIT, method="enumerate"
    )
    assert result.network.model.startswith("partial credit model")
    assert "Poisson" not in result.network.model


def test_the_command_line_gives_the_one_sided_exact_p(shared, tmp_path):
    given = ["test", str(shared / "data/tables/ucb.csv"), "--null", BY_DEPARTMENT, "--seed", "0"]
    given += ["-s", "linear_by_linear", "--alternative", "less", "--json"]
    printed = CliRunner().invoke(app, [*given, "--report", str(tmp_path / "page.html")])
    [test] = json.loads(printed.stdout)["statistics"].values()
    assert abs(test["pvalue"] - 0.1159937) < 4 * test["mcse"]
    assert "A tile&#39;s area is its count" in (tmp_path / "page.html").read_text("utf-8")


def test_the_command_line_writes_draws_by_factor(tmp_path):
    TABLE.to_pandas().to_csv(tmp_path / "x.csv", index=False)
    np.savetxt(
        tmp_path / "x.mar",
        [[1, -1, -1, 1, 0, 0, -1, 1, 1, -1, 0, 0]],
        "%d",
        header="1 12",
        comments="",
    )
    given = [
        str(tmp_path / "x.csv"),
        "-n",
        "1",
        "--null",
        ".^2",
        "--moves",
        str(tmp_path / "x.mar"),
    ]
    header, *lines = CliRunner().invoke(app, ["sample", *given]).stdout.splitlines()
    assert header == "draw,sex,age,vote,count"
    assert sum(int(line[-1]) for line in lines if line.startswith("1,f,old,")) == 2


@pytest.mark.parametrize("null", ["sex*vote + age*vote", ".^2"])
def test_everything_has_the_tables_shape_and_is_saved_whole(null, tmp_path):
    chosen = {"cells": "cells", "same": lambda x: x, "corner": lambda x: x[1, 2, 1]}
    exact = jg.exact_test(TABLE, chosen, null=null, method="enumerate")
    assert exact["cells"].entries == exact["same"].entries
    assert exact["cells"].entries[-1] == ("f", "old", "no")
    assert exact.draws == jg.count_fiber(TABLE, null=null) > 1
    assert all(x.shape == X.shape for x in jg.enumerate_fiber(TABLE, null=null))
    drawn = jg.exact_test(TABLE, chosen, null=null, draws=1000, seed=0)
    assert np.allclose(drawn["same"].null_mean, exact["same"].null_mean, atol=0.1)
    drawn.save(tmp_path / "result.npz")
    loaded = jg.load(tmp_path / "result.npz")
    assert (loaded.network, loaded.network.levels) == (drawn.network, TABLE.levels)
    assert str(loaded) == str(drawn)
    many = jg.exact_test_many([TABLE, TABLE], "pearson", null=null, draws=200, seed=0, max_rhat=2)
    assert [result.null for result in many.values()] == [drawn.null] * 2


def test_a_checkpoint_resumes_and_knows_the_axes(tmp_path):
    given = {"null": "0*1 + 2", "seed": 0, "checkpoint": tmp_path / "run.npz", "chains": 16}
    given |= {"groups": 2}
    x = np.arange(12).reshape(2, 3, 2)
    jg.exact_test(x, draws=200, max_rhat=2, **given)
    assert jg.exact_test(x, draws=400, max_rhat=2, **given).draws >= 400
    with pytest.raises(jg.InputError, match="checkpoint"):
        jg.exact_test(x.reshape(2, 2, 3), draws=400, **given)


@pytest.mark.parametrize("caps", [np.inf, 9])
def test_the_deviance_against_a_larger_model_is_a_difference_of_fits(caps):
    table = jg.ContingencyTable.from_array(X + 3, caps=caps)

    def difference(x):
        fits = (
            jg.fit(jg.ContingencyTable.from_array(x, caps=caps), null=k) for k in ("0*1 + 2", ".^2")
        )
        return next(fits).deviance - next(fits).deviance

    chosen = {"ours": deviance(".^2"), "fits": difference}
    result = jg.exact_test(table, chosen, null="0*1 + 2", draws=100, seed=0, max_rhat=2)
    assert np.allclose(result["ours"].null_distribution, result["fits"].null_distribution)
    assert result["ours"].dof == 3


@pytest.mark.parametrize(
    ("data", "statistic", "null", "message"),
    [
        (TABLE, "nodf", None, "Cannot use nodf"),
        (TABLE, "cmh", None, r"'sex\*vote \+ age\*vote'"),
        (TABLE, "cmh:sex,sex", None, "two different factors"),
        (TABLE, "deviance:sex", None, "already keeps"),
        (TABLE, linear_by_linear([1, 2], [1, 2]), "0*2 + 1*2", "3 levels of age"),
        (X[0], "t11", None, "rows \\+ weights:columns"),
        (jg.Network.from_biadjacency(X[0], 2), "infit", None, "rows \\+ weights:columns"),
    ],
)
def test_statistics_that_do_not_suit(data, statistic, null, message):
    with pytest.raises(jg.InputError, match=message):
        jg.exact_test(data, statistic, null=null)


def test_item_fit_for_ordered_scores_is_that_of_erm(shared):
    path = shared / "data/tables/partial_credit.csv"
    result = jg.exact_test(
        path, ["infit", "outfit"], null=PARTIAL_CREDIT, draws=200, seed=0, max_rhat=2
    )
    assert np.allclose(result["infit"].statistic, [0.88501, 0.90332, 0.71264, 0.80899], atol=1e-5)
    assert np.allclose(result["outfit"].statistic, [0.88132, 0.84355, 0.70238, 0.83779], atol=1e-5)


def test_a_dependent_pair_of_items_is_found():
    x = scores(np.random.default_rng(0), 200)
    x[::2, 3] = x[::2, 1]
    result = jg.exact_test(x, "q3", null=PARTIAL_CREDIT, draws=500, seed=0, max_rhat=2)
    assert result["q3"].significant(0.01, "max")[["source", "target"]].to_numpy().tolist() == [
        [1, 3]
    ]


def test_a_planted_rater_is_found():
    x, given = ratings(np.random.default_rng(0), 300, 3), {"alternative": "two-sided", "seed": 0}
    x[::2, :, 7] = np.where(np.isnan(x[::2, :, 7]), np.nan, 0)
    chosen = {"items": "interaction", "groups": interaction("2,0", ["even", "odd"] * 150)}
    result = jg.exact_test(x, chosen, draws=500, max_rhat=2, **given)
    for name, rater in ("items", 2), ("groups", 7):
        assert set(result[name].significant(0.02, "max")["row"]) == {rater}


@pytest.mark.parametrize(("model", "sets"), [("partial credit", 16), ("many facets", 8)])
@pytest.mark.slow
def test_data_from_the_model_get_even_pvalues(model, sets):
    """A glance at the level. The benchmark `levels` measures it."""
    pvalues = null_pvalues(model, sets)
    assert (pvalues <= 0.05).sum(0).max() <= binom.ppf(0.999, sets, 0.05)
    assert (np.abs(pvalues.mean(0) - 0.5) < 3 / (12 * sets) ** 0.5).all()
