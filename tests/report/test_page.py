import base64
import math
import os
import re
import shutil
import subprocess
from html import unescape

import numpy as np
import pytest
from defusedxml import ElementTree

import jaxgraver as jg
from tests.report.examples import AWKWARD, awkward, result, scalar


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    awkward().to_html(path)
    return path


def section(html, name):
    body = re.search(f'<section id="{name}">(.*?)</section>', html, re.S)[1]
    return " ".join(unescape(re.sub("<[^>]*>", " ", body)).split())


def test_the_page_has_every_part(page):
    html = page.read_text()
    assert "101 92.45 5.37 76 to 112 1.59 1.09 0.070" in section(html, "results")
    assert "6 vertices and 6 edges" in section(html, "data")
    assert "Dropped <u>1</u> loop." in section(html, "data")
    assert "equally likely" in section(html, "model")
    assert "The chains converged (R-hat 1.002, ESS 12,346)." in section(html, "diagnostics")
    assert "1.001 1.000 12,346 9,000" in section(html, "diagnostics")
    assert "<b>x</b> / [red] 1 0.4 1.22" in section(html, "residuals")
    assert re.search(r"jaxgraver 0\.1\.0 .* seed 7\.", section(html, "methods"))


def test_the_page_needs_no_other_file(page):
    links = re.findall(r'(?:src|href)="([^"]*)"', page.read_text())
    assert len(links) == 3 + 1 + 2 * 4
    for link in links:
        svg = base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert not re.search(r"url\(|@import", page.read_text())


def test_labels_stay_text_in_a_browser(page, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("Chromium is not installed")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    dom = subprocess.run(
        [*command, page.as_uri()], capture_output=True, text=True, timeout=120, check=True
    ).stdout
    assert "<title>&lt;i&gt;web&lt;/i&gt; $a$</title>" in dom
    assert all(label in section(dom, "residuals") for label in AWKWARD)
    assert not {"b", "i", "u", "script"} & set(re.findall(r"<(\w+)", re.sub('"[^"]*"', "", dom)))
    assert dom.count("<img ") == 12


def test_a_run_that_failed_says_so_first(tmp_path):
    empty = scalar(null_distribution=np.empty(0), trace=np.empty((0, 0)), pvalue=math.nan)
    stopped = result(empty, draws=0, overlap=None, partial=True, problems=("Out of time.",))
    stopped.to_html(tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text()
    assert '<p class="verdict bad">PARTIAL RESULT' in html
    assert "Out of time." in section(html, "diagnostics")
    assert "PARTIAL RESULT" in section(html, "methods")


def residuals(network, path):
    result(scalar(trace=np.empty((0, 0))), network=network, overlap=None).to_html(path)
    return section(path.read_text(), "residuals")


def test_residuals_of_a_two_way_table(tmp_path):
    x = np.array([[9, 1, 0], [2, 7, 5]])
    expected = np.outer(x.sum(1), x.sum(0)) / x.sum()
    wanted = sorted(((x - expected) / np.sqrt(expected)).ravel(), key=abs, reverse=True)
    text = residuals(jg.Network.from_biadjacency(x, rows=[*"ab"], columns=[*"xyz"]), tmp_path / "r")
    words = text.partition("cell observed expected residual")[2].split()
    assert words[:5] == ["a", "/", "x", "9", "4.58"]
    assert words[5::6] == [f"{value:.2f}" for value in wanted]


def test_a_star_has_no_residuals(tmp_path):
    assert "no residuals" in residuals(jg.Network.from_degrees([3, 1, 1, 1]), tmp_path / "r")


WEB = jg.Network.from_biadjacency(np.random.default_rng(0).random((6, 8)) < 0.5)


def words_of(found, path):
    found.to_html(path)
    page = re.sub("<style>.*</style>|<[^>]*>", " ", path.read_text(), flags=re.S)
    return " ".join(f"{found} {found!r} {unescape(page)}".split())


@pytest.mark.parametrize("null", ["rows", "fitted"])
@pytest.mark.parametrize("test", [jg.exact_test, jg.exact_test_many])
def test_direct_draws_speak_of_no_chains_and_only_an_exact_test_is_called_so(test, null, tmp_path):
    data = WEB if test is jg.exact_test else [WEB]
    words = words_of(test(data, "nodf", null=null, draws=100, seed=0), tmp_path / "r.html")
    assert "The draws are independent." in words
    assert not re.search("converge|chain|R-hat", words)
    assert ("exact conditional" in words.lower()) == (null == "rows")
    assert ("not exact" in words) == (null == "fitted")


def test_the_model_and_the_fit_of_a_signed_network_are_described(tmp_path):
    ties = [(k, (k + 1) % 6, (-1) ** k) for k in range(6)]
    signed = jg.Network.from_edges(ties, weighted=True)
    found = jg.exact_test(signed, "strengths", null="signs", method="enumerate")
    words = words_of(found, tmp_path / "r.html")
    assert "graphs that keep each vertex's numbers of positive and negative ties" in words
    assert "The fit is of the ties, without their weights." in words
