"""Writing a null model, and what carries it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver.nulls.null import under

ONES = jg.Network.from_biadjacency([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 1]])
COUNTS = jg.Network.from_biadjacency([[2, 0, 1], [0, 1, 3]])
WEIGHTS = jg.Network.from_biadjacency([[0.5, 0, -1], [0, 1, 3]], weighted=True)
ARCS = jg.Network.from_edges([(0, 1), (1, 0), (1, 2), (2, 3), (3, 4), (4, 0)], directed=True)


def plainest(network, null):
    return str(under(network, null).table.constraints)


@pytest.mark.parametrize(
    ("network", "written", "meant"),
    [
        (ONES, "columns+rows", "degrees"),
        (ONES, "total + rows", "rows"),
        (ONES, "rows + weights:columns", "degrees"),
        (ONES, "r0", "rows"),
        (ONES, "curveball", "degrees"),
        (ONES, "richness", "rows"),
        (COUNTS, "richness", "weights:rows"),
        (COUNTS, "c0_ind", "columns"),
        (COUNTS, "taxa.labels", "relabel:columns"),
        (WEIGHTS, "degrees", "degrees + weights"),
        (WEIGHTS, "trialswap", "degrees + weights:columns"),
        (WEIGHTS, "ties + degrees", "ties + weights"),
        (ARCS, "connected + mutual + degrees", "degrees + mutual + connected"),
        (ARCS.keep("mutual"), "degrees + connected", "degrees + mutual + connected"),
        (under(ARCS, "degrees + mutual"), "rows", "rows"),
    ],
)
def test_the_plainest_form(network, written, meant):
    assert plainest(network, written) == meant


@given(
    st.lists(
        st.sampled_from(["rows", "columns", "total", "links", "weights", "weights:rows", "ties"]),
        min_size=1,
    )
)
def test_order_and_repeats_do_not_matter(terms):
    for network in ONES, COUNTS, WEIGHTS:
        once = plainest(network, " + ".join(terms))
        assert once == plainest(network, " + ".join(terms[::-1] + terms)) == plainest(network, once)


def test_keep_is_a_front_end():
    assert ARCS.keep("mutual") == under(ARCS, "degrees + mutual") != ARCS


@pytest.mark.parametrize(
    ("network", "null", "message"),
    [
        (ONES, "degres", "Did you mean 'degrees'"),
        (ONES, "rows +", "lacks a term"),
        (ONES, "weights:row", "Write 'weights' or 'weights:rows'"),
        (ONES, ["rows"], "is text such as"),
        (ONES, "r1", "no stated law.*'fitted'"),
        (COUNTS, "vaznull", r"no stated law.*'degrees \+ links'"),
        (COUNTS, "swap.web", "no stated law"),
        (COUNTS, "r0", "for 0/1 data. Use presence"),
        (ONES, "r0_ind", "no cap"),
        (COUNTS, "ties", r"nearest.*'ties \+ weights'"),
        (ARCS, "degrees + blocks", "without a grouping"),
        (ARCS, "relabel:rows", "Write relabel"),
    ],
)
def test_mistakes(network, null, message):
    with pytest.raises(jg.InputError, match=message):
        jg.exact_test(network, "overlap", null=null)


def test_a_keyword_that_no_term_takes_is_refused():
    with pytest.raises(jg.InputError, match="keyword blocks"):
        jg.Null("degrees", blocks=[0, 1])


def test_results_draws_and_checkpoints_carry_it(tmp_path):
    null, path = jg.Null("relabel + blocks", blocks=[0, 0, 0, 1, 1]), tmp_path / "run.npz"
    result = jg.exact_test(ARCS, "overlap", null=null, draws=200, seed=0, checkpoint=path)
    result.save(tmp_path / "result.npz")
    jg.sample(ARCS, 5, null=null, seed=0).save(tmp_path / "draws.npz")
    loaded = jg.load(tmp_path / "result.npz")
    assert str(loaded.null) == str(jg.load(tmp_path / "draws.npz").null) == "relabel + blocks"
    assert loaded.to_dict()["null"] == "relabel + blocks" and "shuffled labels" in str(loaded)
    again = jg.exact_test(ARCS, "overlap", null=loaded.null, draws=400, seed=0, checkpoint=path)
    assert np.array_equal(
        again["overlap"].null_distribution[:200], result["overlap"].null_distribution
    )
    with pytest.raises(jg.InputError, match=r"another null model .*'relabel \+ blocks'"):
        jg.exact_test(ARCS, "overlap", null="relabel", draws=400, seed=0, checkpoint=path)


def test_independent_draws_have_no_convergence_to_speak_of(tmp_path):
    result = jg.exact_test(ONES, "nodf", null="rows", draws=20, seed=0)
    assert result.independent and result.converged and result.burn_in == 0
    assert math.isnan(result["nodf"].rhat) and result["nodf"].ess == 20
    result.to_html(tmp_path / "page.html")
    for text in str(result), (tmp_path / "page.html").read_text("utf-8"):
        assert not any(word in text for word in ("onverge", "R-hat", "burn-in"))
        assert "the row totals" in text


@pytest.mark.parametrize("method", ["chains", "besag_clifford"])
@pytest.mark.parametrize(
    ("network", "null"), [(ONES, "columns"), (COUNTS, "rows"), (WEIGHTS, "degrees")]
)
def test_pvalues_are_those_of_enumeration(network, null, method):
    def corner(x):
        return x[0, 0] + x[1, 2]

    exact, found = (
        jg.exact_test(network, corner, null=null, seed=0, method=each)["corner"]
        for each in ("enumerate", method)
    )
    assert abs(found.pvalue - exact.pvalue) < 4 * found.mcse < 0.03


def test_many_networks_take_it():
    results = jg.exact_test_many([ONES, COUNTS], "s2", null="rows", draws=50, seed=0, workers=1)
    assert [str(result.null) for result in results.values()] == ["rows", "rows"]
