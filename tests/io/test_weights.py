"""Weights read alike from every format, and a matrix is symmetric however it shows that."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

from jaxgraver import InputError, Network
from tests.io.helpers import noted, read, saved, workbook
from tests.io.rules.test_advice import advised, read_frame

EDGES = [(1, 2, 0.5), (1, 3, -1.25), (2, 3, 2), (3, 4, 1e-05), (2, 5, -9), (4, 5, 1.125)]
GRAPH = nx.Graph()
GRAPH.add_weighted_edges_from(EDGES)
X = nx.to_numpy_array(GRAPH, range(1, 6))
FRAME = pd.DataFrame(X, [*"12345"], [*"12345"])
BELOW = np.tri(5, k=-1, dtype=bool)


def listed(form, head=""):
    return head + "".join(form.format(*edge) + "\n" for edge in EDGES)


def commas(text):
    return text.replace(".", ",")


FILES = {
    "bare": listed("{} {} {}"),
    "named": listed("{},{},{}", "source,target,sign\n"),
    "first": listed("{2},{0},{1}", "r,source,target\n"),
    "commas": commas(listed("{};{};{}", "from;to;r\n")),
    "konect": listed("{} {} {}", "% sym signed\n"),
    "matrix": FRAME.to_csv(),
    "matrix with commas": FRAME.to_csv(sep=";", decimal=","),
    "correlations": (FRAME + np.eye(5)).to_csv(),
    "blank triangle": (FRAME + np.eye(5)).mask(BELOW).to_csv(),
    "labels last": FRAME.rename(index="v{}".format, columns="v{}".format)
    .assign(**{"": lambda x: x.index})
    .to_csv(index=False),
    "minus signs": FRAME.to_csv().replace(",-", ",\u2212"),
    "workbook": workbook(S=[["from", "to", "weight"], *EDGES]),
    "npy": saved(np.save, X + 1e-17 * BELOW * (X != 0)),
    "mat": saved(savemat, {"W": sparse.csc_array(X)}),
    "mtx": saved(mmwrite, sparse.coo_array(X)),
    "graphml": saved(lambda stream: nx.write_graphml(GRAPH, stream, infer_numeric_types=True)),
    "gexf": saved(lambda stream: nx.write_gexf(GRAPH, stream)),
    "gml": "\n".join(nx.generate_gml(GRAPH)).replace("weight", "strength"),
    "pajek": commas(listed("{} {} {}", "*Vertices 5\n*Edges\n")),
    "dl": "DL n=5\ndata:\n" + FRAME.to_csv(sep=" ", index=False, header=False),
    "gdf": commas(listed('{},{},"{:f}"', "nodedef>name\n1\n2\n3\n4\n5\nedgedef>a,b,weight\n")),
}


@pytest.mark.parametrize("name", FILES)
def test_real_and_negative_weights(name):
    network = read(FILES[name], weighted=True, vertices=None if "last" in name else range(1, 6))
    assert (network.weighted, network.directed) == (True, False)
    assert np.allclose(network.to_numpy(), X, rtol=1e-11, atol=0)


@pytest.mark.parametrize("reader", [read, read_frame])
def test_the_column_of_weights_is_never_guessed_among_several(reader):
    text = "from,to,r,p\na,b,0.5,0.01\nb,c,-0.5,0.04"
    with pytest.raises(InputError) as refusal:
        reader(text, weighted=True)
    found = [reader(text, weighted=True, **option).edges[1][2] for option in advised(refusal.value)]
    assert found == [-0.5, 0.04]


@pytest.mark.parametrize("diagonal", [0, 1])
def test_rounding_gives_no_direction(diagonal):
    x = abs(X) * (1 + 2e-16 * BELOW) + diagonal * np.eye(5)
    long = pd.DataFrame(x).stack().rename_axis(["from", "to"]).reset_index(name="weight")
    for network in (read(saved(np.save, x)), Network.from_scipy(x), Network.from_pandas(long)):
        assert (network.table.kind, len(network.edges)) == ("undirected", 6)
    assert Network.from_scipy(np.where(X, 10**8 + BELOW, 0)).directed


@pytest.mark.parametrize("side", [BELOW, BELOW.T])
@pytest.mark.parametrize("empty", ["", "NA", "0"])
@pytest.mark.parametrize("diagonal", [0, 7])
def test_one_empty_triangle(side, empty, diagonal, recwarn):
    counts = np.ceil(abs(X))
    frame = pd.DataFrame(counts + diagonal * np.eye(5), [*"abcde"], [*"abcde"])
    text = frame.mask(side).to_csv(na_rep=empty)
    for reader in (
        read,
        lambda text, **x: Network.from_pandas(pd.read_csv(io.StringIO(text)), **x),
    ):
        asked = reader(text, directed=False)
        assert np.array_equal(asked.to_numpy(), counts) and not asked.table.n_structural_zeros
        assert not recwarn
        if diagonal or empty == "0":
            assert noted(reader(text), "triangle", "directed=False")
            assert len(recwarn) == (empty == "0")
            recwarn.clear()
        else:
            assert reader(text) == asked
        assert len(reader(text, directed=True).edges) == 6
