"""Co-occurrence statistics, against vegan and their definitions."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver.statistics import c_score, cooccurrence
from jaxgraver.statistics.choices import prepare
from tests.statistics.oracles.matrices import in_common
from tests.statistics.support import ask_r, assert_matches, example, shuffled


def test_s2_of_long_rows_does_not_overflow():
    x = np.random.default_rng(0).random((3, 60_000)) < 0.95
    network = jg.Network.from_biadjacency(x)
    assert_matches(network, "s2", "counts", lambda x: np.mean(in_common(x) ** 2), [x])


UNEVEN = jg.Network.from_biadjacency(
    [[1, 1, 1, 1], [1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 0, 1]],
    rows=list("wxyz"),
    columns=list("abcd"),
)


@pytest.mark.parametrize(
    ("statistic", "labels"),
    [
        ("cooccurrence:among=z, w", "wz"),
        ("cooccurrence:among=top=2", "wyz"),
        ("cooccurrence:columns:among=top=2", "ab"),
        ("cooccurrence:among=a,c,d:columns", "acd"),
        (cooccurrence(among=[True, True, False, True]), "wxz"),
    ],
)
def test_among_chooses_the_pairs(statistic, labels):
    x = pd.DataFrame(UNEVEN.to_numpy(), UNEVEN.row_labels, UNEVEN.column_labels)
    (measure,) = prepare(UNEVEN, statistic, "edges")
    assert measure.entries == list(combinations(labels, 2))
    chosen = (x if labels[0] == "w" else x.T).loc[list(labels)]
    assert measure.observed.tolist() == in_common(chosen.to_numpy()).tolist()


@pytest.mark.parametrize(
    ("among", "message"),
    [
        ("w", "makes no pair"),
        ("top=5", "from 1 to 4"),
        ("a,b", "'a' is not among the rows.*among the columns: add ':columns'"),
    ],
)
def test_bad_subsets(among, message):
    with pytest.raises(jg.InputError, match=message):
        prepare(UNEVEN, f"cooccurrence:among={among}", "edges")


def test_among_keeps_the_totals_of_the_whole_matrix():
    fiber = [each.to_numpy() for each in jg.enumerate_fiber(UNEVEN)]
    (test,) = jg.exact_test(UNEVEN, "cooccurrence:among=y,z", method="enumerate").values()
    assert test.null_mean == pytest.approx([np.mean([x[2] @ x[3] for x in fiber])])
    assert test.null_sd > 0


@pytest.mark.parametrize(("kind", "layout"), [("bipartite", "packed"), ("undirected", "edges")])
def test_c_score_nodf_and_checkerboards_agree_with_vegan(kind, layout, tmp_path):
    network = example(kind, layout == "counts")
    code = """units <- vegan::nestedchecker(x)
        c(units$C.score, vegan::nestednodf(x)$statistic[["NODF"]], units$statistic)"""
    expected = ask_r("vegan", code, shuffled(network), tmp_path)
    assert_matches(network, c_score("columns"), layout, expected[:, 0], compiled=False)
    assert_matches(network, "nodf", layout, expected[:, 1], compiled=False)
    assert_matches(network, "checkerboards", layout, expected[:, 2], compiled=False)


def test_finches(shared):
    finches = jg.Network.from_biadjacency(pd.read_csv(shared / "data/finches.csv", index_col=0))
    assert prepare(finches, "s2", "packed")[0].observed == pytest.approx(4143 / 78, rel=1e-14)


def test_the_checkerboards_of_the_sipoo_islands(shared):
    (test,) = jg.exact_test(shared / "data/sipoo.csv", "checkerboards", draws=2000, seed=0).values()
    assert test.statistic == 2767
    assert (test.null_mean, test.null_sd) == pytest.approx((2708, 92), abs=10)


def test_nodf_on_counts_says_that_presences_give_another_test(shared):
    web = jg.read(shared / "data/webs/M_PL_006.csv")
    counts, presences = (
        jg.exact_test(x, "nodf", draws=1000, seed=0) for x in (web, web.presence())
    )
    assert "--presence" in str(counts) and "--presence" not in str(presences)
    assert counts["nodf"].pvalue == 1
    assert presences["nodf"].pvalue == pytest.approx(0.44, abs=0.07)
