"""MATLAB, NumPy, R and old Excel files, archives, and formats that are only recognised."""

import bz2
import io
import lzma
import pickle
import shutil
import subprocess
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata
import xlwt
from scipy import sparse
from scipy.io import savemat

import jaxgraver as jg
from jaxgraver import InputError, TooLargeError
from tests.io.helpers import noted, read, saved

RING = np.roll(np.eye(5), 1, 0) + np.roll(np.eye(5), -1, 0)
NAMES = ["a", "bb", "c", "d", "e"]


def zipped(**files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred():
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("web.csv"))
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, RING),
        saved(np.save, RING > 0),
        saved(np.save, np.argwhere(RING)[[0, 2, 3, 4, 5, 6, 7, 8, 9, 1]]),
        saved(np.savez_compressed, A=RING, settings=np.array({"never": "unpickled"})),
        saved(sparse.save_npz, sparse.csr_array(RING)),
        saved(savemat, {"A": RING, "n": 5, "xyz": np.ones((5, 3))}, do_compression=True),
        saved(savemat, {"Problem": {"A": sparse.csc_array(RING), "title": "ring"}}),
        zipped(ring=saved(np.savetxt, RING)),
        bz2.compress(saved(np.savetxt, RING)),
        lzma.compress(saved(np.save, RING)),
    ],
    ids=range(10),
)
def test_a_matrix_is_found_in_its_container(content):
    network = read(content)
    assert (network.table.kind, network.to_numpy().tolist()) == ("undirected", RING.tolist())


@pytest.mark.parametrize("names", [NAMES, np.array(NAMES, object)])
def test_a_list_of_names_labels_the_matrix(names):
    network = read(saved(savemat, {"CIJ": RING, "regions": names}))
    assert network.vertices == NAMES
    assert noted(network, "Labels", "'regions'")


def test_several_matrices_are_never_chosen_among():
    content = saved(savemat, {"sc": RING, "stack": np.dstack([2 * RING, 3 * RING])})
    with pytest.raises(InputError, match=r"'stack:2' \(5 x 5\).*sheet='sc'"):
        read(content)
    totals = [read(content, sheet=x).table.counts.values.sum() for x in ("sc", "stack:1", 3)]
    assert totals == [5, 10, 15]


def test_the_options_for_cells_apply_to_arrays():
    content = saved(np.save, np.array([[7, 1, 0, 1, 0], [3, 0, 5, 1, 1], [4, 4, 4, 4, 4]]))
    network = read(content, skip_columns=1, skip_rows=3, missing=5)
    assert network.to_numpy().tolist() == [[1, 0, 1, 0], [0, 0, 1, 1]]
    assert network.caps[1, 1] == 0
    assert read(saved(np.save, RING + 7 * np.eye(5)[::-1]), missing=7).caps[0, 4] > 0


def test_a_narrow_array_could_be_a_list():
    content = saved(np.save, np.array([[1, 2, 3], [2, 3, 1], [3, 4, 2], [1, 4, 5], [2, 4, 1]]))
    with pytest.raises(InputError, match="format='matrix' or format='edges'"):
        read(content)
    assert read(content, format="matrix").shape == (5, 3)
    assert read(content, format="edges").shape == (4, 4)
    on_its_side = saved(np.save, np.array([np.arange(12), np.arange(12) + 1]))
    with pytest.raises(InputError, match="two rows"):
        read(on_its_side)
    assert len(read(on_its_side, format="edges").edges) == 12


def test_a_declared_size_takes_no_memory():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
    with pytest.raises(TooLargeError):
        read(saved(np.lib.format.write_array_header_1_0, header))


def test_r_frames_follow_the_rules_for_tables(tmp_path):
    frame = pd.DataFrame({"id": [7, 8, 9], "sex": [*"FMF"], "a": [1, 0, 1], "b": [0, 1, 1]})
    rdata.write_rda(tmp_path / "data.rda", {"answers": frame, "ring": RING}, compression="xz")
    network = jg.read(tmp_path / "data.rda", sheet="answers")
    assert (network.row_labels, network.column_labels) == (("7", "8", "9"), ("a", "b"))
    assert network.attributes["sex"][:3] == ("F", "M", "F")
    assert len(jg.read(tmp_path / "data.rda", sheet="ring").edges) == 5


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_what_r_itself_saves(tmp_path):
    script = """
        tab <- table(c("a", "a", "b", "b", "b"), c("x", "y", "x", "x", "y"))
        gap <- unclass(tab); gap[1, 2] <- NA
        f <- function(x) x; e <- new.env()
        save(tab, gap, f, e, file = "all.RData"); saveRDS(tab, "tab.rds", ascii = TRUE)
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    table = jg.Network.from_biadjacency([[1, 1], [2, 1]], rows=[*"ab"], columns=[*"xy"])
    assert jg.read(tmp_path / "tab.rds") == jg.read(tmp_path / "all.RData", sheet="tab") == table
    assert jg.read(tmp_path / "all.RData", sheet="gap").caps[0, 1] == 0


def test_an_old_workbook():
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Collected in 1998")
    page = book.add_sheet("Web")
    for i, row in enumerate([["", "a", "b"], ["x", 1, 0], ["y", 2.0, True]]):
        for j, value in enumerate(row):
            page.write(i, j, value)
    assert read(saved(book.save)).to_numpy().tolist() == [[1, 0], [2, 1]]


@pytest.mark.parametrize(
    ("content", "what"),
    [
        ("// drawn by hand\nstrict graph {\n graph [rankdir=LR]\n a -- b\n}", "gv2gml"),
        ('{"id": null, "format": "Biological Observation Matrix 1.0.0"}', "not a readable BIOM"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("&INST\nNI=3\nITEM1=4\n&END\nEND NAMES\nP1 101", "Winsteps"),
        ("c a comment\np edge 2 1\ne 1 2", "DIMACS"),
        ("a 1\nb {}\nb 0", "multiline"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (pickle.dumps(RING), "pickle"),
        (saved(np.save, np.array([{}])), "never loaded"),
        (saved(np.save, RING)[:-9], "not a readable NumPy"),
        (saved(savemat, {"A": RING})[:150], "not a readable MATLAB"),
        (b"RDX3\nX\n\0\0", "not a readable R"),
        (zipped(nodes="a", links="a,b"), "zip archive of 'nodes', 'links'"),
        (tarred(), "tar archive"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_other_files_are_told_what_they_are(content, what):
    with pytest.raises(InputError, match=what):
        read(content)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_matrices_and_names_of_r(tmp_path):
    script = r"""
        library(Matrix); n <- c("a", "b", "c", "d")
        x <- matrix(c(0,1,2,0, 1,0,0,3, 2,0,0,4, 0,3,4,0), 4, dimnames = list(n, n))
        dsy <- Matrix(x, sparse = FALSE); dsp <- pack(dsy); low <- pack(t(dsy))
        dge <- as(dsy, "generalMatrix"); dgR <- as(as(dge, "sparseMatrix"), "RsparseMatrix")
        dsC <- Matrix(x, sparse = TRUE); dsC@Dimnames <- list(NULL, n); d <- as.dist(x)
        dtr <- triu(dge); dtR <- as(as(dtr, "sparseMatrix"), "RsparseMatrix")
        ids <- data.frame(x, row.names = c(7L, 3L, 9L, 12L)); names(ids) <- rownames(ids)
        stack <- array(2 * 1:96, c(6, 4, 4))
        words <- data.frame(from = c("Gr\xfcn", "\u0141"), to = c("B\xe4r", "x"))
        Encoding(words$to) <- "latin1"
        save(list = ls(), file = "all.rda")
    """
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    content = (tmp_path / "all.rda").read_bytes()
    graph = read(content, sheet="x")
    for name in ("dsy", "dsp", "low", "dge", "dgR", "dsC", "d"):
        assert read(content, sheet=name) == graph, name
    for name in ("dtr", "dtR"):
        assert np.array_equal(read(content, sheet=name).to_numpy(), np.triu(graph.to_numpy()))
    assert read(content, sheet="ids").edges[0] == ("7", "3", 1)
    assert read(content, sheet="stack:2").to_numpy()[:, 0].tolist() == [*range(50, 62, 2)]
    assert read(content, sheet="words").vertices == ["Grün", "Bär", "Ł", "x"]


def test_only_numpy_stacks_on_the_first_axis():
    x = np.arange(96).reshape(6, 4, 4)
    assert np.array_equal(read(saved(savemat, {"A": x}), sheet="A:2").to_numpy(), x[:, :, 1])
    assert np.array_equal(read(saved(np.save, x), sheet=2).to_numpy(), x[1])


def test_biom_in_json_hdf5_and_an_artifact():
    biom, h5py = pytest.importorskip("biom"), pytest.importorskip("h5py")
    x, taxa = np.array([[5, 0], [0, 2], [1, 1]]), [{"taxonomy": ["k__A", "p__B"]}] * 3
    table = biom.Table(x, ["o1", "o2", "ö3"], ["s1", "s2"], taxa, [{"site": "gut"}] * 2)
    with h5py.File(stream := io.BytesIO(), "w") as file:
        table.to_hdf5(file, "a test")
    artifact = zipped(**{"1/data/feature-table.biom": stream.getvalue(), "1/VERSION": "QIIME 2"})
    for content in (table.to_json("a test"), stream.getvalue(), artifact):
        network = read(content)
        assert network.vertices == ["s1", "s2", "o1", "o2", "ö3"]
        assert np.array_equal(network.to_numpy(), x.T)
        assert (network.attributes["site"][0], network.attributes["taxonomy"][2]) == (
            "gut",
            "k__A; p__B",
        )
