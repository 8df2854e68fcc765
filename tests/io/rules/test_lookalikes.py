"""Layouts that look alike are told apart, or refused with options that work."""

import io
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from jaxgraver import InputError, Network
from tests.io.helpers import noted, read, workbook
from tests.io.rules.test_advice import advised, read_frame

GRAPH = nx.gnm_random_graph(12, 25, seed=1)
EDGES = [(u + 1, v + 1) for u, v in GRAPH.edges]
NAMES = ["", "Ann", "Bob", "Cy", "Di", "Ed", "Flo", "Gus", "Hal", "Ivy", "Jo", "Kim", "Lee"]


def lines(rows, mark=" "):
    return "\n".join(mark.join(map(str, row)) for row in rows)


def pairs(network):
    return {frozenset(map(str, edge[:2])) for edge in network.edges}


def expected(edges):
    return {frozenset(map(str, edge)) for edge in edges}


def first_advice(reader, content):
    with pytest.raises(InputError) as refusal:
        reader(content)
    return reader(content, **advised(refusal.value)[0])


@pytest.mark.parametrize(
    "text",
    [
        '"","V1","V2"\n' + lines([(f'"{k}"', *edge) for k, edge in enumerate(EDGES, 1)], ","),
        '"V1" "V2"\n' + lines((f'"{k}"', *edge) for k, edge in enumerate(EDGES, 1)),
        lines((round(0.37 * k, 2), *edge) for k, edge in enumerate(EDGES)),
        lines((20 * k, *edge, "MED", "NUR") for k, edge in enumerate(EDGES, 7)),
        "\n".join(f"{v + 1}: {', '.join(str(u + 1) for u in GRAPH[v])}" for v in GRAPH),
    ],
    ids=["write.csv", "write.table", "fractions", "classes", "colons"],
)
def test_what_stands_before_the_ends_is_no_vertex(text):
    assert pairs(read(text)) == expected(EDGES)


def test_a_short_contact_list():
    assert read("20 1 2\n40 1 3\n40 2 3\n60 3 4").vertices == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    ("name", "edges", "weight"),
    [("{}", [(1, 2), (1, 3), (2, 3), (3, 4)], ()), ("e{}", EDGES, ()), ("{}", EDGES, (2,))],
)
def test_numbered_edges_are_not_taken_for_counts_or_weights(name, edges, weight):
    text = lines((name.format(k), *edge, *weight) for k, edge in enumerate(edges, 1))
    network = first_advice(read, text)
    assert pairs(network) == expected(edges)
    assert {edge[2] for edge in network.edges} == {*(weight or (1,))}


def test_weighted_lists_stay_weighted_lists():
    rng = np.random.default_rng(0)
    for seed in range(60):
        edges = nx.barabasi_albert_graph(5 + seed % 9, 2, seed=seed).edges
        rows = [(u + 100 * (seed % 2), v + 100 * (seed % 2), rng.integers(1, 12)) for u, v in edges]
        assert pairs(read(lines(rows))) == expected(row[:2] for row in rows)
    assert read("100 101\n100 102\n100 103").degrees.tolist() == [3, 1, 1, 1]


@pytest.mark.parametrize("edges", [EDGES, [*nx.gnm_random_graph(900, 2000, seed=1).edges]])
def test_a_frame_of_numbered_pairs_is_no_table_of_counts(edges):
    assert pairs(Network.from_pandas(pd.DataFrame(edges, columns=["i", "j"]))) == expected(edges)
    frame = pd.DataFrame(edges, columns=["left", "right"])
    assert pairs(first_advice(Network.from_pandas, frame)) == expected(edges)
    assert Network.from_pandas(frame, format="matrix").shape == (len(edges), 2)


def test_only_usual_names_give_a_frame_two_modes():
    rows = "\na,x,2001\na,y,2002\nb,y,2002"
    network = read_frame("boss,worker,year" + rows)
    assert network.shape == (4, 4)
    assert noted(network, "two_mode=True")
    assert read_frame("author,paper,year" + rows).to_numpy().tolist() == [[1, 1], [0, 1]]


def test_item_then_person_keeps_its_order():
    network = read("item,person,score\ni,p,1\nj,p,0\ni,q,0\nj,q,1\ni,r,1\nj,r,1")
    assert network.row_labels == ("i", "j")


@pytest.mark.parametrize("label", [str, NAMES.__getitem__])
def test_every_nomination_is_an_arc(label):
    rows = [[label((v + k) % 12 + 1) for k in (0, 1, 2, 5)] for v in range(12)]
    rows[3][3], rows[4][3] = "NA", ""
    body = lines([(row[0], "FM"[k % 2], *row[1:]) for k, row in enumerate(rows)], ",")
    network = read("Class 4b\nid,sex,friend1,friend2,friend3\n" + body)
    arcs = {(row[0], other) for row in rows for other in row[1:] if other not in ("", "NA")}
    assert {edge[:2] for edge in network.edges} == arcs
    assert network.attributes == {"sex": ("F", "M") * 6}


@pytest.mark.parametrize("header", [[], [["pair", "remarks"]]])
@pytest.mark.parametrize("remarks", [["ok", "seen twice"], ["check", None, None]])
@pytest.mark.parametrize("joint", [" ", " - ", ","])
def test_remarks_beside_joined_ends(header, remarks, joint):
    named = [(NAMES[u], NAMES[v]) for u, v in EDGES]
    rows = [[joint.join(pair), remarks[k % len(remarks)]] for k, pair in enumerate(named)]
    assert pairs(read(workbook(Ties=header + rows))) == expected(named)


@pytest.mark.parametrize("reader", [read, read_frame])
@pytest.mark.parametrize("turned", [False, True])
def test_an_effort_under_an_unknown_name(reader, turned):
    counts = np.random.default_rng(1).poisson(1.5, (7, 6))
    frame = pd.DataFrame(counts, [f"Poa sp{k}" for k in range(7)], [f"Bee b{k}" for k in range(6)])

    def saved(name):
        full = frame.assign(**{name: [40, 85, 61, 120, 33, 77, 52]})
        return (full.T if turned else full).to_csv()

    assert first_advice(reader, saved("Muestras")).to_numpy().sum() == counts.sum()
    assert reader(saved("Muestras"), set_aside=False).to_numpy().size == 49
    assert noted(reader(saved("Apis mellifera")), "'Apis mellifera'", "read as data")


@pytest.mark.parametrize("reader", [read, read_frame])
def test_waves_of_answers_are_not_added_up_unasked(reader):
    text = "id,item,resp,wave\n1,a,1,1\n1,b,0,1\n2,a,0,1\n2,b,1,1\n1,a,1,2\n2,a,1,2"
    assert read(text).names == ("id", "item", "wave")
    assert first_advice(partial(reader, skip_columns="wave"), text).to_numpy().tolist() == [
        [2, 0],
        [1, 1],
    ]
    assert reader(text, presence=True).to_numpy().tolist() == [[1, 0], [1, 1]]


def test_a_study_is_no_mode():
    text = "STUDY,SAMPLE,TP53,KRAS\ns,A,R175H,WT\ns,B,WT,G12D\ns,C,WT,WT\ns,D,R175H,G12D"
    with pytest.raises(InputError, match="'STUDY' holds only 's'"):
        read(text)
    assert read(text, columns="SAMPLE,TP53").shape == (4, 2)


def test_under_a_cap_a_nine_is_a_count():
    text = "id,a,b,c,d\np,1,9,0,1\nq,0,1,1,0\nr,1,0,1,0"
    assert [read(text, **cap).to_numpy().sum() for cap in ({}, {"caps": 9})] == [6, 15]


def test_relations_that_are_left_out_are_named():
    text = '*Vertices 3\n*Arcs :1 "likes"\n1 2\n*Arcs :2 "fears"\n2 3\n3 1'
    assert noted(read(text), "'fears'")
    assert noted(read(text), "left out", "sheet='all'")
    assert len(read(text, sheet="all").edges) == 3


def test_the_advice_for_winsteps_works():
    answers = "Richard 11110\nTracie 11010\nWalter 10110"
    with pytest.raises(InputError, match="Winsteps") as refusal:
        read("&INST\nNI=5\nITEM1=9\n&END\nEND NAMES\n" + answers)
    assert read(answers, **advised(refusal.value)[0]).shape == (3, 5)


def test_write_table_with_numbers_for_names():
    network = read('"1940" "1945" "1950"\n"9.4" 3 0 1\n"9.5" 0 2 5\n"9.6" 1 1 0')
    assert network.column_labels == ("1940", "1945", "1950")
    assert network.to_numpy().tolist() == [[3, 0, 1], [0, 2, 5], [1, 1, 0]]


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("weight", [(), (3,)])
def test_the_numbers_that_pandas_gives_to_columns_are_no_edge(index, weight):
    rows = [(NAMES[u], NAMES[v], *weight) for u, v in EDGES]
    network = read(pd.DataFrame(rows).to_csv(index=index))
    assert pairs(network) == expected(row[:2] for row in rows)
    assert {edge[2] for edge in network.edges} == {*(weight or (1,))}


def test_a_time_after_the_ends_is_no_weight():
    text = "i,j,t\n" + lines([(*edge, 20 * k) for k, edge in enumerate(EDGES)], ",")
    assert [edge[2] for edge in read(text).edges] == [1] * 25


def test_plots_named_by_two_numbers_are_no_pairs():
    rows = [(f"{u}-{v}", name) for u, v in EDGES for name in ("oak", "ash")]
    assert read("plot,species\n" + lines(rows, ",")).shape == (25, 2)


def test_an_array_of_names_is_a_list_of_edges():
    named = [(NAMES[u], NAMES[v]) for u, v in EDGES]
    np.save(saved := io.BytesIO(), np.array(named))
    assert pairs(read(saved.getvalue())) == expected(named)


def test_a_small_frame_is_no_graph_for_its_zero_diagonal_alone():
    assert read_frame("a,b,c\n0,1,1\n1,0,0\n0,1,0").row_labels == (0, 1, 2)
    assert read_frame("a,b,c\n0,1,1\n1,0,0\n1,0,0").row_labels == ("a", "b", "c")
