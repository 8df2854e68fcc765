"""The examples in the docs and docstrings give what they show, and the links lead somewhere."""

import doctest
import re
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MODULES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in ROOT.glob("jaxgraver/**/*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)
FENCE = re.compile(r"^ *```(?P<language>\w*)\n(?P<code>.*?)^ *```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|(?:src|href)=\"([^\"]+)\"|^\[[^]]+\]: (\S+)", re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Run doctests in an empty folder, and fail with doctest's own report."""
    monkeypatch.chdir(tmp_path)

    def check(tests):
        runner = doctest.DocTestRunner(
            verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        )
        report = []
        for test in tests:
            runner.run(test, out=report.append)
        if runner.failures:
            pytest.fail("".join(report), pytrace=False)

    yield check
    pyplot.close("all")


def examples_of(text):
    """The pycon blocks, with all else blanked so that a failure gives the page's line number."""
    kept = ""
    for block in FENCE.finditer(text):
        if block["language"] == "pycon":
            kept += "\n" * (text.count("\n", 0, block.start("code")) - kept.count("\n"))
            kept += block["code"]
        else:
            assert ">>> " not in block["code"], f"Mark this block as pycon:\n{block['code']}"
    return kept


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """The names that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_examples(page, check):
    source = examples_of(page.read_text(encoding="utf-8"))
    names = {"__name__": "__main__"}
    check([doctest.DocTestParser().get_doctest(source, names, page.name, str(page), 0)])


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name, check):
    tests = doctest.DocTestFinder().find(import_module(name))
    assert any(test.examples for test in tests)
    check(tests)


@each_page
def test_links(page):
    broken = []
    for match in LINK.finditer(re.sub(r"`[^`]*`", "", prose_of(page))):
        link = urlsplit(match[match.lastindex])
        if link.scheme or link.netloc:
            continue
        target = page.parent / unquote(link.path) if link.path else page
        to_heading = link.fragment and target.suffix == ".md"
        if not target.exists() or (to_heading and link.fragment not in anchors_of(target)):
            broken.append(link.geturl())
    assert not broken
