import gzip
import io
import re
import zipfile

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

import jaxgraver as jg
from jaxgraver import InputError, TooLargeError
from jaxgraver.runtime import memory
from tests.io.helpers import noted, read

WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "net": nx.write_pajek,
}


def weighted_graph(directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(["José", "007", "NA", "A & B", "alone"], club="x")
    graph.add_weighted_edges_from([("José", "007", 2), ("NA", "007", 1), ("A & B", "José", 5)])
    return graph


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("suffix", WRITERS)
def test_files_that_networkx_writes(suffix, encoding, directed):
    graph = weighted_graph(directed)
    WRITERS[suffix](graph, saved := io.BytesIO())
    network = read(saved.getvalue().decode().encode(encoding))
    assert (network.vertices, network.directed) == (list(graph), directed)
    assert np.array_equal(network.to_numpy(), nx.to_numpy_array(graph))
    assert network.attributes == ({} if suffix == "net" else {"club": ("x",) * 5})


@pytest.mark.parametrize("suffix", ["graphml", "gml", "net"])
def test_two_mode_files_that_igraph_writes(suffix, tmp_path):
    x = [[1, 0, 1], [0, 1, 1]]
    graph = igraph.Graph.Biadjacency(x)
    if suffix == "gml":
        graph.vs["type"] = [int(mark) for mark in graph.vs["type"]]
    graph.write(str(path := tmp_path / f"web.{suffix}"))
    assert jg.read(path).to_numpy().tolist() == x


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize("x", [[[0, 2], [2, 0]], [[0, 2], [1, 0]], [[1, 0, 3], [0, 1, 1]]])
def test_matrix_market(form, x):
    mmwrite(saved := io.BytesIO(), form(x))
    assert read(saved.getvalue()).to_numpy().tolist() == x


MIXED = [[0, 1, 0], [1, 0, 1], [0, 0, 0]]
PATH = [[0, 1, 0], [1, 0, 2], [0, 2, 0]]
NODES = '<node id="a"/><node id="b"/><node id="c"/>'
MTX = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("text", "x"),
    [
        (
            f'<graphml><graph edgedefault="undirected">{NODES}<edge source="a" target="b"/>'
            '<edge source="b" target="c" directed="true"/></graph></graphml>',
            MIXED,
        ),
        (
            '<graphml><key id="w" for="edge" attr.name="weight" attr.type="int"><default>2'
            f'</default></key><graph>{NODES}<edge source="a" target="b"><data key="w">1</data>'
            '</edge><edge source="b" target="c"/></graph></graphml>',
            PATH,
        ),
        (
            f'<gexf><graph defaultedgetype="directed"><nodes>{NODES}</nodes><edges><edge '
            'source="a" target="b" type="mutual"/><edge source="b" target="c"/></edges></graph>'
            "</gexf>",
            MIXED,
        ),
        (
            'Creator "x"\ngraph [ node [ id 1 label "a" ] node [ id 2 label "a" ] node [ id 3 ] '
            "edge [ source 1 target 2 value 1 ] edge [ source 2 target 3 value 1 ] "
            "edge [ source 2 target 3 value 1 ] ]",
            PATH,
        ),
        ("*Vertices 3\n*Arcs\n2 3 c Blue\n*Edges\n1 2", MIXED),
        ("*vertices 3\n*arcslist\n1 2\n2 1 3", MIXED),
        ("*Vertices 3\n*Matrix\n0 1 0\n1 0\n2 0 2 0", PATH),
        ("*Vertices 3 1\n*Edges\n2 1 4\n1 3 1", [[4, 1]]),
        ("dl n=3\ndata:\n0 1 0 1 0 1 0 0 0", MIXED),
        ("DL N = 3, format=lowerhalf diagonal absent\nlabels:\na,b,c\ndata:\n1\n0 2", PATH),
        ("dl n=3 format=uh\ndata:\n0 1 0\n0 2\n0", PATH),
        ("dl n=3\nlabels embedded\ndata:\na b c\na 0 1 0\nb 1 0 2\nc 0 2 0", PATH),
        ("dl n=3 format=edgelist1\nlabels embedded:\ndata:\na b 1\nb c 2", PATH),
        ("dl n=3\nlabels:\na b c\nlabels embedded\nformat=el1\ndata:\nb c 2\na b 1", PATH),
        ("dl nr=2 nc=3 format=nodelist2\ndata:\n1 1 3\n2 2", [[1, 0, 1], [0, 1, 0]]),
        ("dl nr=2, nc=2\ndata:\n0 1\n1 1", [[0, 1], [1, 1]]),
        (MTX + "3 3 4\n1 2 1\n2 1 1\n2 3 1\n3 3 9", MIXED),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_the_corners_of_each_format(text, x):
    assert read(text).to_numpy().tolist() == x


def test_a_pajek_project_offers_its_networks_and_partitions():
    text = (
        '*Network first\n*Vertices 2\n1 "a b"\n2 c\n*Edges\n1 2\n'
        "*Network second\n*Vertices 2\n*Arcs\n2 1\n*Partition club\n*Vertices 2\n4\n5"
    )
    assert read(text).edges == [("a b", "c", 1)]
    assert read(text).attributes == {"club": (4, 5)}
    assert noted(read(text), "network 1 of 2", "sheet=")
    assert read(text, sheet="second").edges == [("2", "1", 1)]


def test_sif_has_several_targets_and_lone_vertices(tmp_path):
    (path := tmp_path / "web.SIF.gz").write_bytes(gzip.compress(b"a 1\tpp\tb\tc\nalone\n"))
    network = jg.read(path)
    assert network.vertices == ["a 1", "b", "c", "alone"]
    assert network.edge_attributes == {"interaction": {(0, 1): "pp", (0, 2): "pp"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<graphml><graph>", "not valid XML"),
        (f'<graphml><graph>{NODES}<edge source="a" target="x"/></graph></graphml>', "ends at 'x'"),
        (f"<gexf><graph>{NODES}{NODES}</graph></gexf>", "occurs twice"),
        ("graph [ node [ id 1 ]", "cut short"),
        ("graph [\nnode [ id ] ]", "Line 2 has ']'"),
        ("*Vertices 2\n*Edges\n1 3", "Line 3 holds '3'"),
        ("*Vertices 3 1\n*Edges\n2 3", "two vertices of one mode"),
        ("*Vertices 2\n*Matrix\n0 1 1", "3 values where the declared size needs 4"),
        ("dl n=2\ndata:\n0 1\nx 0", "Line 4 holds 'x'"),
        ("dl n=2 format=el1 labels embedded\ndata:\na b\nb c", "Line 4 names 'c'"),
        ("dl n=2\n0 1", "no 'DATA:'"),
        (MTX + "2 2 2\n1 2 1", "cannot be read"),
        (MTX + "2 2 1\n1 3 1", "cannot be read"),
        (MTX + "2 2 1\n1 2 2.5", "Line 3 holds '1 2 2.5'"),
        (MTX + "9 9 1000000\n1 2 1", "too short"),
    ],
)
def test_damaged_files_name_the_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_xml_entities_are_neither_expanded_nor_fetched(root, tmp_path):
    (other := tmp_path / "other.txt").write_text("text")
    for entity in ('"text"', f'SYSTEM "{other.as_uri()}"'):
        with pytest.raises(InputError, match="entities"):
            read(f"<!DOCTYPE {root} [<!ENTITY e {entity}>]><{root}><graph>&e;</graph></{root}>")


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 99999999999",
        "dl n=99999999999 format=edgelist1\ndata:\n1 2",
        "dl n=100000\ndata:\n0",
        MTX + "99999999999 5 1\n1 2 1",
        MTX + "9 9 99999999999\n1 2 1",
        "%%MatrixMarket matrix array real general\n100000 100000\n1",
    ],
    ids=lambda text: text[:30],
)
def test_huge_sizes_are_refused_before_allocating(text):
    with pytest.raises(TooLargeError, match="limit"):
        read(text)


def test_packed_files_may_not_grow_without_bound(monkeypatch):
    monkeypatch.setattr("jaxgraver.io.source.BOMB_BYTES", 10**5)
    text = b"a,b\n" * 10**6
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", text)
    for packed in (gzip.compress(text), saved.getvalue()):
        with pytest.raises(TooLargeError, match="unpacks"):
            read(packed)


def test_a_size_within_the_limits_must_also_fit_in_memory(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    with pytest.raises(TooLargeError, match="memory"):
        read("*Vertices 10000000")
