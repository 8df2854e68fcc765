import csv
import errno
import gzip
import inspect
import io
import os
from collections import Counter
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.cli.commands.test import Design
from jaxgraver.cli.keywords import _OF_THE_NULL, Chains, Source, read_flags, run_flags

RING = "source,target\na,b\nb,c\nc,d\nd,e\ne,f\nf,a\n"
TABLE = ",=1+1,[red]\n<b>x</b>,3,1\n$x$,1,3\n"
WEB = "--example foodweb --seed 0"


@pytest.fixture(autouse=True)
def files(run):
    Path("ring.csv").write_text(RING)
    Path("table.csv").write_text(TABLE)


def keywords(function):
    return {
        n for n, p in inspect.signature(function).parameters.items() if p.kind == p.KEYWORD_ONLY
    }


def test_every_keyword_has_a_flag():
    source, chains, design = ({f.name for f in fields(c)} for c in (Source, Chains, Design))
    assert source - {"file", "example", *_OF_THE_NULL} == keywords(jg.read)
    assert chains | {"null", "progress"} == keywords(jg.sample)
    assert chains | design | {"null", "progress", "on_interrupt"} == keywords(jg.exact_test)


def test_version_and_help(run):
    assert run("--version").stdout == f"jaxgraver {jg.__version__}\n"
    for name in ("info", "test", "fit", "sample", "count", "moves"):
        assert name in run("--help").stdout
        text = run(name, "-h").stdout
        assert "Usage" in text
        assert "<bool>" not in text


def test_info(run, record):
    found = record("info -", input=RING + "a,a\n")
    counts = [found[key] for key in ("vertices", "edges", "total", "directed", "bipartite")]
    assert counts == [6, 6, 6, False, False]
    assert "triangles" in found["statistics"]
    assert any("oop" in note for note in found["notes"])
    text = run("info table.csv").stdout
    assert text.startswith("table.csv: 2 x 2 table of counts, total 8. Null model: beta model")
    assert all(word in text for word in ("<b>x</b>", "[red]", "=1+1", "--presence", "deviance"))
    assert "triangles" not in text


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("ring.csv --directed", "directed", True),
        ("ring.csv --two-mode", "vertices", 12),
        ("ring.csv --vertices people.csv", "vertices", 7),
        ("ring.csv --forbidden pair.csv", "structural_zeros", 1),
        ("ring.csv --fixed pair.csv", "fixed_cells", 1),
        ("ring.csv --allowed ring.csv", "structural_zeros", 9),
        ("ring.csv --no-header --format edges --delimiter ,", "edges", 7),
        ("ring.csv --caps inf", "binary", False),
        ("ring.csv --caps 2", "model", "beta model given the degrees, binomial cells (cap 2)"),
        ("table.csv --presence", "total", 4),
        ("wide.csv --columns p,q,w", "total", 5),
        ("wide.csv --skip-columns w --skip-columns 1 --header", "total", 2),
    ],
)
def test_reader_options(record, line, key, value):
    Path("people.csv").write_text("id\n" + "\n".join("abcdefg"))
    Path("pair.csv").write_text("source,target\na,c\n")
    Path("wide.csv").write_text("year,p,q,w\n1990,a,b,2\n1991,b,c,3\n")
    assert record(f"info {line}")[key] == value


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("test", "Give one FILE"),
        ("test ring.csv --example foodweb", "Give one FILE"),
        ("test --example foodweb --directed", "Leave out the options"),
        ("test absent.csv", "absent.csv"),
        ("info .", "directory"),
        ("info blank.csv", "--blank"),
        ("info table.csv --caps 2", "above its cap"),
        ("test ring.csv -s triangels", "Did you mean 'triangles'"),
        ("test ring.csv --burn-in -1", "--burn-in must be"),
        ("test ring.csv --time-limit 0", "--time-limit must be"),
        ("test ring.csv --method enumerate --draws 5", "--method enumerate has no use for --draws"),
        ("test ring.csv --device abacus", "abacus"),
        ("test ring.csv --seed x", "--seed"),
        ("test ring.csv --processes 2", "together"),
        ("test ring.csv --slurm", "srun"),
        ("test ring.csv --checkpoint table.csv", "table.csv"),
        ("test ring.csv --report ring.csv", "overwrite an input"),
        ("test ring.csv --save link.csv", "overwrite an input"),
        ("test ring.csv --fixed table.csv --checkpoint table.csv", "overwrite an input"),
        ("test ring.csv --report x --save ./x", "overwrite the file of --report"),
        ("test ring.csv --report absent/r.html", "there is no folder"),
        ("test ring.csv --save .", "it is a folder"),
        ("test ring.csv --save " + "x" * 300, "cannot be written"),
        ("sample ring.csv -o ring.csv", "overwrite an input"),
        ("sample ring.csv -o x.xlsx", ".npz"),
        ("sample ring.csv --kernel fast", "--kernel must be one of"),
        ("sample ring.csv -n 0", "-n"),
        ("fit ring.csv -o ring.csv", "overwrite an input"),
        ("test ring.csv --report ring.pdf", "End the name in .html"),
        ("test ring.csv --save ring.json", "End the name in .npz"),
        ("count ring.csv --effort 0", "effort must be a positive"),
        ("fit ring.csv -o - --json", "standard output"),
        ("moves absent.csv", "absent.csv"),
    ],
)
def test_mistakes(run, monkeypatch, line, words):
    monkeypatch.delenv("SLURM_PROCID", raising=False)
    Path("blank.csv").write_text(",x,y\na,1,\nb,0,1\n")
    os.link("ring.csv", "link.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = run(line, status=2)
    assert words in outcome.stderr
    assert outcome.stdout == ""
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_default_test_with_its_files(run):
    outcome = run(f"test {WEB} --report r.html --save r.npz --progress")
    saved = jg.load("r.npz")
    assert outcome.stdout == f"{saved}\n"
    assert list(saved) == ["pearson"]
    assert saved["pearson"].pvalue == pytest.approx(0.090, abs=0.003)
    assert "sampling" in outcome.stderr
    assert "682.945" in Path("r.html").read_text()


def test_a_short_run_has_not_converged(run):
    outcome = run(
        f"test {WEB} --burn-in 0 --thinning 1 --max-rhat 1.00001 --max-draws 262144", status=3
    )
    assert "NOT CONVERGED" in outcome.stdout
    assert "Raise --burn-in and --thinning" in " ".join(outcome.stdout.split())
    assert "not converged" in outcome.stderr


def test_a_time_limit_gives_a_partial_result(record):
    found = record(f"test {WEB} --time-limit 1e-9", status=3)
    assert (found["partial"], found["converged"]) == (True, False)


def test_a_full_disk_does_not_cost_the_printed_result(run, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    outcome = run(f"test {WEB} --save r.npz", status=1)
    assert "682.945" in outcome.stdout
    assert outcome.stderr == "Error: No space left on device.\n"
    assert not Path("r.npz").exists()


def test_a_constant_pearson_points_to_other_statistics(run, record):
    outcome = run("test ring.csv --method enumerate")
    assert "try --statistic with one of: triangles, " in outcome.stdout
    assert "--directed" in outcome.stderr
    assert "--directed" not in outcome.stdout
    found = record("test ring.csv --method enumerate -s triangles --alternative less")
    assert found["statistics"]["triangles"]["pvalue"] == pytest.approx(6 / 7)


def test_fit(run, record):
    assert record("fit table.csv")["pearson"] == pytest.approx(2)
    assert "<b>x</b>" in run("fit table.csv -o beta.tsv").stdout
    rows = list(csv.DictReader(Path("beta.tsv").read_text().splitlines(), delimiter="\t"))
    assert [row["vertex"] for row in rows] == ["<b>x</b>", "$x$", "'=1+1", "[red]"]
    assert float(rows[0]["beta"]) == pytest.approx(np.log(2))


def test_count_and_moves(run, record):
    assert run("count ring.csv").stdout.endswith("Number of graphs with the same degrees: 70\n")
    assert record("count table.csv")["count"] == "5"
    assert run("moves ring.csv --count").stdout == "1\n"


def test_sample_gives_the_same_draws_in_every_format(run):
    wanted = jg.sample(jg.datasets.foodweb(), 5, seed=0)
    outcome = run(f"sample {WEB} -n 5")
    assert "seed 0" in outcome.stderr
    assert list(csv.reader(io.StringIO(outcome.stdout))) == [
        ["draw", "source", "target"],
        *([str(k), u, v] for k, draw in enumerate(wanted, 1) for u, v, _ in draw.edges),
    ]
    run(f"sample {WEB} -n 5 -o d.csv.gz")
    assert gzip.decompress(Path("d.csv.gz").read_bytes()).decode() == outcome.stdout
    run(f"sample {WEB} -n 5 -o d.npz")
    with np.load("d.npz") as file:
        np.testing.assert_array_equal(file["draws"], wanted.to_numpy())


def test_sampled_counts_have_weights_and_safe_labels(run):
    outcome = run("sample table.csv -n 20 --seed 1")
    totals = Counter()
    for row in csv.DictReader(io.StringIO(outcome.stdout)):
        totals[row["draw"], row["target"]] += int(row["weight"])
    assert totals == {(str(k), label): 4 for k in range(1, 21) for label in ("'=1+1", "[red]")}
    assert "apostrophe" in outcome.stderr


@pytest.mark.parametrize("written", ["1e3", "1,000", "1_000", "0.1E+4"])
def test_a_count_may_be_written_as_people_write_it(run, written):
    assert len(run(f"moves ring.csv --sample {written}").stdout.splitlines()) == 1000


@pytest.mark.parametrize("written", ["1.5", "1,5", "1e-1", "inf", "1e999", "0"])
def test_what_is_no_count_is_refused(run, written):
    assert "--size" in run(f"sample ring.csv -n {written}", status=2).stderr


def test_only_keywords_become_flags():
    advice = "The chains made 5 draws of 'burn_in'. Raise {}."
    assert run_flags(advice.format("max_draws")) == advice.format("--max-draws")


def test_notes_are_respelled_as_flags():
    message = "skip_columns=..., two_mode=False, presence=True, blank='zero' or decimal=','."
    assert (
        read_flags(message)
        == "--skip-columns, --one-mode, --presence, --blank zero or --decimal ','."
    )


def test_every_command_that_draws_or_fits_takes_a_null_model(run, record):
    assert record("test --example foodweb --null total -s triangles --draws 50")["null"] == "total"
    assert record("fit --example foodweb --null total")["dof"] == 36 * 35 // 2 - 1
    drawn = run("sample --example foodweb --null total -n 2 --seed 0")
    assert len(drawn.stdout.splitlines()) == 1 + 2 * 115 and "independent" in drawn.stderr
    assert "Did you mean 'total'" in run("test --example foodweb --null totl", status=2).stderr
