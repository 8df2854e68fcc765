import csv

import numpy as np
import pytest

import jaxgraver as jg
from tests.io.helpers import noted


def test_every_network_gives_the_counts_of_its_manifest(shared):
    with open(shared / "files" / "manifest.tsv", encoding="utf-8") as manifest:
        rows = [row for row in csv.DictReader(manifest, delimiter="\t") if row["file"] != "4x4.mat"]
    assert len(rows) >= 15
    for row in rows:
        path, two_mode = shared / "files" / row["file"], "bipartite" in row["directed"]
        network, simple = jg.read(path), jg.read(path, directed=False)
        assert len(network.vertices) == int(row["vertices"]), path.name
        assert len(simple.edges) == int(row["simple_undirected_edges"]), path.name
        assert network.bipartite == two_mode, path.name
        directed = row["directed"] in ("yes", "mixed", "declared directed; really undirected")
        assert network.directed == directed, path.name
        if loops := int(row["self_loops"]):
            assert noted(network, "Loops", f": {loops:,}"), path.name
        if row["directed"] != "mixed":
            dropped = loops + int(row["repeated_records"])
            assert len(network.edges) == int(row["edge_records"]) - dropped, path.name


@pytest.mark.filterwarnings("ignore:One triangle")  # a food web that is acyclic
def test_the_hard_files_read_as_expected_or_say_why_not(shared):
    folder = shared / "files" / "hard"
    refused = {"graph.dot": "gv2gml", "declared_22000.dl": "too few|memory"}
    with open(folder / "expected.tsv", encoding="utf-8") as table:
        _, *rows = csv.reader(table, delimiter="\t")
    for name, vertices, edges, directed, two_mode, _ in rows:
        if name in refused:
            with pytest.raises(jg.InputError, match=refused[name]):
                jg.read(folder / name)
        elif name != "declared_49M.net":  # its fate depends on the machine's memory
            network = jg.read(folder / name)
            size = "x".join(map(str, network.shape[: 1 + network.bipartite]))
            assert (size, len(network.edges)) == (vertices, int(edges)), name
            assert (network.directed, network.bipartite) == (directed == "yes", two_mode == "yes")


@pytest.mark.parametrize(
    ("name", "kind", "shape", "edges", "total"),
    [
        ("chesapeake", "undirected", (36, 36), 115, 115),
        ("chesapeake_flows", "directed", (36, 36), 121, 121),
        ("finches", "bipartite", (13, 17), 122, 122),
        ("lsat6", "bipartite", (1000, 5), 3819, 3819),
        ("lsat7", "bipartite", (1000, 5), 3707, 3707),
        ("verbal_aggression", "bipartite", (316, 24), 3611, 3611),
        ("stroke", "bipartite", (5, 5), 15, 121),
        ("squirrel_monkeys", "directed", (6, 6), 19, 220),
        ("karate", "undirected", (34, 34), 78, 231),
        ("sampson_liking_t3", "directed", (18, 18), 56, 56),
        ("sampson_liking_waves", "directed", (18, 18), 88, 168),
        ("wytham_flocks", "bipartite", (347, 151), 3550, 3550),
        ("wytham_associations", "undirected", (151, 151), 3137, 23519),
        ("polblogs", "undirected", (1224, 1224), 16715, 16715),
        ("yeast", "undirected", (2617, 2617), 11855, 11855),
        ("power_grid", "undirected", (4941, 4941), 6594, 6594),
        ("pgp", "undirected", (10680, 10680), 24316, 24316),
        ("astro_ph", "undirected", (16046, 16046), 121251, 121251),
    ],
)
def test_the_data_reads_as_its_sources_describe(shared, name, kind, shape, edges, total):
    table = jg.read(shared / "data" / f"{name}.csv").table
    assert (table.kind, table.shape) == (kind, shape)
    assert (table.counts.size, table.counts.values.sum()) == (edges, total)


def test_associations_equal_those_derived_from_the_flocks(shared):
    flocks = jg.read(shared / "data" / "wytham_flocks.csv")
    birds = jg.read(shared / "data" / "wytham_associations.csv", vertices=flocks.column_labels)
    x, off_diagonal = flocks.to_numpy(), ~np.eye(151, dtype=bool)
    assert np.array_equal(birds.to_numpy(), x.T @ x * off_diagonal)
    assert np.array_equal(birds.caps, (len(x) - (1 - x).T @ (1 - x)) * off_diagonal)


@pytest.mark.parametrize(
    ("name", "table", "attribute", "size"),
    [
        ("polblogs", "polblogs_vertices", "leaning", 1490),
        ("chesapeake", "chesapeake_vertices", "name", 36),
        ("sampson_liking_t3", "sampson_vertices", "group", 18),
        ("verbal_aggression", "verbal_aggression_persons", "gender", 316),
    ],
)
def test_vertex_tables_attach(shared, name, table, attribute, size):
    network = jg.read(shared / "data" / f"{name}.csv", vertices=shared / "data" / f"{table}.csv")
    assert network.shape[0] == sum(x is not None for x in network.attributes[attribute]) == size


def test_details_that_other_readers_miss(shared):
    files = shared / "files"
    assert len(jg.read(files / "Sampson_Monks_N18.net").edges) == 57
    assert "TexasA&M" in jg.read(files / "football.gml").vertices
    assert jg.read(files / "M_PL_006.csv").to_numpy().sum() == 3150
    assert jg.read(files / "A_HP_001.csv", skip_columns=2).to_numpy().sum() == 1728
    counts = jg.read(files / "Zachary_Karate_Club.dl", sheet="ZACHC")
    assert counts == jg.read(shared / "data" / "karate.csv", vertices=range(1, 35))
