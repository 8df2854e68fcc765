"""Each option that a refusal or a note names does what it says."""

import ast
import io
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jaxgraver import InputError, Network
from jaxgraver.io import rules
from tests.io.helpers import noted, read, workbook

ITEMS = ["1,0,1,0", "0,1,1,1", "1,0,0,1", "0,1,1,0", "1,1,0,0", "0,0,1,1"]
SITES = pd.DataFrame(
    {"Tiefe": [20, 27, 34, 41, 25, 32, 39, 23], "Waerme": np.linspace(6.1, 8.7, 8).round(2)}
    | {f"sp{name}": np.roll([0, 140, 0, 3, 0, 0, 9, 0], k) for k, name in enumerate("ABCDE")},
    [f"s{k}" for k in range(8)],
)


def answers(name, values):
    rows = (f"p{k},{x},{row}" for k, (x, row) in enumerate(zip(values, ITEMS, strict=True)))
    return "\n".join([f"id,{name},a,b,c,d", *rows])


def advised(message):
    found = re.findall(r"\b(\w+)=('[^']*'|\[.*?\]|True|False)", str(message))
    return [{name: ast.literal_eval(x)} for name, x in found]


def read_frame(text, **options):
    return Network.from_pandas(pd.read_csv(io.StringIO(text)), **options)


# The shape that each option gives, in the order of the message.
TABLES = [
    (answers("v", [1, 2, 2, 1, 2, 1]), [(6, 4), (6, 5)]),
    (answers("Deckung", [1.5, 2.5, 0.2, 1.1, 2, 0]).replace(",1,0\n", ",7,3\n"), [(6, 4), (6, 5)]),
    (SITES.to_csv(), [(8, 5), (8, 7)]),
    (SITES.T.to_csv(), [(5, 8), (7, 8)]),
    (SITES.drop(columns="Waerme").to_csv(), [(8, 5), (8, 6)]),
    (",a,b,c,d\nProben,9,9,9,9\nt1,4,9,0,3\nt2,5,0,0,0\nt3,1,0,2,0\nt4,0,0,0,7", [(4, 4), (5, 4)]),
    ("site,a,b,c\nx,1,2,0\ny,0,3,1\nx,4,0,2", [(3, 3)]),
    (",No. of nests,a,b,c\nx,40,3,0,1\ny,12,0,2,5\nz,9,1,1,0", [(3, 3), (3, 4)]),
    ("id,a,b,c,d\np,1,9,9,0\nq,9,1,0,9\nr,0,1,9,1", [(3, 4), (3, 4)]),
    (",V1,V2,V3\n1,1,1,0\n2,0,1,1\n3,0,0,0", [(3, 3), (3, 3)]),
    (
        "id,a,b\n" + "\n".join(f"{k + 1},{k % 4},{(k + 1) % 4}" for k in range(9)),
        [(4, 4), (9, 2), (10, 10)],
    ),
]
TEXTS = [
    ("0,1,2\n5,0,3\n2,7,1\n4,4,0\n0,9,2", {"format": "matrix"}, [(4, 3), (5, 3)]),
    ("id,item,resp\n1,1,1\n1,2,0\n2,1,1\n2,2,1\nTotal,6,3", {}, [(2, 2)]),
    ("4 4\n1 2\n2 3\n3 4\n4 1", {}, [(4, 4), (4, 4)]),
    ("a b\n#c a\nb d", {}, [(4, 4), (3, 3)]),
    ("a b c\nb d\nc a d b\na e", {}, [(5, 5), (5, 5), (4, 5)]),
    ("1 10110\n2 11100\n3 11001", {}, [(3, 5), (6, 6)]),
    ("\n".join(f"{20 * k} {k % 5 + 100} {k % 3 + 1}" for k in range(1, 9)), {}, [(8, 8), (12, 12)]),
]


@pytest.mark.parametrize(
    ("reader", "text", "given", "shapes"),
    [(reader, text, {}, shapes) for text, shapes in TABLES for reader in (read, read_frame)]
    + [(read, *case) for case in TEXTS],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_each_option_of_a_refusal_works(reader, text, given, shapes):
    with pytest.raises(InputError) as refusal:
        reader(text, **given)
    assert [reader(text, **given, **option).shape for option in advised(refusal.value)] == shapes


@pytest.mark.parametrize("reader", [read, read_frame])
def test_what_is_set_aside_describes_the_vertices(reader):
    text = ",Number of flowers,a,b,c\nx,40,3,0,1\ny,12,0,2,5\nAbundance,NA,7,8,9\nz,9,1,1,0"
    network = reader(text)
    assert network.attributes == {
        "Number of flowers": (40, 12, 9, None, None, None),
        "Abundance": (None, None, None, 7, 8, 9),
    }
    assert reader(text, set_aside=False).shape == (4, 4)
    by_hand = reader(text, set_aside=False, skip_rows="Abundance", skip_columns="Number of flowers")
    assert (by_hand, by_hand.attributes) == (network, network.attributes)


@pytest.mark.parametrize("reader", [read, read_frame])
@pytest.mark.parametrize("missing", [[-1, "?"], "-1,?"])
def test_missing_names_any_codes(reader, missing):
    network = reader("id,a,b,c\np,1,-1,0\nq,?,1,0\nr,0,1,1", missing=missing)
    assert network.caps.tolist() == [[1, 0, 1], [0, 1, 1], [1, 1, 1]]


@pytest.mark.parametrize("reader", [read, read_frame])
def test_a_list_with_zeros_omits_only_what_is_missing(reader):
    text = "person,item,score\np,i,1\np,j,0\nq,i,0\nq,j,1\nr,i,1"
    assert reader(text).caps.tolist() == [[1, 1], [1, 1], [1, 0]]
    assert noted(reader(text), "not listed", "unlisted='zero'")
    assert reader(text, unlisted="zero").caps.all()


def test_rows_are_skipped_by_line():
    text = "made by us, in 2020\n1,2\nfrom,to\na,b\nx,y\nb,c"
    assert read(text, skip_rows=["1-2", 5]).vertices == ["a", "b", "c"]
    for wrong, message in (("9", "no line 9"), ("1-6", "leaves no row"), ("z", "No row starts")):
        with pytest.raises(InputError, match=message):
            read(text, skip_rows=wrong)


def test_both_ends_in_one_cell():
    book = workbook(Notes=[["Made in 2015"]], S=[[None, "2 1"], [None, "3 2"], [None, "1 3"]])
    assert read(book).degrees.tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("V3,V2,V1,\n0,1,0,1\n0,0,1,2\n0,0,0,3", [[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
        ("taxonomy,S1,S2,#OTU ID\nk;p,5,0,11\nk;q,0,2,25\nk;p,1,1,37", [[5, 0], [0, 2], [1, 1]]),
        ("#OTU ID,S1,S2,taxonomy\n11,5,0,k;p\n25,0,2,k;q\n37,1,1,k;p", [[5, 0], [0, 2], [1, 1]]),
        ("resp,item,id\n1,a,1\n0,b,1\n0,a,2\n1,b,2\n1,a,3\n1,b,3", [[1, 0], [0, 1], [1, 1]]),
        ("Who,,Items,\nid,sex,a,b\n1,F,1,0\n2,M,0,1\n3,F,1,1", [[1, 0], [0, 1], [1, 1]]),
    ],
)
def test_labels_are_found_wherever_they_stand(text, x):
    assert read(text).to_numpy().tolist() == x


def test_the_number_of_a_column_is_not_looked_up_among_the_data():
    assert read("5 1 2\n6 1 3", columns="1,2").edges == [("5", "1", 1), ("1", "6", 1)]
    assert read("3 4 1 0 2\n1 5 0 0 7", skip_columns="1").to_numpy()[0].tolist() == [4, 1, 0, 2]


@pytest.mark.parametrize("header", ["", "from,to\n"])
def test_one_long_row_costs_linear_memory(header):
    text = header + "a,b\n" * (5000 - bool(header)) + ",".join(["c"] * 5000)
    tracemalloc.start()
    with pytest.raises(InputError, match="skip_rows='5001'"):
        read(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * len(text)
    assert read(text, skip_rows="5001").edges == [("a", "b", 1)]
    assert header or read(text, columns="1,2").vertices == ["a", "b", "c"]


def test_the_manual_states_every_rule():
    manual = (Path(__file__).parents[3] / "docs/files.md").read_text("utf-8")
    stated = re.findall(r"(?m)^\| \*([a-z ]+)\* \|", manual)
    assert stated == [name.replace("_", " ") for name in rules.__all__]
