"""Small files of kinds that are easily misread, with what is right for each."""

import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from tests.io.helpers import noted, read
from tests.io.rules.test_advice import advised, read_frame

RIGHT = {
    "contacts_hour_roles.txt": ("undirected", (12, 12), 31, "columns 2 and 3"),
    "ends_named_V.rds": ("undirected", (6, 6), 6, "'V1'"),
    "freq_factor_levels.rds": ("bipartite", (3, 3, 2), 184, "'Freq'"),
    "long_freq_first.csv": ("bipartite", (3, 3, 2), 184, "'Freq'"),
    "sites_with_depth_temperature.csv": ("bipartite", (8, 5), 277, "'Temperature'"),
    "releve_header_rows.csv": ("bipartite", (7, 5), 105, "'Slope'"),
    "incidence_plot_no.tsv": ("bipartite", (9, 4), 84, "'plot.no'"),
    "type_with_inner_edge.graphml": ("undirected", (6, 6), 7, "'type'"),
    "unknown_gene.maf": ("bipartite", (5, 6), 10, "'Unknown'"),
    "corrcoef_thresholded.npy": ("undirected", (24, 24), 49, "weighted=True"),
    "upper_triangle_zeros.csv": ("undirected", (20, 20), 1000, ""),
    "upper_triangle_NA.csv": ("undirected", (20, 20), 55, "triangle"),
    "upper_triangle_diagonal.csv": ("undirected", (20, 20), 1000, "Loops"),
    "long_site_year_species.csv": ("bipartite", (4, 2, 6), 118, "'species'"),
    "long_numeric_levels.csv": ("bipartite", (3, 3), 99, "diagonal"),
    "long_otu_sample_count.txt": ("bipartite", (8, 4), 224, "two modes"),
    "directors_boards_ids.csv": ("bipartite", (12, 6), 24, "two modes"),
    "winner_loser.csv": ("directed", (5, 5), 9, "directed"),
    "table_zero_diagonal.csv": ("directed", (3, 3), 16, "two_mode=True"),
    "latin1_names.rda": ("undirected", (4, 4), 10, "'Grün'"),
    "repeated_taxon.csv": ("bipartite", (4, 4), 44, "Firmicutes"),
    "long_plot_abundance_species.txt": ("bipartite", (4, 5), 54, "1,3,2"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_reference_files(shared, name):
    options = {"directed": False} if name.endswith(("zeros.csv", "e_diagonal.csv")) else {}
    network = jg.read(shared / "files" / "misread" / name, **options)
    *expected, note = RIGHT[name]
    assert [network.table.kind, network.shape, network.table.counts.values.sum()] == expected
    assert noted(network, note)


@pytest.mark.parametrize("reader", [read, read_frame])
@pytest.mark.parametrize(
    "header", ["record,month,plot,species,sex,mass", "nr,mes,parcela,especie,sexo,peso"]
)
def test_a_row_for_each_capture_is_no_matrix(reader, header):
    rows = "1,5,1,vole,F,31 2,5,2,shrew,M, 3,5,1,vole,M,28 4,6,3,mouse,F,19 5,6,2,vole,F,"
    text = "\n".join([header, *rows.split()])
    with pytest.raises(jg.InputError) as refusal:
        reader(text)
    columns, counting = advised(refusal.value)
    table = reader(text, two_mode=True, **columns, **counting)
    assert ("vole" in table.vertices, table.to_numpy().sum(), table.to_numpy().max()) == (
        True,
        5,
        2,
    )


@pytest.mark.parametrize("reader", [read, read_frame])
@pytest.mark.parametrize(
    ("text", "kind", "x"),
    [
        (",Depth (m),pH,a,b\ns,20,7.1,3,0\nt,35,6.5,1,2", "bipartite", [[3, 0], [1, 2]]),
        (",s,t\nSlope,5,20\na,3,0\nb,1,2", "bipartite", [[3, 0], [1, 2]]),
        ("id,area,slope,sum1\n1,1,0,1\n2,0,1,1", "bipartite", [[1, 0, 1], [0, 1, 1]]),
        ("Freq,a,b\n3,1,1\n5,2,1\n1,1,2\n2,2,2", "bipartite", [[3, 1], [5, 2]]),
        ("a,b,Freq\n1,1,0\n2,1,5\n1,2,5\n2,2,0", "undirected", [[0, 5], [5, 0]]),
        ("site,plot,soil\ns,1,wet\ns,2,wet\nt,2,dry\nt,1,dry", "bipartite", [[1, 1], [1, 1]]),
        ("loser,winner\na,b\na,b\nb,a", "directed", [[0, 2], [1, 0]]),
        ("citing,cited\n1,2\n2,3", "directed", [[0, 1, 0], [0, 0, 1], [0, 0, 0]]),
        (
            "taxon,s,t,u\nk;p,4,0,1\nk;q,0,3,1\nk;p,7,1,0",
            "bipartite",
            [[4, 0, 1], [0, 3, 1], [7, 1, 0]],
        ),
    ],
)
def test_kinds(reader, text, kind, x):
    network = reader(text)
    assert (network.table.kind, network.to_numpy().tolist()) == (kind, x)


def test_two_sets_that_are_numbered_alike_under_any_names():
    pairs = [(k, j) for k in range(1, 13) for j in {1 + k % 6, 1 + (k * k - 1) % 6}]
    assert read("raad,bedrijf\n" + "\n".join(f"{u},{v}" for u, v in pairs)).shape == (12, 6)


def test_each_further_column_is_named():
    network = read("from,to,kind,km\na,b,road,3\nb,c,rail,4\na,b,rail,2")
    assert noted(network, "not read", "'kind', 'km'")
    assert noted(network, "differ in 'kind'", "snapshots='kind'")


@pytest.mark.parametrize(
    "text", ["1 2 3\n2 3 4\n1 2 5\n1 4 5\n2 4 5", "1,2,3\n2,4\n1,4,5\n3,5\n1,2"]
)
def test_hyperedges_are_two_modes(text):
    try:
        advice = " ".join(read(text).notes)
    except jg.InputError as refusal:
        advice = str(refusal)
    assert {"format": "hyperedges"} in advised(advice)
    network = read(text, format="hyperedges")
    groups = [np.compress(row, network.column_labels).tolist() for row in network.to_numpy()]
    assert groups == [line.replace(",", " ").split() for line in text.split("\n")]


def test_a_title_above_hyperedges_is_named():
    text = "Boards of 2020\na,b,c\nb,d\na,d"
    assert noted(read(text, format="hyperedges"), "Line 1", "header=True")
    assert read(text, format="hyperedges", header=True).shape == (3, 4)
    assert not read(text.partition("\n")[2], format="hyperedges").notes


def test_labels_that_differ_by_case_stay_apart_and_are_named():
    graph = read(",A,a,B\na,1,0,0\nA,0,1,1\nb,1,0,0")
    assert graph.edges == [("a", "A", 1), ("A", "b", 1)]
    assert noted(graph, "kept apart", "'a' and 'A'")
    assert noted(read(",x,y,z\nApis,1,0,2\napis,0,1,1\nBombus,3,0,0"), "'Apis' and 'apis'")


X = np.arange(1, 13).reshape(3, 2, 2)
LEVELS = {"dept": ["p", "q", "r"], "sex": ["f", "m"], "admit": ["in", "out"]}


@pytest.mark.parametrize("above", [["admit"], ["sex", "admit"]])
def test_a_crosstab_may_have_its_labels_on_the_right(above):
    cells = pd.MultiIndex.from_product(LEVELS.values(), names=[*LEVELS])
    lines = pd.Series(X.ravel(), cells).unstack(above).to_csv().splitlines()
    table = read("\n".join(",".join(line.split(",")[::-1]) for line in lines))
    assert (table.to_numpy().tolist(), [*map(list, table.levels)]) == (
        X.tolist(),
        [*LEVELS.values()],
    )


def test_plots_with_a_crossed_design_on_the_right_are_a_matrix():
    text = "plot,a,b,water,block\n1,4,0,wet,N\n2,0,3,dry,N\n3,1,1,wet,S\n4,2,7,dry,S"
    assert read(text).to_numpy().tolist() == [[4, 0], [0, 3], [1, 1], [2, 7]]


@pytest.mark.parametrize("reader", [read, read_frame])
def test_factor_levels_are_never_counts(reader):
    rows = [f"{X[i, j, k]},{i + 1},{j + 1},{'fm'[k]}" for i, j, k in np.ndindex(X.shape)]
    assert reader("\n".join(["Freq,before,after,sex", *rows])).to_numpy().tolist() == X.tolist()
    numbered = ",before,after,Freq\n1,1,1,9\n2,2,1,4\n3,1,2,3\n4,2,2,8"
    assert reader(numbered).to_numpy().tolist() == [[9, 3], [4, 8]]


def test_a_repeating_index_is_a_column_or_is_named():
    cells = pd.MultiIndex.from_product(LEVELS.values(), names=[*LEVELS])
    long = pd.Series(X.ravel(), cells).reset_index(name="Freq").set_index("dept")
    assert jg.Network.from_pandas(long).to_numpy().tolist() == X.tolist()
    assert noted(jg.Network.from_pandas(long, columns=["sex", "admit"]), "index 'dept'")
    arcs = pd.DataFrame({"source": [*"aab"], "target": [*"bcc"], "weight": [1, 2, 3]})
    assert jg.Network.from_pandas(arcs.set_index("source")) == jg.Network.from_pandas(arcs)
