"""What a statistic says where a null model or real weights leave it no meaning, or no room."""

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.nulls.null import under
from jaxgraver.statistics.choices import prepare
from tests.statistics.support import example
from tests.statistics.test_catalogue import data_and_draws


def prepared(network, statistic, null=None):
    return prepare(under(network, null), statistic, "entries")[0]


@pytest.mark.parametrize(
    ("statistic", "null", "message"),
    [
        ("cooccurrence:among=top=3", "columns", "chooses rows by their totals"),
        ("t10", "total", "chooses persons by their totals"),
        ("infit", "rows", "fit of the Rasch model"),
        ("martin_loef", "fitted", "fit of the Rasch model"),
        ("probability", "fitted", "no meaning under 'fitted'"),
    ],
)
def test_refused_null_models(statistic, null, message):
    with pytest.raises(jg.InputError, match=message):
        prepared(example("bipartite"), statistic, null)


@pytest.mark.parametrize(
    ("statistic", "message"), [("pearson", "nothing of weights"), ("modularity", "negative")]
)
def test_refused_weights(statistic, message):
    with pytest.raises(jg.InputError, match=message):
        prepared(data_and_draws("undirected", "signs", False, "degrees")[0], statistic)


def test_a_table_of_three_factors_has_only_statistics_of_its_cells():
    table = jg.ContingencyTable.from_array(np.arange(1, 13).reshape(2, 3, 2))
    assert prepared(table, "cells").entries[3] == (0, 1, 1)
    with pytest.raises(jg.InputError, match="two factors"):
        prepared(table, "s2")


def test_what_is_constant_follows_the_null_model():
    graph, ring = example("undirected"), jg.Network.from_degrees([2] * 6)
    assert prepared(graph, "triangles", "relabel").constant
    assert not prepared(graph, jg.statistics.within_groups(np.arange(35) % 2), "relabel").constant
    assert prepared(ring, "assortativity").constant
    assert not prepared(ring, "assortativity", "total").constant
    assert not prepared(graph, "deviance", "fitted").constant


def test_the_degrees_of_the_data_choose_the_clubs_only_if_they_are_kept():
    star, path = (jg.Network.from_edges([(k * step, k + 1) for k in range(6)]) for step in (0, 1))
    assert [len(prepared(x, "rich_club").entries) for x in (star, path)] == [1, 2]
    assert [len(prepared(x, "rich_club", "total").entries) for x in (star, path)] == [4, 4]


def test_graphlets_says_that_it_drops_directions():
    assert "ignores the directions" in prepared(example("directed"), "graphlets").note
    assert not prepared(example("undirected"), "graphlets").note


def test_a_measure_says_which_rows_it_reads():
    side, chosen = prepared(example("bipartite"), "cooccurrence:columns:among=a,c").reads
    assert (side, np.flatnonzero(chosen).tolist()) == ("columns", [0, 2])
    assert prepared(example("bipartite"), "cooccurrence").reads is None
