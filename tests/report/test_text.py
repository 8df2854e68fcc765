import json
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver.report import formatting
from tests.report.examples import AWKWARD, array, awkward, result, ring, scalar


def row(text, start):
    return next(line for line in text.splitlines() if line.startswith(start)).split()


def test_the_whole_text():
    assert str(result()).splitlines() == [
        "ring: undirected graph with 6 vertices and 6 edges. "
        "Null model: beta model given the degrees, 0/1 cells (cap 1).",
        "",
        "statistic  observed  null mean  null sd  p-value  MC error  R-hat     ESS",
        "---------  --------  ---------  -------  -------  --------  -----  ------",
        "triangles       101      92.45     5.37    0.070    0.0012  1.001  12,346",
        "",
        "400 draws from 8 chains in 4 groups (kernel trade, burn-in 64, thinning 16), seed 7. "
        "The chains converged.",
        "The p-value, 0.070, is the chance under the null model, among graphs with the same "
        "degrees, of a value of triangles at least as far into the upper tail as that observed; "
        "a small one is "
        "evidence against the model.",
    ]
    assert repr(result()) == "<Result triangles p=0.070; 400 draws>"


def test_a_bound_and_the_asymptotic_p_stand_beside_the_exact():
    test = scalar(pvalue=1e-5, exceedances=0, upper_bound=3e-5, asymptotic_pvalue=4e-28, dof=15)
    text = str(result(test))
    assert row(text, "triangles")[4:9] == ["0.000010", "0.0012", "0.000030", "4.0e-28", "15"]
    assert "no draw was as extreme as the data, so report p < 0.000030" in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"problems": ("R-hat is 2.",)}, ["NOT CONVERGED", "Problem: R-hat is 2."]),
        ({"problems": ("Stopped.",), "partial": True}, ["PARTIAL RESULT"]),
        ({"notes": ("One state.",), "draws": 0}, ["No draws", "Note: One state."]),
        ({"method": "besag_clifford"}, ["legs of 64 steps", "valid however well"]),
        ({"method": "enumerate", "draws": 70}, ["70 in all", "0.07020", "no Monte Carlo error"]),
        (
            {"method": "importance", "log10_fiber_size": 400.5, "log10_fiber_size_error": 0.01},
            ["importance sampling", "about 3.16e400 such graphs (standard error 2.3%)"],
        ),
        ({"alternative": "two-sided"}, ["either direction"]),
        ({"alternative": "less"}, ["lower tail"]),
        ({"network": replace(ring(), notes=("Dropped 1 loop.",))}, ["Note: Dropped 1 loop."]),
        (
            {"network": jg.Network.from_biadjacency([[2, 0], [0, 2]]), "law": "uniform"},
            ["with the uniform law", "tables with the same row and column totals"],
        ),
    ],
)
def test_what_the_text_says(changes, words):
    text = str(result(**changes))
    assert [word for word in words if word not in text] == []
    assert text.splitlines()[-1].startswith("The p-value")


@pytest.mark.parametrize(
    ("null", "pvalue", "warned"),
    [
        (np.linspace(150, 160, 400), 1.0, True),
        (np.linspace(50, 60, 400), 1.0, True),
        (np.linspace(50, 60, 400), 0.0025, False),
        (np.repeat([101.0, 102.0], 200), 1.0, False),
        (np.full(400, 101.00001), 1.0, False),
        (np.linspace(150, 160, 5), 1.0, False),
    ],
)
def test_data_in_the_opposite_tail_are_not_passed_as_a_good_fit(null, pvalue, warned):
    text = str(result(scalar(null_distribution=null, pvalue=pvalue)))
    assert ("opposite tail" in text) == warned


def test_a_run_with_no_draws_shows_no_nan():
    unknown = dict.fromkeys(["pvalue", "mcse", "null_mean", "null_sd", "rhat", "ess"], math.nan)
    text = str(result(scalar(**unknown), draws=0, partial=True, problems=("Out of time.",)))
    assert row(text, "triangles") == ["triangles", "101"]
    assert "nan" not in text


def test_an_array_shows_its_most_extreme_tested_entries():
    test = array()
    test.statistic[10] = test.pvalue[10] = math.nan
    text = str(result(test))
    assert row(text, "pairs (all")[3] == "0.045"
    assert "the 10 most extreme of 11 entries" in text
    shown = [line.split()[0] for line in text.splitlines() if " / " in line]
    assert shown == [f"u{i}" for i in (11, 9, 8, 7, 6, 5, 4, 3, 2, 1)]
    assert row(text, "u11")[-4:] == ["0.0020", "0.024", "0.012", "0.045"]


def test_labels_stay_text():
    assert all(label in str(awkward()) for label in AWKWARD)
    text = str(result(scalar("a\x1b[2J\nb"), network=replace(ring(), name="c\nd")))
    assert text.startswith("c\\nd: ")
    assert "a\\x1b[2J\\nb" in text
    assert "\x1b" not in text


def test_wide_characters_keep_the_columns_straight():
    text = str(result(scalar("\u4e09\u89d2"), scalar("abcd")))
    assert text.splitlines()[4].replace("\u4e09\u89d2", "abcd") == text.splitlines()[5]


def test_to_dict_is_strict_json():
    test = scalar(rhat=math.inf, ess=np.float32(8), dof=np.int64(3), mcse=math.nan)
    record = result(test, array(entries=[frozenset()] * 12)).to_dict()
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    assert (record["format"], record["format_version"]) == ("jaxgraver.result", 1)
    assert (record["seed"], record["device"], record["versions"]["jax"]) == (7, "cpu", "0.10.2")
    assert (record["converged"], record["network"]["edges"]) == (True, 6)
    found = record["statistics"]["triangles"]
    assert [found[key] for key in ("pvalue", "rhat", "ess", "mcse")] == [0.0702, None, 8, None]
    assert record["statistics"]["pairs"]["adjusted"]["holm"][-1] == pytest.approx(0.024)


def test_the_keys_of_format_version_1_remain():
    """The record takes its keys from field names, so a renamed field would change the format."""
    record = result().to_dict()
    run = """network model converged statistics method alternative law kernel seed draws max_draws
        chains groups burn_in thinning acceptance overlap log10_fiber_size log10_fiber_size_error
        partial problems notes seconds device versions"""
    test = """name statistic pvalue mcse rhat nested_rhat ess ess_tail null_mean null_sd note dof
        exceedances upper_bound converged asymptotic_pvalue entries adjusted global_pvalue"""
    assert set(run.split()) <= set(record)
    assert set(test.split()) <= set(record["statistics"]["triangles"])


def test_printing_loads_no_heavy_library():
    code = (
        "import sys; from tests.report.examples import *; r = result(); str(r), r.to_dict(); "
        "print({'jax', 'pandas', 'matplotlib', 'arviz', 'jinja2', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@given(st.floats(1e-300, 1))
def test_a_probability_keeps_two_digits(p):
    assert float(formatting.probability(p)) == pytest.approx(p, rel=0.05, abs=0)


@given(st.floats(allow_nan=False), st.floats())
def test_a_number_keeps_six_digits(value, scale):
    assert float(formatting.number(value).replace(",", "")) == pytest.approx(value, rel=1e-5)
    assert formatting.to_scale(value, scale)


@pytest.mark.parametrize(
    ("label", "written"),
    [
        *((x, f"'{x}") for x in ["=1+1", "+1", "-1+2", "@a", " =a", "\ta", "'=1+1"]),
        *((x, x) for x in ["-1", "-2.5", "007", "a=b", "'a", "<b>x</b>"]),
    ],
)
def test_formulas_are_defused(label, written):
    assert formatting.spreadsheet_text(label) == written
