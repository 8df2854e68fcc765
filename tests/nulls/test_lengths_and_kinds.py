"""How `lengths` and `weight_classes` read what they are given."""

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.cli.keywords import Source
from jaxgraver.nulls.null import under
from jaxgraver.nulls.terms.weight_classes import WeightClasses

POINTS = np.array([[0, 0], [3, 4], [6, 8], [0, 1]])
DISTANCES = np.linalg.norm(POINTS[:, None] - POINTS[None], axis=2)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\nc,d\n")
    rows = (f"{v},{x},{y},{x},{y},no\n" for v, (x, y) in zip("abcd", POINTS, strict=True))
    (tmp_path / "places.csv").write_text("id,x,y,lat,lon,text\n" + "".join(rows))
    np.save(tmp_path / "distances.npy", DISTANCES)
    return tmp_path


def bound(network, null="degrees + lengths:3", **data):
    return under(network, jg.Null(null, **data)).table.constraints.named("lengths")[0]


def test_distances_come_from_a_matrix_points_attributes_or_flags(files):
    network = jg.read(files / "edges.csv", vertices=files / "places.csv")
    for data in {"lengths": DISTANCES}, *({"coordinates": x} for x in (POINTS, "x,y", ["x", "y"])):
        np.testing.assert_allclose(bound(network, **data).distances, DISTANCES)
    given = {"file": str(files / "edges.csv"), "vertices": [str(files / "places.csv")]}
    for flag in {"lengths": str(files / "distances.npy")}, {"coordinates": "x,y"}:
        table = Source(**given, null="degrees + lengths", **flag).read(announce=False).table
        assert str(table.constraints) == "degrees + lengths:10"
        np.testing.assert_allclose(table.constraints.terms[1].distances, DISTANCES)


def test_latitudes_and_longitudes_give_great_circles(files):
    network = jg.read(files / "edges.csv", vertices=files / "places.csv")
    north, east = np.radians(POINTS.T)
    unit = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    found, angles = (
        bound(network, coordinates="lon,lat").distances,
        np.arccos(np.minimum(unit.T @ unit, 1)),
    )
    np.testing.assert_allclose(found / found.max(), angles / angles.max(), atol=1e-6)


def test_the_bins_span_the_allowed_pairs_alone():
    caps, unknown = np.ones((4, 4)), DISTANCES.copy()
    caps[0, 2] = caps[2, 0] = 0
    unknown[0, 2] = unknown[2, 0] = np.nan
    term = bound(jg.Network.from_adjacency(np.eye(4)[[1, 0, 3, 2]], caps), lengths=unknown)
    assert (term.least, term.greatest) == (1, DISTANCES[2, 3])


@pytest.mark.parametrize(
    ("null", "data", "message"),
    [
        ("degrees + lengths", {}, "--lengths FILE"),
        ("degrees + lengths", {"lengths": DISTANCES, "coordinates": POINTS}, "just one"),
        ("degrees + lengths:2.5", {"lengths": DISTANCES}, "whole number of bins"),
        ("degrees + lengths", {"lengths": -DISTANCES}, "6 of the allowed pairs"),
        ("degrees + lengths", {"coordinates": "x,text"}, "'text' must be a number"),
        ("degrees + lengths", {"coordinates": "x,z"}, "no vertex attribute 'z'"),
        ("weight_classes:0", {}, "whole number of classes"),
        ("signs", {}, "weighted=True"),
    ],
)
def test_bad_input_is_named(files, null, data, message):
    network = jg.read(files / "edges.csv", vertices=files / "places.csv")
    with pytest.raises(jg.InputError, match=message):
        under(network, jg.Null(null, **data))


def test_classes_are_quantiles_that_keep_equal_weights_together():
    assert WeightClasses(3).kinds(np.array([5.0, -1, 2, 9, 0.5, 3])).tolist() == [2, 0, 1, 2, 0, 1]
    assert WeightClasses(2).kinds(np.array([1.0, 2, 2, 2])).tolist() == [0, 1, 1, 1]
    assert WeightClasses(2).kinds(np.array([1.0, 1, 1, 2])).tolist() == [0, 0, 0, 1]
