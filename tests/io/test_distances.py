"""A matrix over pairs is the same in every form, and follows the labels that are asked for."""

import io
import shutil
import subprocess

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite, savemat
from scipy.spatial.distance import pdist, squareform

import jaxgraver as jg
from jaxgraver.io.distances import pair_matrix
from tests.io.helpers import saved, stream, workbook

POINTS = np.array([[0, 0], [3, 4], [1, 7], [9, 2], [5.5, 5]])
X = squareform(pdist(POINTS)).round(4)
NAMES = ["a", "b", "c", "d", "e"]
ORDER = [3, 0, 4, 1]
FRAME = pd.DataFrame(X, NAMES, NAMES)
BELOW = np.tri(5, k=-1, dtype=bool)


def lines(part, names=NAMES, mark=" "):
    rows = ([*names[i : i + 1], *map(str, X[i, part(i)])] for i in range(5))
    return "".join(mark.join(row) + "\n" for row in rows)


def labelled_forms(names):
    frame = pd.DataFrame(X, names, names)
    long = frame.where(BELOW).stack().dropna().rename_axis(["one", "other"]).reset_index(name="km")
    yield from (frame, long, frame.iloc[:, ::-1], frame.reset_index(), frame.where(BELOW))
    texts = [
        frame.to_csv(),
        frame.to_csv(index_label="name"),
        frame.to_csv(sep=";", decimal=","),
        frame.to_csv(sep=" ", index_label=False),
        frame.to_csv(header=False),
        frame.to_csv(index=False),
        frame.where(BELOW).to_csv(),
        frame.where(~BELOW).to_csv(na_rep="NA"),
        frame.where(BELOW, 0).to_csv(),
        frame.where(BELOW).iloc[1:, :-1].to_string(na_rep=""),
        long.to_csv(),
        long.to_csv(index=False),
        long.to_csv(index=False, header=False, sep="\t"),
        frame.stack().to_csv(header=False),
        "  5\n" + lines(lambda i: slice(5), names),
        "5\n" + lines(slice, names, "\t"),
        "5\n" + lines(lambda i: slice(i + 1), names),
        "5\n" + lines(lambda i: slice(i + 1, 5), names),
    ]
    yield from map(stream, texts)
    yield stream(workbook(S=[[None, *names], *([n, *x] for n, x in zip(names, X, strict=True))]))


@pytest.mark.parametrize("names", [NAMES, ["11", "25", "3", "40", "7"]])
def test_every_labelled_form_gives_the_same_values(names):
    for k, given in enumerate(labelled_forms(names)):
        x = pair_matrix(given, [names[i] for i in ORDER])
        assert np.array_equal(x, X[np.ix_(ORDER, ORDER)]), k


def test_labels_are_found_wherever_they_stand():
    moved = FRAME.assign(remark="seen", name=NAMES).to_csv(index=False)
    assert np.array_equal(pair_matrix(stream(moved), NAMES), X)
    assert pair_matrix(stream("km,to,from\n3,a,b\n4,c,a\n5,b,c"), "ac").tolist() == [[0, 4], [4, 0]]


def test_forms_without_labels_follow_the_order():
    files = [
        saved(np.save, X),
        saved(np.save, squareform(X)),
        saved(np.savetxt, X),
        saved(savemat, {"D": X, "xy": POINTS}),
        saved(mmwrite, X),
        pd.DataFrame(X).to_csv(index=False),
        *(lines(part, []) for part in (slice, lambda i: slice(i + 1), lambda i: slice(i, 5))),
    ]
    for k, given in enumerate([X, X.tolist(), np.triu(X), squareform(X), *map(stream, files)]):
        assert np.array_equal(pair_matrix(given, NAMES), X), k


def test_a_file_without_labels_follows_the_numbers_of_the_vertices():
    for start in (0, 1):
        x = pair_matrix(stream(saved(np.save, X)), [str(k + start) for k in ORDER])
        assert np.array_equal(x, X[np.ix_(ORDER, ORDER)])
    with pytest.raises(jg.InputError, match="numbers or their order"):
        pair_matrix(X, [3, 0, 4, 1, 2])


def test_phylip_wraps_its_rows_and_has_spaces_in_names():
    text = "3\nHomo sap  0 1\n 2\nPan  1 0\n 3\nGorilla 2 3\n 0\n"
    assert pair_matrix(stream(text), ["Gorilla", "Homo_sap"]).tolist() == [[0, 2], [2, 0]]


def test_points_two_modes_and_networks():
    points = pd.DataFrame(POINTS, NAMES, ["x", "y"])
    for given in (POINTS, points[::-1], stream(points.to_csv())):
        assert np.allclose(pair_matrix(given, NAMES, coordinates=True), X, atol=1e-4)
    for given in (FRAME, FRAME.iloc[:2, 2:], X[:2, 2:], FRAME.where(BELOW)):
        assert np.array_equal(pair_matrix(given, NAMES[:2], NAMES[2:]), X[:2, 2:])
    arcs = jg.Network.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 4)], directed=True)
    assert pair_matrix(arcs, "ba", symmetric=False).tolist() == [[0, 0], [2, 0]]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (FRAME.iloc[:4, :4], "no label 'e'"),
        ("((a:1,b:1):1,(c:1,d:1):1);", "no tip 'e'"),
        ("((a,b),(c,d,e));", "no length"),
        ("((a:1,b:1):1,(c:1,d:1,e:1,a:1):1);", "Two tips are called 'a'"),
        ("(a:1,b:1);\n(a:1,b:2);", "2 trees"),
        (X[:4, :4], "4 rows or columns for 5"),
        (POINTS, "5 x 2"),
        (X + BELOW, r"\('a', 'b'\) differs"),
        (io.StringIO("a,b,1\nc,d,2\nd,e,1"), r"\('a', 'c'\) has no finite value"),
        (io.StringIO("a,b,1\nc,d,2\na,b,3"), "another value"),
    ],
    ids=range(10),
)
def test_what_does_not_fit_is_named(given, message):
    with pytest.raises(jg.InputError, match=f"^distances: .*{message}"):
        pair_matrix(given, NAMES)


@pytest.mark.parametrize("size", [30, 1200])
def test_a_tree_gives_the_lengths_of_its_paths(size):
    generator, graph = np.random.default_rng(0), nx.Graph()
    parts = [(f"t {k}", f"t_{k}") for k in range(size)]
    while len(parts) > 1:
        # The large tree is a ladder, deeper than Python's recursion limit.
        k = 0 if size > 30 else generator.integers(len(parts) - 1)
        node, joined = len(graph), parts[k : k + 2 + (size == 30 and k % 2)]
        lengths = generator.integers(-1, 9, len(joined))
        graph.add_edges_from((node, x[0], {"w": w}) for x, w in zip(joined, lengths, strict=True))
        text = ",".join(f"{x[1]}:{w}" for x, w in zip(joined, lengths, strict=True))
        parts[k : k + len(joined)] = [(node, f"({text})95")]
    tips = [f"t {k}" for k in generator.choice(size, 8, replace=False)]
    paths = [
        [nx.path_weight(graph, nx.shortest_path(graph, u, v), "w") for v in tips] for u in tips
    ]
    assert pair_matrix(parts[0][1] + ";", tips).tolist() == paths


def test_nexus_is_translated():
    text = (
        "#NEXUS\nbegin trees;\ntranslate 1 a, 2 'b c', 3 d;\ntree t = [&U] ((1:1,2:2):1,3:4);\nend;"
    )
    assert pair_matrix(stream(text), ["d", "b c"]).tolist() == [[0, 7], [7, 0]]


def test_phylocom_tree_gives_the_distances_of_picante(shared):
    folder = shared / "data" / "phylocom"
    species = jg.read(folder / "sample.csv").column_labels
    tree, table = (pair_matrix(folder / name, species) for name in ("tree.nwk", "distances.csv"))
    assert np.array_equal(tree, table)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_dist_of_r(tmp_path):
    code = "saveRDS(dist(c(a=0, b=1, c=4, d=9)), 'd.rds')"
    subprocess.run(["Rscript", "-e", code], cwd=tmp_path, check=True)
    assert pair_matrix(tmp_path / "d.rds", "dbc").tolist() == [[0, 8, 5], [8, 0, 3], [5, 3, 0]]
