"""Names, options and errors; and what every built-in statistic promises the chains."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace
from itertools import product

import jax
import numpy as np
import pandas as pd
import pytest

import jaxgraver as jg
from jaxgraver import statistics as js
from jaxgraver.nulls.null import under
from jaxgraver.statistics import choices
from jaxgraver.statistics.catalogue import CATALOGUE
from tests.statistics.support import LAYOUTS, encode, example

LINEAR = "goodness", "cellwise", "closure", "homophily", "cooccurrence", "nodf"
LINEAR += "triads", "graphlets", "rich_club"
CLUBS = ["x" if v % 3 else "y" for v in range(35)]
GRAPH = replace(example("undirected"), attributes={"club": CLUBS, "name": list(range(35))})
SEXES = ["f", "m"] * 20 + ["f"]
ANSWERS = replace(
    example("bipartite"),
    attributes={"sex": SEXES + [None] * 7, "scale": [None] * 41 + list("ppqqpqq")},
)


def test_suitable_lists_what_can_be_asked_for_as_written():
    for network in GRAPH, ANSWERS, example("directed", True), jg.Network.from_biadjacency([[1, 0]]):
        names = js.suitable(network)
        assert choices.check(network, names) == names
        assert all(js.describe(name) for name in names)
    assert {"triangles", "within_groups:club"} <= set(js.suitable(GRAPH))
    assert not {"reciprocity", "t1", "within_groups:name", "overlap", "deviance"} & set(
        js.suitable(GRAPH)
    )
    assert {"t1", "t10", "t11", "martin_loef"} <= set(js.suitable(ANSWERS))


def test_an_attribute_of_one_side_is_a_grouping_only_if_its_values_repeat():
    columns = [None] * 8
    attributes = {"effort": [13, 50, 38, 7, *columns], "family": [*"aabb", *columns]}
    web = replace(jg.Network.from_biadjacency(np.tri(4, 8, 2, int)), attributes=attributes)
    assert "within_groups:family" in js.suitable(web)
    assert not any("effort" in name for name in js.suitable(web))


def test_choosing_does_not_import_jax():
    code = (
        "import sys, jaxgraver as jg; web = jg.datasets.foodweb();"
        "from jaxgraver.statistics.choices import check;"
        "check(web, jg.statistics.suitable(web)); sys.exit('jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_names_are_distinct():
    chosen = ["S2", js.s2(), js.s2, js.s2("columns"), lambda x: 0, lambda x: 1, np.trace]
    names = ["S2", "s2", "s2_2", "s2:columns", "statistic", "statistic_2", "trace"]
    assert choices.check(GRAPH, chosen) == names
    assert choices.check(GRAPH, {"closure": "triangles"}) == ["closure"]


@pytest.mark.parametrize(
    ("network", "forms"),
    [
        (
            GRAPH,
            [
                "within_groups:club",
                js.within_groups("club"),
                js.within_groups(iter(CLUBS)),
                js.within_groups(dict(reversed(list(enumerate(CLUBS))))),
                js.within_groups(pd.Series(CLUBS)[::-1]),
            ],
        ),
        (
            ANSWERS,
            [
                "T4:a, b,e:sex=m",
                "t4:scale=p:sex=m",
                js.t4({"a", "b", "e"}, range(1, 41, 2)),
                js.t4(np.isin(list("abcdefg"), list("abe")), pd.Series(SEXES) == "m"),
            ],
        ),
        (ANSWERS, ["t10:sex", js.t10(SEXES)]),
        (ANSWERS, ["Martin-Löf:scale", "MLoef:scale", js.martin_loef(pd.Series(list("ppqqpqq")))]),
    ],
)
def test_ways_to_give_one_option(network, forms):
    measures = choices.prepare(network, forms, "packed")
    assert len({(float(m.observed), m.fingerprint) for m in measures}) == 1


def test_fingerprints_follow_the_options():
    forms = ["s2", "s2:columns", "c_score", "t2:a,b", "t2:a,c", "t2:a,b:range", "t10", "t10:sex"]
    assert len({m.fingerprint for m in choices.prepare(ANSWERS, forms, "packed")}) == len(forms)


@pytest.mark.parametrize(
    ("network", "statistic", "message"),
    [
        (GRAPH, "triangels", "Did you mean 'triangles'.*These suit the data: pearson"),
        (GRAPH, "reciprocity", "needs a directed graph.*These suit.*triangles"),
        (ANSWERS, "triangles", "needs a one-mode graph.*with options, .*t2, t4"),
        (example("bipartite", True), "t1", "needs a 0/1 matrix"),
        (ANSWERS.restrict(forbidden=[(2, "a")]), "martin_loef", "no missing answer"),
        (GRAPH, [], "No statistic"),
        (GRAPH, None, "not a statistic"),
        (GRAPH, [["s2"]], "not a statistic"),
        (GRAPH, {1: "s2"}, "must be text"),
        (GRAPH, "triangles,clustering", "several as a list"),
        (GRAPH, "triangles:3", "has no options"),
        (GRAPH, "s2:cols", "Give 'rows' or 'columns'"),
        (GRAPH, "within_groups", "needs groups"),
        (GRAPH, "within_groups:team", "no vertex attribute 'team'.*'club'"),
        (GRAPH, js.within_groups([0, 1]), "2 values for 35 vertices"),
        (GRAPH, js.within_groups({0: "x"}), "1 is given no value"),
        (GRAPH, js.within_groups([[0]] * 35), "cannot name a group"),
        (GRAPH, js.within_groups(3), "Give an attribute's name"),
        (ANSWERS, "t2", "needs the items"),
        (ANSWERS, "t2:a,z", "'z' is not among the items"),
        (ANSWERS, "t2:a,b:sd", "Give one of var"),
        (ANSWERS, js.t2(list("abcdefg")), "all of the items"),
        (ANSWERS, "t4:a", "a group of persons"),
        (ANSWERS, "t4:a:sex=male", "none of the persons"),
        (ANSWERS, js.t4("a", [0, 1] * 20 + [0]), "listed twice"),
        (ANSWERS, js.t10(np.arange(41) % 3), "the split gives 3"),
        (ANSWERS, "t10:scale", "0 has no group"),
        (ANSWERS, js.martin_loef([0] + [1] * 6), r"gives \[1, 6\]"),
        (jg.Network.from_biadjacency(np.eye(40)), js.martin_loef(np.arange(40) // 2), "fewer"),
    ],
)
def test_errors_name_the_cause(network, statistic, message):
    with pytest.raises(jg.InputError, match=message):
        choices.check(network, statistic)


def test_which_statistics_stay_sparse():
    assert choices.stays_sparse(GRAPH, ["pearson", "clustering", "within_groups:club", "nodf"])
    assert not choices.stays_sparse(GRAPH, ["pearson", "cells"])
    assert choices.stays_sparse(GRAPH, np.trace)


def test_sparse_statistics_of_a_large_graph_are_not_quadratic():
    n = 100_000
    ring = np.arange(n)
    arcs = np.concatenate([np.c_[ring, (ring + 1) % n], np.c_[ring[2::2], ring[:-2:2]]])
    network = jg.Network.from_edges(arcs, range(n), directed=True)
    names = [*js.suitable(network), "overlap", "deviance", "probability"]
    names = [name for name in names if choices.stays_sparse(network, name)]
    names[names.index("cooccurrence")] = js.cooccurrence(among=range(50))
    names = [name for name in names if CATALOGUE[str(name).split(":")[0]].family in LINEAR]
    tracemalloc.start()
    measures = choices.prepare(network, [*names, js.within_groups(ring // 10)], "edges")
    values = [measure.on_host(arcs.T[None].astype(np.int32))[0] for measure in measures]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * len(arcs)
    assert values[names.index("triangles")] == n / 2 - 1
    for measure, value in zip(measures, values, strict=True):
        assert (abs(value - measure.observed) <= measure.tolerance).all(), measure.name


def on_its_data(name, counts=False):
    """A built-in statistic, and a network that suits it."""
    options = {
        "within_groups": js.within_groups(np.arange(48) % 3),
        "t2": "t2:a,b",
        "t4": "t4:a,b:0,1",
    }
    options |= {name: f"{name}:0,1" for name in ("exclusivity", "coverage", "impurity")}
    kinds = product([counts, not counts], ["bipartite", "directed", "undirected"])
    networks = (example(kind, with_counts) for with_counts, kind in kinds)
    genotypes = jg.Network.from_adjacency([[2, 1, 0], [1, 0, 3], [0, 3, 1]], loops=True)
    network = next(filter(CATALOGUE[name].need.met, networks), genotypes)
    if name in ("infit", "outfit", "q3") and counts:
        network = under(network, "rows + weights:columns")
    options |= {each: getattr(js, each)(1 - np.eye(7)) for each in ("mpd", "mntd", "beta_mntd")}
    options["association_slope"] = js.association_slope(range(7))
    options["matrix_correlation"] = js.matrix_correlation(np.indices(network.shape).sum(0))
    return options.get(name, name), network


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", CATALOGUE)
def test_the_form_for_a_gpu_lowers_with_no_callback_and_no_wait(name, layout):
    statistic, network = on_its_data(name, layout == "counts")
    layout = layout if network.table.binary else "counts"
    (measure,) = choices.prepare(network, statistic, layout, gpu=True)
    if not measure.on_device:
        assert measure.on_host is not None
        return
    groups = encode(network, [network.to_numpy()], layout)[0][None].repeat(2, 0)
    with jax.enable_x64(True):
        each_group = jax.jit(jax.vmap(measure.evaluate, (None, 0)))
        exported = jax.export.export(each_group, platforms=["cuda"])(measure.parameters, groups)
        program = str(each_group.trace(measure.parameters, groups).jaxpr)
    assert "custom_call" not in exported.mlir_module()
    assert "while[" not in program
    assert exported.out_avals[0].shape[2:] == measure.observed.shape


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_data_of_the_same_shape_needs_no_new_program(layout):
    for name in CATALOGUE:
        statistic, network = on_its_data(name, layout == "counts")
        other = replace(
            network, table=network.table.with_dense_counts(network.to_numpy()[::-1, ::-1])
        )
        first, second = (choices.prepare(each, statistic, layout)[0] for each in (network, other))
        assert {first.evaluate} == {second.evaluate}
        shapes = [jax.tree.map(lambda a: (a.shape, a.dtype), m.parameters) for m in (first, second)]
        assert shapes[0] == shapes[1]
