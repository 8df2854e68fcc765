"""Snapshots each keep their degrees, and several vertex tables all count."""

import itertools

import numpy as np
import pytest

import jaxgraver as jg
from tests.io.helpers import noted, read, stream
from tests.io.rules.test_advice import read_frame

CONTACTS = [("a", "b", 9), ("c", "d", 9), ("a", "b", 10), ("c", "e", 10), ("b", "a", 11)]


def listed(form, head=""):
    return head + "".join(form.format(*contact) + "\n" for contact in CONTACTS)


def contacts(network):
    who, when = network.attributes.values()
    return {
        (who[i], who[j], when[i], when[j]) for i, j, _ in zip(*network.table.counts, strict=True)
    }


@pytest.mark.parametrize(
    ("reader", "text", "column"),
    [
        (read, listed("{},{},{}", "source,target,hour\n"), "hour"),
        (read, listed("{2},{0},{1}", "wave,p,q\n"), "Wave"),
        (read, listed("{} {} {}"), 3),
        (read, listed("{2} {0} {1}"), "1"),
        (read, listed("{},{},{}", "nodedef>name\na\nb\nc\nd\ne\nedgedef>node1,node2,t\n"), "t"),
        (read_frame, listed("{2},{0},{1}", "wave,p,q\n"), "wave"),
    ],
)
def test_each_time_keeps_its_degrees(reader, text, column):
    network = reader(text, snapshots=column)
    assert contacts(network) == {(*sorted(ends), t, t) for *ends, t in CONTACTS}
    assert network.vertices[0] == "a@9"
    # Four persons pair off in three ways, at each of two times.
    assert jg.count_fiber(network) == 9


def test_two_modes_counts_and_attributes():
    rows = itertools.product([2020, 2021], "pq", "xy")
    text = "year,plant,bee,visits\n" + "\n".join(f"{t},{u},{v},2" for t, u, v in rows)
    network = read(text, snapshots="year", vertices=stream("plant,height\np,3\nq,5"))
    assert np.array_equal(network.to_numpy(), np.kron(np.eye(2), np.full((2, 2), 2)))
    assert network.attributes["height"][:4] == (3, 5, 3, 5)
    assert jg.count_fiber(network) == 25


def test_an_edge_without_a_time_is_named():
    with pytest.raises(jg.InputError, match=r"\('b', 'c'\) has no 't'"):
        read("from,t,to\na,1,b\nb,,c", snapshots="t")


def test_the_hospital(shared):
    network = jg.read(shared / "data" / "hospital_hours.csv", snapshots="hour")
    assert (len(network.edges), len(set(network.attributes["hour"]))) == (4302, 86)
    assert len({frozenset(contact[:2]) for contact in contacts(network)}) == 1139


def test_every_vertex_table_counts(tmp_path):
    (plants := tmp_path / "plants.csv").write_text("name,size,colour\np,1,red\nq,2,blue")
    bees = "name,size\ny,4\nx,3"
    network = read("plant,bee\np,x\nq,y\nq,x", vertices=[str(plants), stream(bees)])
    assert network.attributes == {"size": (1, 2, 3, 4), "colour": ("red", "blue", None, None)}
    graph = read("x,y", vertices=[stream(bees), stream("name,size,age\nx,9,1\ny,4,2")])
    assert (graph.vertices, graph.attributes) == (["y", "x"], {"size": (4, 3), "age": (2, 1)})
    assert noted(graph, "'size'", "replaced: 1")
