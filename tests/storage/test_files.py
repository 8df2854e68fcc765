import datetime
import errno
import json
import math
import os
import tracemalloc
import zipfile
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver.report.methods import methods_paragraph
from jaxgraver.samplers.draws import Draws
from jaxgraver.storage.files import save_draws
from tests.report import examples

FIXTURES = Path(__file__).parent / "fixtures"

LABELS = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False)
    | st.text(st.characters())
    | st.binary()
    | st.dates()
    | st.datetimes()
    | st.times()
    | st.fractions()
    | st.decimals(allow_nan=False)
    | st.uuids(),
    lambda inner: st.tuples(inner, inner) | st.frozensets(inner, max_size=1),
    max_leaves=3,
)


def assert_same(found, wanted):
    assert type(found) is type(wanted)
    if is_dataclass(wanted):
        for field in fields(wanted):
            assert_same(getattr(found, field.name), getattr(wanted, field.name))
    elif isinstance(wanted, dict):
        assert_same(list(found.items()), list(wanted.items()))
    elif isinstance(wanted, list | tuple):
        for pair in zip(found, wanted, strict=True):
            assert_same(*pair)
    elif isinstance(wanted, np.ndarray):
        np.testing.assert_array_equal(found, wanted, strict=True)
    elif isinstance(wanted, set | frozenset):  # their order changes with the hash seed
        assert {*map(repr, found)} == {*map(repr, wanted)}
    else:
        assert repr(found) == repr(wanted)


def rich_result():
    network = jg.Network.from_biadjacency(
        [[2, 1, math.nan], [0, 3, 1]],
        caps=[[4, math.inf, 0], [2, 5, 1]],
        fixed=[[True, False, False], [False, False, False]],
        rows=["007", 7],
        columns=[("a", 1), 1.0, datetime.date(2011, 2, 3)],
    )
    network = replace(
        network,
        name="caf\u00e9",
        attributes={"size": (1, 2.5, None, "x", math.nan)},
        edge_attributes={"kind": {(0, 1): "pp"}},
        notes=("Dropped 1 loop.",),
    )
    weighted = examples.scalar(null_weights=np.full(400, 1 / 400), upper_bound=0.1, rhat=math.inf)
    return examples.result(
        weighted, examples.array(), network=network, seed=2**70, problems=("Too short.",)
    )


def table_draws():
    network = jg.Network.from_biadjacency([[300, 1], [0, 2]], rows=["a", 2], columns=["x", "=y"])
    records = np.array([[300, 1, 0, 2], [299, 2, 1, 1], [298, 3, 2, 0]])
    return Draws(
        network=network, _records=records, seed=3, kernel="auto", law="uniform", thinning=5
    )


def matchings(n=1002):
    network = jg.Network.from_edges(np.arange(n).reshape(-1, 2).tolist())
    ends = np.stack([np.arange(n), np.roll(np.arange(n), 1)]).reshape(2, -1, 2).swapaxes(1, 2)
    return Draws(network=network, _records=ends, seed=0, kernel="auto", law="conditional")


def test_a_result_loads_back_whole(tmp_path):
    rich_result().save(tmp_path / "r.npz")
    assert_same(jg.load(tmp_path / "r.npz"), rich_result())


@given(st.lists(LABELS, min_size=2, max_size=4, unique=True))
def test_labels_keep_their_types(tmp_path_factory, labels):
    path = tmp_path_factory.getbasetemp() / "labels.npz"
    network = jg.Network.from_adjacency(1 - np.eye(len(labels)), vertices=labels)
    examples.result(network=network).save(path)
    found = jg.load(path).network.vertices
    assert found == labels
    assert list(map(type, found)) == list(map(type, labels))


def test_values_of_other_libraries(tmp_path):
    class Place:
        def __str__(self):
            return "north"

    day = np.datetime64("2011-02-03")
    values = (np.int8(3), pd.NA, pd.Timestamp("2011-02-03 04:05+01:00"), day, Place(), Place())
    network = replace(examples.ring(), attributes={"v": values})
    with pytest.warns(UserWarning, match="type Place are saved as their text") as caught:
        examples.result(network=network).save(tmp_path / "r")
    assert len(caught) == 1
    found = jg.load(tmp_path / "r").network.attributes["v"]
    assert found == (3, None, values[2], day, "north", "north")


@pytest.mark.parametrize("draws", [table_draws(), table_draws()[:0], matchings(6), matchings()])
def test_draws_load_back_whole(tmp_path, draws):
    draws.save(tmp_path / "d.npz")
    found = jg.load(tmp_path / "d.npz")
    np.testing.assert_array_equal(found.to_numpy(), draws.to_numpy())
    assert_same(replace(found, _records=None), replace(draws, _records=None))


def test_plain_numpy_reads_draws(tmp_path):
    table_draws().save(tmp_path / "d.npz")
    with np.load(tmp_path / "d.npz", allow_pickle=False) as file:
        everything = dict(file)
    assert everything["draws"][1].tolist() == [[299, 2], [1, 1]]
    assert everything["row_labels"].tolist() == ["a", "2"]
    assert everything["column_labels"].tolist() == ["x", "=y"]


def test_a_large_graph_is_kept_as_edges(tmp_path):
    matchings().save(tmp_path / "d.npz")
    with np.load(tmp_path / "d.npz") as file:
        assert "draws" not in file
        assert file["edges"].shape == (2, 501, 2)
        assert file["edges"][1, :2].tolist() == [[0, 1001], [1, 2]]


def test_draws_are_streamed(tmp_path):
    one = matchings(100)
    batch = replace(one, _records=np.tile(one._records, (5, 1, 1)))
    tracemalloc.start()
    save_draws(batch, [batch] * 99, 1000, tmp_path / "d.npz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6  # the array takes 40 MB


@pytest.mark.parametrize("saved", [rich_result(), table_draws()], ids=["result", "draws"])
def test_a_write_that_fails_keeps_the_old_file(tmp_path, monkeypatch, saved):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "old.npz"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        saved.save(path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_stream_that_ends_early_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match="do not fill"):
        save_draws(table_draws(), [], 4, tmp_path / "d.npz")
    assert not list(tmp_path.iterdir())


def test_damage_is_refused_or_harmless(tmp_path):
    path = tmp_path / "d.npz"
    table_draws().save(path)
    whole, wanted, refused = path.read_bytes(), jg.load(path), 0
    for at in range(0, len(whole), 7):
        path.write_bytes(whole[:at])
        with pytest.raises(jg.InputError, match=r"damaged|not a result"):
            jg.load(path)
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 16]) + whole[at + 1 :])
        try:
            assert_same(jg.load(path), wanted)
        except jg.InputError:
            refused += 1
    assert refused > len(whole) / 7 / 3


def test_a_newer_file_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.npz", "w") as file:
        file.writestr("jaxgraver.json", json.dumps({"format": "jaxgraver.x", "format_version": 4}))
    with pytest.raises(jg.InputError, match=r"format version 4.*Upgrade"):
        jg.load(tmp_path / "new.npz")


def test_other_files_are_refused(tmp_path):
    np.savez(tmp_path / "other.npz", x=np.array([{}], object))
    (tmp_path / "web.csv").write_text("a,b\n")
    for path in tmp_path.iterdir():
        with pytest.raises(jg.InputError, match=r"not a result.*jaxgraver\.read"):
            jg.load(path)


# The fixtures are never written again: every later release must open them as they are.
def test_a_result_of_version_1_opens():
    result = jg.load(FIXTURES / "result-v1.npz")
    assert_same(result.network, rich_result().network)
    assert (result.seed, result.converged, result.acceptance["graver"][4]) == (2**70, False, 0.0145)
    assert (result["triangles"].statistic, result["triangles"].pvalue) == (101, 0.0702)
    assert result["triangles"].null_distribution.shape == (400,)
    assert result["pairs"].entries[-1] == ("u11", "v11")
    assert result["pairs"].adjusted["holm"][-1] == pytest.approx(0.024)
    assert "NOT CONVERGED" in str(result)


@pytest.mark.parametrize("name", ["enumerated", "sampled"])
def test_real_results_of_version_1_have_effect_sizes_where_their_draws_allow(name, tmp_path):
    result = jg.load(FIXTURES / f"{name}-v1.npz")
    pearson, cells = result.values()
    assert pearson.zscore == pytest.approx(0.81, abs=0.06)
    assert pearson.ratio == 3.75 / pearson.null_mean
    assert pearson.null_interval() == pytest.approx((0.625, 35 / 6))
    assert cells.zscore[0] == pytest.approx(1.75, abs=0.04)
    assert np.isnan(cells.null_interval()).all()
    assert cells.significant(0.4, "max")[["row", "column"]].to_numpy().tolist() == [["a", "x"]]
    with pytest.raises(jg.InputError, match="before there was 'fdr'"):
        cells.significant()
    assert result.to_dict()["statistics"]["pearson"]["zscore"] == pearson.zscore
    assert "0.6 to 5.8" in str(result)
    result.save(tmp_path / "again.npz")
    assert_same(jg.load(tmp_path / "again.npz"), result)


RING = jg.Network.from_edges([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3), (0, 5)])
ARCS = jg.Network.from_edges(
    [(0, 1), (1, 0), (1, 2), (2, 3), (3, 4), (4, 0), (2, 4)], directed=True
)


@pytest.mark.parametrize(
    ("network", "words"),
    [
        (RING.keep("connected", blocks=[0, 0, 1, 1, 0, 1]), "connectedness"),
        (RING.keep(strata=[0, 0, 1, 1, 0, 1]), "degree into each group"),
        (ARCS.keep("mutual"), "mutual ties"),
        (jg.Network.from_edges([(0, 0), (0, 1), (1, 2), (2, 3), (3, 3)], loops=True), "loops"),
    ],
)
def test_results_and_draws_carry_their_null_model(network, words, tmp_path):
    steps = {"seed": 0, "burn_in": 30, "thinning": 10}  # which spare the pilot
    jg.exact_test(network, "pearson", draws=200, **steps).save(tmp_path / "result.npz")
    jg.sample(network, 3, **steps).save(tmp_path / "draws.npz")
    result, draws = jg.load(tmp_path / "result.npz"), jg.load(tmp_path / "draws.npz")
    assert result.network == draws.network == network
    assert (draws[0].kept, draws[0].loops) == (network.kept, network.loops)
    record = result.to_dict()
    assert record["network"]["kept"] == list(network.kept)
    assert record["network"]["loops"] == network.loops
    for text in str(result), repr(draws), record["model"], methods_paragraph(result):
        assert words in " ".join(text.split())


def test_draws_of_version_1_open():
    draws = jg.load(FIXTURES / "draws-v1.npz")
    assert draws[2].edges == [("a", "x", 298), ("a", "=y", 3), (2, "x", 2)]
    assert (len(draws), draws.seed, draws.law, draws.thinning) == (3, 3, "uniform", 5)
    assert jg.load(FIXTURES / "edges-v1.npz")[1].edges[:2] == [(0, 1001, 1), (1, 2, 1)]
