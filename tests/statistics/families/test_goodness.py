"""Goodness of fit, against SciPy and a plain fit written here."""

import math
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jaxgraver as jg
from jaxgraver.statistics.choices import prepare
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives import sums
from tests.oracle import enumerate_fiber, exact_law
from tests.statistics.oracles import models
from tests.statistics.support import assert_matches, encode, example, run, shuffled


@cache
def mixed_caps():
    """Binomial and Poisson cells, with a structural zero and a fixed cell."""
    x = example("bipartite", counts=True).to_numpy() * 20
    caps = np.where(np.arange(7) % 2, np.inf, 70.0) * np.ones((41, 1))
    caps[3, 0] = x[3, 0] = 0
    return jg.Network.from_biadjacency(x, caps).restrict(fixed=[(0, 1)])


@pytest.mark.parametrize("layout", ["packed", "edges"])
def test_pearson_of_zeros_and_ones_with_fixed_and_forbidden_cells(layout):
    network = example("bipartite")
    network = network.restrict(fixed=[network.edges[5][:2]], forbidden=[(2, network.vertices[-1])])
    value = partial(models.pearson, network=network)
    measure = assert_matches(network, "pearson", layout, value, gpu=layout == "edges")
    assert measure.on_device and measure.dof is None and not measure.constant


@pytest.mark.parametrize("name", ["pearson", "deviance", "probability"])
@pytest.mark.parametrize("layout", ["counts", "entries", "untabulated"])
def test_mixed_caps(name, layout, monkeypatch):
    if layout == "untabulated":
        layout = "entries"
        monkeypatch.setattr(sums, "_MOST_TABULATED", 0)
    value = partial(getattr(models, name), network=mixed_caps())
    measure = assert_matches(mixed_caps(), name, layout, value, compiled=False)
    assert (measure.extreme == "small") == (name == "probability")


def test_probability_keeps_its_digits_under_a_huge_cap():
    table = jg.Network.from_biadjacency([[3, 1], [2, 40]], caps=10**9)
    (measure,) = prepare(table, "probability", "counts")
    exact = sum(math.log(math.comb(10**9, k)) for k in (3, 1, 2, 40))
    assert abs(measure.observed - exact) <= measure.tolerance < 1e-9


@given(st.lists(st.integers(0, 15), min_size=4, max_size=4))
def test_probability_orders_tables_as_fisher_does(cells):
    x = np.reshape(cells, (2, 2))
    table = jg.Network.from_biadjacency(x, caps=math.inf)
    fiber = enumerate_fiber(x, np.inf)
    (measure,) = prepare(table, "probability", "counts")
    values = run(measure, encode(table, np.array(fiber), "counts")[0], compiled=False)
    pvalue = exact_law(fiber, np.inf)[values <= measure.observed + measure.tolerance].sum()
    assert pvalue == pytest.approx(stats.fisher_exact(x).pvalue, rel=1e-9)


def test_deviance_and_probability_of_zeros_and_ones_are_constant():
    network, layout = example("undirected"), "packed"
    assert assert_matches(
        network, "deviance", layout, partial(models.deviance, network=network)
    ).constant
    assert assert_matches(network, "probability", layout, lambda x: 0).constant


@pytest.mark.parametrize(
    ("network", "value"),
    [
        (jg.Network.from_degrees([2] * 6 + [0]), 15),
        (jg.Network.from_biadjacency(np.eye(3)), 9),
        (jg.Network.from_biadjacency([[1, 0], [1, 0], [0, 1]]), 6),
        (jg.Network.from_biadjacency([[1, 1, 1, 0], [1, 1, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0]]), 8),
        (jg.Network.from_biadjacency([[1, 1], [1, 0]]), 0),
    ],
)
def test_pearson_is_constant_where_the_free_cells_of_a_side_are_alike(network, value):
    assert assert_matches(network, "pearson", "edges", lambda x: value).constant


def test_pearson_of_counts_keeps_mirror_images_tied():
    table = jg.Network.from_biadjacency([[500_003, 499_997], [499_997, 500_003]])
    (measure,) = prepare(table, "pearson", "counts")
    x = table.to_numpy()
    values = run(measure, encode(table, [x[::-1], x + np.array([[-1, 1], [1, -1]])], "counts")[0])
    assert (abs(values - measure.observed) <= measure.tolerance).tolist() == [True, False]


def test_weights_of_very_different_sizes_take_a_second_digit():
    network = example("bipartite")
    rows, columns = np.r_[1.0, 1.0, 1e9, np.linspace(1, 2, 38)], np.sqrt(np.arange(1.0, 8))
    measure = sums.of_ends(network, Form.of(network, "packed"), np.multiply, rows, columns)
    draws, held = encode(network, shuffled(network), "packed")
    expected = rows @ shuffled(network) @ columns
    assert np.abs(run(measure, draws) - expected[held]).max() <= measure.tolerance < 1e-4


def test_the_food_web():
    measures = prepare(jg.datasets.foodweb(), ["pearson", "pearson_poisson", "deviance"], "packed")
    observed = [float(measure.observed) for measure in measures]
    assert observed == pytest.approx([682.945, 476.549, 451.903], abs=5e-4)


@pytest.mark.parametrize(
    ("name", "expected", "dof"),
    [("stroke", [8.369, 9.596], 6), ("squirrel_monkeys", [168.05, 135.17], 15)],
)
def test_tables_with_structural_zeros(shared, name, expected, dof):
    table = jg.Network.from_biadjacency(pd.read_csv(shared / f"data/{name}.csv", index_col=0))
    measures = prepare(table, ["pearson", "deviance"], "counts")
    assert [float(measure.observed) for measure in measures] == pytest.approx(expected, rel=1e-4)
    assert [measure.dof for measure in measures] == [dof, dof]
