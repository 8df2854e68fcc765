"""Each figure of an array statistic, and of the data, shows the numbers of its result."""

import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot

import jaxgraver as jg
from jaxgraver.report.figures.data import draw_data
from tests.report import examples


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def run(data, name):
    return jg.exact_test(data, name, seed=0, draws=500, alternative="two-sided")[name]


def line(axes, name):
    return next(line for line in axes.lines if line.get_label() == name).get_ydata()


def names(axis):
    return [tick.get_text() for tick in axis.get_ticklabels()]


def test_the_rich_club_lies_in_its_band_and_can_be_normalised():
    test = run(jg.datasets.foodweb(), "rich_club")
    plain, normalised = test.plot(), test.plot(kind="ratio")
    np.testing.assert_array_equal(line(plain, "observed"), test.statistic)
    band = plain.collections[0].get_paths()[0].vertices[:, 1]
    assert set(band) == set(np.ravel(test.null_interval()))
    np.testing.assert_array_equal(line(normalised, "observed"), test.ratio)
    assert set(line(normalised, "null mean")) == {1}
    with pytest.raises(jg.InputError, match="needs draws of a curve"):
        examples.scalar().plot(kind="ratio")


def test_the_profile_draws_each_connected_triad():
    test = run(nx.gnm_random_graph(15, 50, seed=0, directed=True), "triad_census")
    axes = test.plot()
    [strip] = axes.child_axes
    assert names(strip.xaxis) == list(test.entries[3:])
    heights = [bar.get_height() for bar in sorted(axes.patches, key=lambda bar: bar.get_x())]
    zscores = np.nan_to_num(test.zscore[3:])
    np.testing.assert_allclose(heights, zscores / np.linalg.norm(zscores))
    arcs = [nx.triad_graph(name).size() for name in test.entries[3:]]
    # Each arc is a line and a head.
    assert [len(drawing.get_segments()) / 2 for drawing in strip.collections] == arcs


def test_items_stand_beside_their_intervals():
    answers = np.random.default_rng(0).integers(2, size=(40, 5))
    test = run(jg.Network.from_biadjacency(answers, columns=list("abcde")), "outfit")
    axes = test.plot()
    assert names(axes.xaxis) == list("abcde")
    np.testing.assert_array_equal(line(axes, "observed"), test.statistic)
    ends = np.array(axes.collections[0].get_segments())[:, :, 1]
    np.testing.assert_array_equal(ends.T, test.null_interval())


@pytest.mark.parametrize("name", ["cooccurrence", "cells"])
def test_a_heat_map_puts_each_z_under_its_labels(name):
    x = np.random.default_rng(0).integers(2, size=(14, 15))
    rows, columns = [f"r{k}" for k in range(14)], [f"c{k}" for k in range(15)]
    test = run(jg.Network.from_biadjacency(x, rows=rows, columns=columns), name)
    axes = test.plot()
    image, down, across = axes.images[0].get_array(), names(axes.yaxis), names(axes.xaxis)
    shown = [image[down.index(u), across.index(v)] for u, v in test.entries]
    np.testing.assert_array_equal(shown, test.zscore)


def test_a_heat_map_of_very_many_pairs_names_those_that_stand_out():
    pairs = [(f"u{k}", f"v{k}") for k in range(300)]
    axes = examples.array(size=300, entries=pairs).plot()
    assert {"u299", "v299"} <= set(names(axes.yaxis))
    assert "u0" not in names(axes.yaxis)


def test_the_data_are_drawn_as_a_graph_or_as_a_sorted_matrix():
    [graph] = examples.result().plot("data").axes
    assert sorted(text.get_text() for text in graph.texts) == list("abcdef")
    assert len(graph.patches) == 6
    table = jg.Network.from_biadjacency([[0, 1], [2, 5]], rows=["a", "b"], columns=["x", "y"])
    matrix = examples.result(network=table).plot("data").axes[0]
    assert matrix.images[0].get_array().filled(0).tolist() == [[5, 2], [1, 0]]
    assert (names(matrix.yaxis), names(matrix.xaxis)) == (["b", "a"], ["y", "x"])


@pytest.mark.parametrize(("first", "limits"), [(-0.5, (-4, 4)), (0.5, (0.001, 4))])
def test_weights_are_shaded_and_signed_ones_diverge_from_zero(first, limits):
    axes = pyplot.figure().add_subplot()
    draw_data(axes, jg.Network.from_biadjacency([[first, 0], [0.001, 4]], weighted=True))
    assert axes.images[0].get_array().tolist() == [[4, 0.001], [None, first]]
    assert axes.images[0].get_clim() == limits


def test_a_loop_is_a_circle_at_its_vertex():
    axes = pyplot.figure().add_subplot()
    draw_data(axes, jg.Network.from_edges([(0, 1), (1, 1), (1, 2)], loops=True))
    [loop] = [patch for patch in axes.patches if isinstance(patch, pyplot.Circle)]
    vertex = axes.collections[0].get_offsets()[1]
    assert np.hypot(*(vertex - loop.center)) == pytest.approx(loop.radius)


def test_negative_ties_have_a_colour_of_their_own():
    axes = pyplot.figure().add_subplot()
    draw_data(axes, jg.Network.from_edges([(0, 1, 1), (1, 2, -2), (2, 3, 3)], weighted=True))
    one, minus_two, three = axes.patches
    assert one.get_edgecolor() == three.get_edgecolor() != minus_two.get_edgecolor()
    assert one.get_linewidth() < minus_two.get_linewidth() < three.get_linewidth()


def test_the_cells_of_a_three_way_table_are_a_flattened_heat_map():
    counts = np.random.default_rng(0).poisson(9, (2, 2, 3))
    test = run(jg.ContingencyTable.from_array(counts), "cells")
    axes = test.plot()
    assert names(axes.yaxis) == ["0 / 0", "0 / 1", "1 / 0", "1 / 1"]
    np.testing.assert_array_equal(axes.images[0].get_array(), test.zscore.reshape(4, 3))
