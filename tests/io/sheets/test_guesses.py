"""Layouts that do not say what they are, and that a simpler rule would misread in silence."""

import io

import networkx as nx
import numpy as np
import pytest

from jaxgraver import InputError, Network
from tests.io.helpers import noted, read

PATH = Network.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
COUNTS = Network.from_edges([("a", "b", 2), ("b", "c", 1), ("c", "d", 4)])


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("date,host,guest\n2020-01-01,a,b\n2020-01-01,b,c\n2020-01-02,c,d", PATH, "2 and 3"),
        ("day,hour,p,q\n1/2/20,9:30,a,b\n1/2/20,9:45,b,c\n2/2/20,8:00,c,d", PATH, "3 and 4"),
        ("id,host,guest,count\n1,a,b,2\n2,b,c,1\n3,c,d,4", COUNTS, "2 and 3"),
        ("author1,author2,Year\na,b,2001\nb,c,2002\nc,d,2001", PATH, "not read as weights"),
        ("a b 1082040961\nb c 1082155839\nc d 1082414391", PATH, "not read as weights"),
        ("p,q,visits,year,by\na,b,2,2001,me\nb,c,1,2002,me\nc,d,4,2001,you", COUNTS, "'visits'"),
        ("p,q,visits,km\na,b,2,7\nb,c,1,8\nc,d,4,9", PATH, "not read as weights: 2"),
        ("from,to,wins,trials\na,b,2,5\nb,c,1,5\nc,d,4,5", COUNTS.restrict(caps=5), "'wins'"),
    ],
)
def test_dates_and_serial_numbers_are_neither_ends_nor_weights(text, expected, note):
    assert read(text) == expected
    assert noted(read(text), note, "columns=")


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_the_edge_lists_that_networkx_writes(delimiter):
    weighted = nx.Graph([("a", "b", {"x": 7, "weight": np.int64(2)}), ("b", "c")])
    weighted.add_edge("c", "d", weight=4.0, colour="dark red")
    for graph, expected in [(nx.path_graph("abcd"), PATH), (weighted, COUNTS)]:
        nx.write_edgelist(graph, saved := io.BytesIO(), delimiter=delimiter)
        assert read(saved.getvalue()) == expected


def test_numbered_persons_and_items_are_two_modes():
    rows = "\n1,1,1\n1,2,0\n2,1,1\n2,2,1\n3,1,0\n3,2,1"
    answers = read("Person ID,item,correct" + rows)
    assert answers.to_numpy().tolist() == [[1, 0], [1, 1], [0, 1]]
    assert noted(answers, "two modes", "two_mode=False")
    assert noted(read("predator,prey,eats" + rows), "one mode", "two_mode=True")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,q1,q2\np,Y,N\nq,n,N\nr,Y,y", {}),
        ("id,u,v\nT,T,F\nF,F,F\nr,T,T", {}),
        (",u,v\np,X,\nq,,\nr,x,X", {"blank": "zero"}),
        ("who,item,right\np,u,Y\np,v,N\nq,u,N\nq,v,N\nr,u,Y\nr,v,Y", {}),
    ],
)
def test_letters_that_fill_the_body_are_answers(text, options):
    network = read(text, **options)
    assert network.to_numpy().tolist() == [[1, 0], [0, 0], [1, 1]]
    assert noted(network, "as 1")
    assert not {"0", "1"} & set(network.vertices)


@pytest.mark.parametrize(
    "header", ["smoker,case,control", ",yes,no", "smoker,Yes,No", ",FALSE,TRUE", "smoker,no,yes"]
)
@pytest.mark.parametrize("rows", [("yes", "no"), ("FALSE", "TRUE"), ("men", "women")])
def test_yes_and_no_may_label_a_table(header, rows):
    table = read(f"{header}\n{rows[0]},10,3\n{rows[1]},4,12")
    assert (table.row_labels, table.to_numpy().tolist()) == (rows, [[10, 3], [4, 12]])


def test_a_gap_among_totals_is_reported_as_totals():
    text = ",a,b,Total\nx,1,3,4\ny,4,2,6\nTotal,5,5,"
    with pytest.raises(InputError, match="totals in line 4"):
        read(text)
    assert read(text, totals="drop").to_numpy().tolist() == [[1, 3], [4, 2]]
    with pytest.raises(InputError, match="Line 4, column 4 is blank"):
        read(text, totals="keep")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Ann", "ann"),
        ("Ann Lee", "Ann  Lee."),
        ("Ann Lee", "Ann_Lee"),
        ("O'Neil", "O\u2019Neil"),
        ("A1", "\uff21\uff11"),
        ("2", "2.0"),
        ("7", "007"),
    ],
)
def test_labels_that_are_nearly_alike_stay_apart_with_a_note(one, other):
    network = read(f"from,to\n{one},5\n5,{other}")
    assert network.vertices == [one, "5", other]
    assert noted(network, "nearly alike", repr(one), repr(other))


@pytest.mark.parametrize("label", ["NA", "#N/A", "#DIV/0!", "nan"])
def test_a_label_that_looks_missing_is_a_vertex_with_a_note(label):
    network = read(f"from,to\n1,2\n2,{label}")
    assert network.vertices == ["1", "2", label]
    assert noted(network, "missing values", repr(label))


def test_distinct_labels_raise_no_doubt():
    assert not noted(read("from,to\nNa+,Na-\n1.1,11\n11,Nan"), "Labels")


def test_a_direction_column_leaves_two_modes_alone():
    text = "plant,bee,type\np,x,Directed\nq,x,Undirected\nq,y,Directed\nr,y,Undirected"
    assert read(text).to_numpy().tolist() == [[1, 0], [1, 1], [0, 1]]
