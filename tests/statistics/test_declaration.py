"""One declaration gives a statistic its name, its public function and its fingerprint."""

import inspect
import pickle
import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

from jaxgraver import statistics as js
from jaxgraver.statistics import families
from jaxgraver.statistics.catalogue import CATALOGUE
from jaxgraver.statistics.choices import prepare
from jaxgraver.statistics.declaration import Declaration
from tests.statistics.support import example
from tests.statistics.test_choices import ANSWERS

# Checkpoints of version 1 hold these.
FINGERPRINTS = {
    "pearson": "832fff5f70e9c878",
    "pearson_poisson": "d71caec8485a2c5b",
    "deviance": "ae0ef25fa0e51708",
    "probability": "28a11e70e150c052",
    "cells": "90a934ca5b7665c8",
    "overlap": "13bcbd82aa24c178",
    "triangles": "4685f46db1213830",
    "clustering": "aa1f2705cf9ae689",
    "transitivity": "c6867402587c5801",
    "assortativity": "afb2c697914a7090",
    "reciprocity": "7128c87de3680e0c",
    "within_groups:sex": "bb04ad76e7be0be9",
    "s2": "7ce475c73cab3c8a",
    "c_score": "270c8bfebc37d2c6",
    "nodf": "6f88621033cbc14c",
    "cooccurrence": "069a246ee3134145",
    "t1": "d5b656e081b5bbad",
    "t2:a,b": "dec40814af3b158c",
    "t4:a,b:sex=m": "5a7f087961858f6b",
    "t10": "6cfbf725a3f153ac",
    "t11": "0b7d230754c40ad9",
    "martin_loef": "2dfe351fcff143da",
    "s2:columns": "79e766bdc60f3b20",
    "c_score:columns": "929c1c6f8eb3a343",
    "cooccurrence:columns": "2e4351dde0280cad",
    "t2:a,b:range": "37a185bc8142b373",
    "t10:sex": "8d962b8b395aa774",
    "t10:mean": "6cfbf725a3f153ac",
    "martin_loef:scale": "7dede177732959a5",
}


def test_fingerprints_are_those_of_stored_checkpoints():
    for text, digest in FINGERPRINTS.items():
        suits = CATALOGUE[text.partition(":")[0]].need.met(ANSWERS)
        (measure,) = prepare(ANSWERS if suits else example("directed"), text, "packed")
        assert measure.fingerprint == digest, text


def test_the_catalogue_lists_every_declaration():
    found = pkgutil.iter_modules(families.__path__, f"{families.__name__}.")
    members = (member for each in found for member in vars(import_module(each.name)).values())
    assert {x for x in members if isinstance(x, Declaration)} == set(CATALOGUE.values())
    assert {"t2", "custom"} <= set(dir(js)) and not hasattr(js, "triangles")


def test_a_test_imports_only_the_families_that_it_uses():
    code = (
        "import sys, jaxgraver as jg; web = jg.datasets.foodweb();"
        "jg.exact_test(web, 'nodf', seed=0, draws=200);"
        "sys.exit('jaxgraver.statistics.families.goodness' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_option_function_has_the_declared_signature():
    assert list(inspect.signature(js.t2).parameters) == ["items", "spread"]
    assert js.t2.__doc__.startswith("Ponocny's T2")
    assert pickle.loads(pickle.dumps(js.s2)) is js.s2
    assert str(pickle.loads(pickle.dumps(js.t2(spread="range", items="a,b")))) == "t2:a,b:range"
    assert [str(js.t2("a,b")), str(js.t10()), str(js.t10("mean"))] == ["t2:a,b", "t10", "t10:mean"]
    assert {"s2", "within_groups", "martin_loef"} <= set(js.__all__)
    with pytest.raises(TypeError, match=r"t4\(\) missing .* 'group'"):
        js.t4("a")


def test_preparing_does_not_import_jax():
    code = (
        "import sys, jaxgraver as jg; web = jg.datasets.foodweb();"
        "from jaxgraver.statistics.choices import prepare;"
        "names = [name for name in jg.statistics.suitable(web) if 'pearson' not in name];"
        "[prepare(web, names, layout) for layout in ('packed', 'edges')];"
        "sys.exit('jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_presence_statistic_on_counts_says_that_the_counts_are_kept():
    counts = example("bipartite", True)
    nodf, pearson = prepare(counts, ["nodf", "pearson"], "counts")
    assert "--presence" in nodf.note and "network.presence()" in nodf.note
    assert not pearson.note
    assert not prepare(counts.presence(), "nodf", "packed")[0].note
