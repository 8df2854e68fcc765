"""Plots, pandas, ArviZ and the notebook."""

import io
import math
import sys
from html import escape
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot, rc_context

import jaxgraver as jg
from jaxgraver.report.figures.null import bin_edges
from tests.report.examples import AWKWARD, array, awkward, result, scalar

NO_CHAINS = {"trace": np.empty((0, 0))}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def bars(axes):
    return {bar.get_center()[0]: bar.get_height() for bar in axes.patches}


def test_whole_numbers_get_a_bar_each_and_weights_count():
    values, weights = np.array([0.0, 2, 2, 6]), np.array([0.5, 0.1, 0.1, 0.3])
    axes = scalar(statistic=6.0, null_distribution=values, null_weights=weights).plot()
    assert bars(axes) == pytest.approx({0: 0.5, 2: 0.2, 4: 0, 6: 0.3})
    assert list(axes.lines[0].get_xdata()) == [6, 6]
    assert axes.get_title("left") == "triangles (p = 0.070)"


@given(st.lists(st.integers(-(10**9), 10**9) | st.floats(-1e12, 1e12), min_size=1, max_size=20))
def test_bins_hold_every_value(values):
    edges = bin_edges(np.array(values, float))
    assert np.all(np.diff(edges) > 0)
    assert np.histogram(values, edges)[0].sum() == len(values)
    assert len(edges) <= 61


@pytest.mark.parametrize("step", [1, 1 / 78])
def test_wide_bins_span_equally_many_values_of_a_lattice(step):
    values = 50 + step * np.arange(1000.0)
    assert len(set(np.histogram(values, bin_edges(values))[0][:-1])) == 1


def test_bars_are_centred_on_the_values_of_a_lattice():
    edges = bin_edges(np.array([0.1, 0.2, 0.3, 0.1 + 0.2, 0.5]))
    assert edges == pytest.approx([0.05, 0.15, 0.25, 0.35, 0.45, 0.55])


def test_a_far_observed_value_is_an_arrow():
    axes = scalar(statistic=1e6, upper_bound=0.001, exceedances=0).plot()
    assert axes.get_xlim()[1] < 200
    assert axes.texts[0].get_text() == "observed 1,000,000 \u2192"
    assert "p < 0.0010" in axes.get_title("left")


@pytest.mark.parametrize("exceedances", [0, 28, 400])
def test_the_mark_of_an_array_cuts_off_its_exceedances(exceedances):
    test = array(exceedances=exceedances, null_sd=np.full(12, 1.5))
    mark = test.plot(kind="histogram").lines[0].get_xdata()[0]
    assert np.sum(test.null_distribution >= mark) == exceedances


def test_a_plot_says_that_its_run_has_not_converged():
    title = scalar(converged=False).plot().get_title("left")
    assert title == "triangles (p = 0.070, not converged)"


def test_large_values_are_written_in_full():
    axes = scalar(statistic=1.2e7, null_distribution=np.linspace(1.15e7, 1.25e7, 99)).plot()
    assert "12,000,000" in [tick.get_text() for tick in axes.get_xticklabels()]


def test_no_draws_and_one_value():
    empty = scalar("a", null_distribution=np.empty(0), pvalue=math.nan)
    figure = result(empty, scalar("b", statistic=0.3, null_distribution=np.full(3, 0.3))).plot()
    assert figure.axes[0].texts[0].get_text() == "no draws"
    assert list(bars(figure.axes[1]).values()) == [1]


@pytest.mark.parametrize(("kind", "panels"), [("histogram", 3), ("trace", 4), ("rank", 4)])
def test_names_are_not_read_as_mathematics(kind, panels):
    figure, svg = awkward().plot(kind), io.StringIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    assert len(figure.axes) == panels
    assert all(f">{escape(name)} (" in svg.getvalue() for name in awkward())


def test_rank_plots_show_a_stuck_group_and_not_ties():
    def spread(trace):
        axes = result(scalar(trace=trace), overlap=None).plot("rank").axes[0]
        return np.ptp([row.get_data().values - row.get_data().baseline for row in axes.patches])

    coins = np.random.default_rng(0).integers(2, size=(8, 4000)).astype(float)
    assert spread(coins) < 0.2
    coins[:2] = 0
    assert spread(coins) > 0.7


def test_views_that_cannot_be_made():
    with pytest.raises(jg.InputError, match=r"histogram.*trace.*rank"):
        result().plot("pie")
    enumerated = result(scalar(**NO_CHAINS), overlap=None)
    for view in (lambda: enumerated.plot("trace"), enumerated.to_arviz):
        with pytest.raises(jg.InputError, match="no chains"):
            view()


def test_to_pandas():
    frame = result(scalar(dof=3), array()).to_pandas()
    assert frame.pvalue.to_dict() == {"triangles": 0.0702, "pairs": 0.045}
    assert frame.loc["triangles", ["statistic", "dof", "converged"]].tolist() == [101, 3, True]
    assert scalar(dof=3).to_pandas().equals(frame[:1])
    entries = array().to_pandas()
    assert entries.loc[("u11", "v11"), "pvalue_holm"] == pytest.approx(0.024)
    assert entries.statistic.unstack().shape == (12, 12)
    assert array(size=2, entries=["a", ("b", 1)]).to_pandas().index.tolist() == ["a", ("b", 1)]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_to_arviz():
    arviz = pytest.importorskip("arviz")
    data = result(scalar(), scalar("a/b"), scalar("draw")).to_arviz()
    np.testing.assert_array_equal(np.ravel(data.posterior["triangles"]), scalar().trace.ravel())
    assert data.posterior["triangles"].dims == ("chain", "draw")
    assert data.observed_data["a_b"].item() == 101
    assert float(arviz.rhat(data)["draw_"]) == pytest.approx(1, abs=0.02)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:More chains")
def test_arviz_gets_short_chains_joined_if_they_have_mixed():
    arviz = pytest.importorskip("arviz")
    trace = np.random.default_rng(0).normal(size=(256, 4))
    data = result(scalar(trace=trace, rhat=1.0), overlap=None).to_arviz()
    np.testing.assert_array_equal(data.posterior["triangles"], trace.reshape(4, 256))
    assert float(arviz.rhat(data)["triangles"]) < 1.01
    slow = result(scalar(trace=trace.cumsum(1), rhat=1.1), overlap=None).to_arviz()
    assert float(arviz.rhat(slow)["triangles"]) > 1.1


def test_arviz_1_gets_a_data_tree(monkeypatch):
    xarray = pytest.importorskip("xarray")
    monkeypatch.setitem(sys.modules, "arviz", SimpleNamespace(__version__="1.0.0"))
    tree = result().to_arviz()
    assert isinstance(tree, xarray.DataTree)
    np.testing.assert_array_equal(np.ravel(tree["posterior"]["triangles"]), scalar().trace.ravel())


def test_to_arviz_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match="pip install arviz"):
        result().to_arviz()


def test_the_notebook_view_escapes_labels():
    view = awkward()._repr_html_()
    assert "<td>0.070</td>" in view
    assert "mathjax_ignore" in view
    assert escape(AWKWARD[0]) in view
    assert not any(tag in view for tag in ("<b>", "<i>", "<u>", "<script"))
