import csv
import gzip
import io
import math
import re
import subprocess
import sys
import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver import InputError, Network
from jaxgraver.io.formats.delimited import split_in_bulk
from jaxgraver.io.sheets.rows import Rows
from tests.io.helpers import noted, read, stream, workbook

EDGES = "source,target,weight\nJosé,007,2\n007,NA,1\nNA,1.0,3\n1.0,José,1\n"
GRAPH = Network.from_edges([("José", "007", 2), ("007", "NA"), ("NA", "1.0", 3), ("1.0", "José")])
MATRIX = "species,Española,B,C\nfinch,1,0,1\nNA,0,NA,1\n"
TABLE = Network.from_biadjacency(
    [[1, 0, 1], [0, math.nan, 1]], rows=["finch", "NA"], columns=["Española", "B", "C"]
)


def with_row_numbers(text):
    return "".join(f'"{i or ""}",{line}\n' for i, line in enumerate(text.splitlines()))


SAVED_AS = {
    "clean": str,
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "unmarked utf-16": lambda t: t.encode("utf-16-be"),
    "cp1252": lambda t: t.encode("cp1252"),
    "decomposed accents": lambda t: unicodedata.normalize("NFD", t),
    "gzip": lambda t: gzip.compress(t.encode()),
    "semicolons": lambda t: t.replace(",", ";").replace(";1\n", ";1,0\n"),
    "sep line": lambda t: "sep=|\n" + t.replace(",", "|"),
    "spaces": lambda t: t.replace(",", "   "),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "blank rows": lambda t: "\n" + t.replace("\n", "\n,,\n\n"),
    "blank columns": lambda t: "".join(f",{line},,\n" for line in t.splitlines()),
    "title": lambda t: "Survey of 2020\n\n" + t,
    "title with a comma": lambda t: "Survey, second visit\n" + t,
    "title among spaces": lambda t: "Survey of the islands in spring\n" + t.replace(",", " "),
    "comments": lambda t: "# by hand, 2020\n" + t + "# end\n",
    "row numbers": with_row_numbers,
    "stray spaces": lambda t: t.replace(",", " ,\xa0").replace("\n", " \n"),
    "all quoted": lambda t: re.sub(r"[^,\n]+", r'"\g<0>"', t),
    "truth values": lambda t: t.replace(",1\n", ",TRUE\n").replace(",0,", ",false,"),
    "footnotes": lambda t: t + "\nSource: field notes\nSee also the map\n",
    "markdown": lambda t: re.sub("(?m)^(.+)$", r"| \1 |", t.replace(",", " | ")).replace(
        "\n", "\n|---|:-:|--:|\n", 1
    ),
    "code fence": lambda t: f"```csv\n{t}```\n",
    "colours": lambda t: t.replace("NA", "\x1b[32mNA\x1b[0m"),
    "workbook": lambda t: workbook(Empty=[], Data=[["Title"], [], *csv.reader(t.splitlines())]),
}


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize(
    ("text", "expected"), [(EDGES, GRAPH), (MATRIX, TABLE)], ids=["edges", "matrix"]
)
def test_a_file_as_people_save_it_equals_the_clean_one(text, expected, saved):
    assert read(SAVED_AS[saved](text)) == expected


@pytest.mark.parametrize("header", ["SOURCE,Target,WEIGHT", "From,To,n", "#node1,node2,count", ""])
def test_usual_headers_or_none(header):
    assert read(EDGES.replace("source,target,weight", header)) == GRAPH


@given(
    st.lists(
        st.text("ab07.,;'\" é<=", min_size=1).map(str.strip).filter(bool), min_size=2, unique=True
    )
)
def test_any_labels_come_back_as_written(labels):
    edges = [(labels[0], other) for other in labels[1:]]
    csv.writer(text := io.StringIO()).writerows([("source", "target"), *edges])
    assert read(text.getvalue()) == Network.from_edges(edges)


@given(
    st.lists(st.lists(st.sampled_from(["", "a", " a", '"a"', "é", "0123456789", "01234567"]))),
    st.sampled_from(", "),
)
def test_large_files_split_as_small_ones_do(rows, delimiter):
    text = "".join(delimiter.join(row) + "\n" for row in [*rows, ["x", "y"]])
    slow = Rows.of(csv.reader(text.splitlines(), delimiter=delimiter, skipinitialspace=True))
    fast = split_in_bulk(text, delimiter)
    assert [fast.row(i) for i in range(len(fast))] == [slow.row(i) for i in range(len(slow))]
    assert fast.lines.tolist() == slow.lines.tolist()


def test_a_delimiter_inside_quotes_leaves_the_fast_path():
    assert split_in_bulk('"a,b",c\n', ",") is None


def test_a_large_list_is_read_whole():
    ends = np.arange(400_000)
    network = read("".join(f"{i} {i + 1}\n" for i in ends.tolist()))
    assert network.vertices[-1] == "400000"
    assert np.array_equal(network.table.counts.columns, ends + 1)


@pytest.mark.parametrize(
    ("text", "kind", "x"),
    [
        (",b,a\na,1,0\nb,0,1", "undirected", [[0, 1], [1, 0]]),
        (",a,b\na,0,1\nb,0,0", "directed", [[0, 1], [0, 0]]),
        (",a,b\na,1,1\nb,1,1", "undirected", [[0, 1], [1, 0]]),
        (",a,b\na,,1\nb,1,-", "undirected", [[0, 1], [1, 0]]),
        (",a,b\na,5,1\nb,2,0", "bipartite", [[5, 1], [2, 0]]),
        (",x,y\na,0,1\nb,1,0", "bipartite", [[0, 1], [1, 0]]),
        (",1,2\n1,0,3\n2,3,0", "undirected", [[0, 3], [3, 0]]),
        ('"",X1,a.b\n1,0,1\na b,1,0', "undirected", [[0, 1], [1, 0]]),
        ('"a" "b"\n"a" 0 1\n"b" 1 0', "undirected", [[0, 1], [1, 0]]),
        ("a,b,c\n0,1,1\n1,0,0\n1,0,0", "undirected", [[0, 1, 1], [1, 0, 0], [1, 0, 0]]),
        (",a,b,c\na,,,\nb,1,,\nc,0,2,", "undirected", [[0, 1, 0], [1, 0, 2], [0, 2, 0]]),
        ("0 1 1\n1 0 0\n1 0 0", "undirected", [[0, 1, 1], [1, 0, 0], [1, 0, 0]]),
        ("3 1\n1 3", "bipartite", [[3, 1], [1, 3]]),
        ("1,0,1\n0,1,1\n1,1,0\n0,0,1", "bipartite", [[1, 0, 1], [0, 1, 1], [1, 1, 0], [0, 0, 1]]),
        ("q1,q2,q3\n1,0,1\n0,1,1", "bipartite", [[1, 0, 1], [0, 1, 1]]),
        ("id,q1,q2\n17,0,1\n4,1,1", "bipartite", [[0, 1], [1, 1]]),
        ("plot,2001,2002\np,0,4\nq,1,1", "bipartite", [[0, 4], [1, 1]]),
        ("x,y,site\n0,4,p\n1,1,q", "bipartite", [[0, 4], [1, 1]]),
        (",node1,node2\nnode1,0,1\nnode2,1,0", "undirected", [[0, 1], [1, 0]]),
        (",gene1,gene2,gene3\np,0,1,1\nq,1,0,1", "bipartite", [[0, 1, 1], [1, 0, 1]]),
        ("node1,node2\nnode2,node3", "undirected", [[0, 1, 0], [1, 0, 1], [0, 1, 0]]),
        ("wind,S,E,N\np,0,4,1\nq,1,1,2", "bipartite", [[0, 4, 1], [1, 1, 2]]),
        ("9 2 7\n5 8 1\n3 6 2\n4 1 9", "bipartite", [[9, 2, 7], [5, 8, 1], [3, 6, 2], [4, 1, 9]]),
        ("1 2\n2 3\n3 1", "undirected", [[0, 1, 1], [1, 0, 1], [1, 1, 0]]),
        ("plant,bee,visits\np,x,2\np,y,1\nq,x,3", "bipartite", [[2, 1], [3, 0]]),
        ("a,b,2\nb,a,1", "directed", [[0, 2], [1, 0]]),
        ("a,b\nb,a\nb,c", "undirected", [[0, 1, 0], [1, 0, 1], [0, 1, 0]]),
        ("a;b;0,5\nb;c;2", "undirected", [[0, 1, 0], [1, 0, 1], [0, 1, 0]]),
        ("Source,Target,Type\na,b,Directed", "directed", [[0, 1], [0, 0]]),
        ('name,score\n"a (interacts with) b",0.9', "undirected", [[0, 1], [1, 0]]),
        ("# Directed graph\n# FromNodeId\tToNodeId\n0\t1", "directed", [[0, 1], [0, 0]]),
        ("% bip unweighted\n1 1\n1 2\n2 2", "bipartite", [[1, 1], [0, 1]]),
        ("% sym positive\n1 2\n1 2", "undirected", [[0, 2], [2, 0]]),
        ("% asym posweighted\n1 2\t3 1200000", "directed", [[0, 3], [0, 0]]),
    ],
)
def test_the_layout_and_kind_are_recognised(text, kind, x):
    network = read(text)
    assert (network.table.kind, network.to_numpy().tolist()) == (kind, x)


@pytest.mark.parametrize(
    ("text", "note", "option", "before", "after"),
    [
        ("a,b,2\nb,c,3", "counts, total 5", {"presence": True}, 5, 2),
        ("a,b\nb,a\nb,c\nc,b", "count once: 2", {"directed": True}, 2, 4),
        ("a,b\na,b\nb,c", "count once: 1", {"count_repeats": True}, 2, 3),
        ("a,b\nb,b\nb,c", "Loops were dropped: 1", {"loops": True}, 2, 3),
        (",a,b\na,5,1\nb,2,3", "diagonal cells: 2", {"two_mode": False}, 11, 3),
        ("one,two\na,b\nb,c", "column names", {"header": False}, 2, 3),
    ],
)
def test_a_note_names_the_count_and_the_option_that_changes_it(text, note, option, before, after):
    ((name, value),) = option.items()
    assert noted(read(text), note, f"{name}={value}")
    assert read(text).table.counts.values.sum() == before
    assert read(text, **option).table.counts.values.sum() == after


def test_trials_are_caps():
    header = "source,target,weight,trials\n"
    assert read(header + "a,b,1,3\nb,c,0,2").caps.tolist() == [[0, 3, 0], [3, 0, 2], [0, 2, 0]]
    assert read(header + "a,b,1,3\nb,c,2,3").caps[0, 2] == 3
    assert read(header + "a,b,1,3\nb,a,1,3").caps[0, 1] == 3
    assert read(header + "a,b,1,3\na,b,1,4").caps[0, 1] == 7
    assert read(header + "a,b,1,3\nb,c,0,2", caps=9).caps[0, 2] == 9


def test_columns_are_chosen_or_skipped():
    text = "year,p,q,w,of\n2020,a,b,1,3\n2021,b,c,2,3"
    expected = Network.from_edges([("a", "b", 1), ("b", "c", 2)], caps=3)
    assert read(text, columns="P, q,w,of") == read(text, columns=[2, 3, 4, 5]) == expected
    assert read(text, columns=["p", "q"]).edge_attributes["year"] == {(0, 1): 2020, (1, 2): 2021}
    assert read(MATRIX, skip_columns="B").column_labels == ("Española", "C")


def test_ambiguities_are_settled_by_their_options():
    blank = ",x,y\na,1,\nb,0,1"
    assert read(blank, blank="zero").caps[0, 1] == 1
    assert read(blank, blank="missing").caps[0, 1] == 0
    totals = ",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2"
    assert read(totals, totals="drop") == Network.from_edges([("a", "b")])
    assert read(totals, totals="keep").shape == (3, 3)
    assert read("from;to;n\na;b;1.200", decimal=",").edges == [("a", "b", 1200)]
    assert read("from,to\na,b\nc,", blank="zero").vertices == ["a", "b", "c"]
    assert read("from,to\nŁódź,b".encode("cp1250"), encoding="cp1250").vertices[0] == "Łódź"
    assert read("0 1\n1 0\n0 1", format="edges").shape == (2, 2)


def test_a_guessed_code_page_is_noted():
    names = ["Москва", "Новосибирск", "Екатеринбург"]
    network = read("from,to\n{0},{1}\n{1},{2}".format(*names).encode("cp1251"))
    assert network.vertices == names
    assert noted(network, "cp1251", "encoding=")


def test_a_workbook_keeps_numbers_as_labels_and_offers_its_sheets():
    book = workbook(One=[["from", "to"], [1, 2.0]], Two=[["from", "to", "n"], ["a", "b", True]])
    assert read(book).edges == [("1", "2", 1)]
    assert noted(read(book), "sheet 1 of 2", "sheet=")
    assert read(book, sheet="two").edges == read(book, sheet=2).edges == [("a", "b", 1)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("source,target\n", {}, "no edges"),
        ("species,A,B,C\n", {}, "no data"),
        ("a\nb\n", {}, "Line 1 has one cell"),
        ("% sym\n1\n2\n", {}, "Line 2 has one cell"),
        ("Title\n\n,x,y\na,1,\nb,0,1", {}, "Line 4, column 3 is blank"),
        (",a,b\na,,1\nb,2,5", {}, "Line 2, column 2 is blank"),
        (",x,y\na,1,2\nb,0,#DIV/0!", {}, "Line 3, column 3 holds '#DIV/0!'"),
        (",x,y,Sum\na,1,2,3\nb,0,1,1", {}, "totals in column 4 ('Sum')"),
        (",x,y,z\na,1,2,3\nb,4,1,1\nboth,5,3,4", {}, "totals in line 4 ('both')"),
        ("from,to,n\na,b,2\nTotal,,2", {}, "Line 3 looks like a row of totals"),
        (",x,y\na,1,2\na,0,1", {}, "Line 3, column 1 repeats the label 'a'"),
        (",a,b,c\na,0,1,0\nb,1,0,0\nk,0,0,0", {}, "'k' is only a row and 'c' only a column"),
        ("from,to\na,b\nc,", {}, "Line 3, column 2 is blank"),
        ("from,to\na,b\nLee, Ann,b", {}, "Line 3, column 3 holds 'b', under no column name"),
        ('from,to\n"a\nb",c\nd,', {}, "Line 4, column 2"),
        ('from,to\na,"b\nb,c\nc,d\n', {}, "quotation mark"),
        ("from;to;n\na;b;1.200", {}, "Line 2, column 3 holds '1.200', whose mark"),
        ("from,to,n\na,b,-2", {}, "('a', 'b') holds -2"),
        ("from,to,n,trials\na,b,4,3", {}, "('a', 'b') holds 4, above its cap of 3"),
        ("from,to,n,trials\na,b,0.5,3", {}, "('a', 'b') holds 0.5"),
        ("from,to\né,ü\n".encode() + b"\xe9,b", {}, "Line 3 is not UTF-8"),
        (b"from,to\na,b\0\nb,c", {}, "Line 2 holds a NUL"),
        (gzip.compress(EDGES.encode())[:-9], {}, "It is damaged"),
        (b"PK\x03\x04 and no more", {}, "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", {}, "not a readable xls"),
        ("<!DOCTYPE html><html>", {}, "web page"),
        (
            workbook(S=[["from", "to", "n"], ["a", "b", "=1+1"]]),
            {},
            "Line 2, column 3 is a formula",
        ),
        (workbook(S=[["a", "b"]]), {"sheet": "T"}, "no sheet 'T'"),
        (EDGES, {"sheet": 2}, "does not apply"),
        (EDGES, {"columns": "source,tarjet"}, "no column 'tarjet'"),
        (EDGES, {"columns": "source"}, "two to four"),
        (EDGES, {"format": "json"}, "Choose among"),
        (EDGES, {"encoding": "ascii"}, "Line 2 is not valid ascii"),
        (EDGES, {"encoding": "morse"}, "not an encoding"),
        (EDGES, {"delimiter": "::"}, "one character"),
        (EDGES, {"directed": True, "two_mode": True}, "no direction"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_files_name_the_cause_and_the_place(content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, **options)


def test_a_vertex_table_gives_order_isolated_vertices_and_attributes():
    table = "age,name,code\n31,c,007\n,z,008\n25,a,009"
    network = read("a,b\nb,c", vertices=stream(table))
    assert network.vertices == ["c", "z", "a", "b"]
    assert network.degrees.tolist() == [1, 0, 1, 2]
    assert network.attributes == {"age": (31, None, 25, None), "code": ("007", "008", "009", None)}
    assert noted(network, "omits", "'b'")
    frame = pd.DataFrame({"id": [3, 2, 1], "group": list("xyx")})
    assert read("from,to\n1,2", vertices=frame).attributes == {"group": tuple("xyx")}
    assert read("Al Bo,c", vertices=stream("name\nd e\nAl Bo\nc")).vertices == ["d e", "Al Bo", "c"]
    with pytest.raises(InputError, match="names none of the vertices"):
        read("a,b", vertices=["x"])


def test_a_table_of_one_mode_leaves_the_other_alone():
    network = read(MATRIX, vertices=stream("bird,size\nwren,1\nNA,2\nfinch,3"))
    assert network.row_labels == ("finch", "NA", "wren")
    assert network.attributes["size"] == (3, 2, 1, None, None, None)


@pytest.mark.parametrize(
    "given", ["1,3", "from,to\n3,1", "u v\n1 3", ",1,2,3\n1,0,0,1\n2,0,0,0\n3,1,0,0"]
)
def test_pairs_come_from_lists_and_matrices(given):
    path = "from,to\n1,2\n2,3"
    expected = read(path, forbidden=[(1, 3)])
    assert expected.caps.tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert read(path, forbidden=stream(given)) == expected == read(path, allowed=stream(path))
    assert read(path, fixed=stream(given)).table.dense_fixed()[0].tolist() == [False, False, True]


def test_allowed_pairs_may_name_new_vertices():
    assert read("a,b", allowed=[("a", "b"), ("b", "c")]).vertices == ["a", "b", "c"]


def test_caps_come_from_lists_and_matrices():
    expected = [[0, 2, 0], [2, 0, math.inf], [0, math.inf, 0]]
    for caps in ("from,to,cap\na,b,2\nb,c,inf\na,c,0", ",a,b,c\na,0,2,0\nb,2,0,Inf\nc,0,Inf,0"):
        assert read("a,b\nb,c", caps=stream(caps)).caps.tolist() == expected


def test_paths_streams_and_standard_input(tmp_path, monkeypatch):
    (path := tmp_path / "web.csv").write_text(EDGES, encoding="utf-8")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream(EDGES.encode("utf-16"))))
    assert jg.read(path) == jg.read("-") == jg.read(io.StringIO(EDGES)) == GRAPH
    assert jg.read(str(path)).name == "web.csv"
    for wrong in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="Check the path"):
            jg.read(wrong)


def test_a_small_csv_loads_no_heavy_library():
    code = "import sys, jaxgraver; jaxgraver.read('-'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], input=EDGES.encode(), capture_output=True)
    loaded = set(run.stdout.decode().split())
    assert "jaxgraver.io.formats.delimited" in loaded
    assert not loaded & {"jax", "pandas", "scipy", "networkx", "openpyxl", "charset_normalizer"}
