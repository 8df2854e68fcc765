"""Statistics of trees, flocks and other matrices, against picante, vegan and asnipe."""

import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver import statistics as js
from jaxgraver.statistics.choices import check, prepare
from tests.statistics.support import ask_r

TREE = "((a:1,b:1):2,(c:2,d:2):1);"
SITES = jg.Network.from_biadjacency([[1, 3, 0, 0], [0, 2, 2, 1], [0, 0, 0, 5]], columns=[*"abcd"])
NULLS = {"taxa.labels": "relabel:columns", "independentswap": "degrees + weights:columns"}


def observed(network, statistic):
    return prepare(network, statistic, "entries")[0].observed


def only(network, statistic, **settings):
    [test] = jg.exact_test(network, statistic, seed=0, **settings).values()
    return test


def assert_like_picante(test, values, means, sds):
    np.testing.assert_allclose(test.statistic, values)
    assert (abs(test.null_mean - means) < 4.5 * sds * np.sqrt(2 / 999)).all()
    np.testing.assert_allclose(test.null_sd, sds, 0.25)


def test_phylocom_has_the_values_and_null_values_of_picante(shared):
    folder = shared / "data/phylocom"
    samples = jg.read(folder / "sample.csv", weighted=True)
    known = pd.read_csv(folder / "picante_ses.csv")
    assert len(known) == 30
    for (name, null, weighted), rows in known.groupby(["f", "nm", "ab"]):
        statistic = getattr(js, name.removeprefix("ses."))(folder / "distances.csv", weighted)
        test = only(samples, statistic, null=NULLS[null], draws=999)
        assert list(test.entries) == list(rows.site)
        assert_like_picante(test, rows.obs, rows["mean"], rows.sd)
    rows = pd.read_csv(folder / "picante_bnti.csv")
    test = only(samples, f"beta_mntd:{folder}/tree.nwk:weighted", null="relabel:columns", draws=999)
    assert list(map("-".join, test.entries)) == list(rows.pair)
    assert_like_picante(test, rows.bMNTD, rows["mean"], rows.sd)


def test_species_are_matched_by_label_on_either_side(tmp_path):
    path = tmp_path / "tree.nwk"
    path.write_text(TREE)
    turned = jg.Network.from_pandas(SITES.to_pandas("matrix").T[::-1])
    np.testing.assert_allclose(observed(turned, f"mntd:{path}:columns"), [2, 14 / 3, np.nan])
    path.write_text(TREE.replace("a:1", "a:11"))
    assert observed(turned, f"mntd:{path}:columns:weighted")[0] == 12
    assert check(SITES, js.mpd(TREE)) == ["mpd"]
    with pytest.raises(jg.InputError, match=r"has no .*'d'"):
        check(SITES, js.mpd(TREE.replace("d:", "e:")))
    with pytest.raises(jg.InputError, match="If the species are the rows, add ':columns'"):
        check(turned, js.mpd(TREE))
    with pytest.raises(jg.InputError, match="weighted=True, or --weighted"):
        check(SITES.presence(), js.mpd(TREE, weighted=True))


def test_the_flocks_have_the_variation_that_asnipe_finds(shared):
    flocks = jg.read(shared / "data/wytham_flocks.csv")
    assert observed(flocks, "association_cv") == pytest.approx(2.0267478)


def test_the_slope_on_two_classes_is_the_difference_of_their_means():
    a, b, c, _ = observed(SITES, "association_strengths")
    [slope] = prepare(SITES.presence(), js.association_slope(["m", "f", "m", None]), "entries")
    assert slope.observed == pytest.approx((a + c) / 2 - b) and "'m' less 'f'" in slope.note
    with pytest.raises(jg.InputError, match="numbers that vary, or two classes"):
        check(SITES, js.association_slope([*"xyzz"]))


def test_dissimilarities_raup_crick_and_mantel_are_those_of_vegan(tmp_path):
    x = np.random.default_rng(0).poisson(np.linspace(0.3, 1.5, 9), (6, 9))
    code = """set.seed(1); c(
        vegdist(x), vegdist(x, "jaccard", binary = TRUE), vegdist(x, binary = TRUE),
        mantel(dist(x), vegdist(x), permutations = 719)[c("statistic", "signif")] |> unlist(),
        sapply(c(FALSE, TRUE), \\(k) raupcrick(x, "curveball", 2000, k, thin = 9)) |> rowMeans())"""
    [theirs] = ask_r("vegan", f"suppressMessages(library(vegan)); {code}", [x], tmp_path)
    sites = jg.Network.from_biadjacency(x)
    ours = [observed(sites, js.dissimilarity(name)) for name in ("bray", "jaccard", "Sørensen")]
    np.testing.assert_allclose(np.ravel(ours), theirs[:45])
    apart = jg.Network.from_adjacency(np.linalg.norm(x[:, None] - x, axis=2), weighted=True)
    mantel = only(apart, js.matrix_correlation(ours[0]), null="relabel", method="enumerate")
    np.testing.assert_allclose([mantel.statistic, mantel.pvalue], theirs[45:47])
    raup_crick = only(sites.presence(), "cooccurrence", draws=4000).mid_pvalue
    np.testing.assert_allclose(raup_crick, theirs[47:], atol=0.04)
