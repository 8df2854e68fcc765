"""Whole runs: what they find, what they write and how they end."""

from pathlib import Path
from unittest.mock import Mock

import pytest

import jaxgraver as jg
from jaxgraver.fitting import fitted, solver

ALWAYS = {"config.yaml", "results.json", "summary.txt"}
TABLE = "group,better,worse\ntreated,8,2\ncontrol,1,5\n"
FISHER = "data.path=table.csv method=enumerate statistics=[probability]"


def test_the_food_web(run):
    found = run("foodweb precision=standard statistics=[triangles] machine.progress=true seed=3")
    record, triangles = found.record, found.record["statistics"]["triangles"]
    assert triangles["statistic"] == 101
    assert triangles["pvalue"] == pytest.approx(0.070, abs=0.015)
    assert (record["seed"], record["converged"]) == (3, True)
    assert record["device"]
    assert record["versions"]["jaxgraver"] == jg.__version__
    assert "92.4" in found.out.partition("Beside the paper")[2]
    assert "100%" in found.errors
    assert (found.folder / "summary.txt").read_text() == found.out
    pictures = {"histograms.png", "traces.png", "ranks.png"}
    assert found.files == ALWAYS | pictures
    assert all((found.folder / name).read_bytes().startswith(b"\x89PNG") for name in pictures)


def test_pearson_uses_the_fit_by_optax(run, undrawn, monkeypatch):
    monkeypatch.setattr(solver, "minimise", descent := Mock(wraps=solver.minimise))
    monkeypatch.setattr(fitted, "solve", solve := Mock(wraps=fitted.solve))
    found = run("foodweb precision=standard statistics=[pearson]")
    assert found.record["statistics"]["pearson"]["statistic"] == pytest.approx(682.945, abs=5e-4)
    assert descent.call_count == solve.call_count == 1


def test_a_far_too_short_run_says_so_and_its_checkpoint_is_read(run, undrawn):
    line = (
        "foodweb_paper statistics=[triangles] checkpoint=run.npz precision.draws=4096 "
        "sampler.chains=256 sampler.burn_in=1 sampler.thinning=1"
    )
    found = run(line, status=3)
    assert not found.record["converged"]
    assert "has not converged" in found.errors
    again = run(line, status=3)
    assert again.folder != found.folder
    assert again.record["statistics"] == found.record["statistics"]
    assert "run.npz" in run(f"{line} seed=1", status=2).errors


def test_a_function_from_a_file(run, undrawn):
    Path("table.csv").write_text(TABLE)
    Path("own.py").write_text("def first(x):\n    return x[0, 0]\n")
    found = run("file data.path=table.csv method=enumerate statistics=[own.py:first]")
    assert found.record["statistics"]["first"]["pvalue"] == pytest.approx(0.0245, abs=1e-4)


def test_all_591_graphs_are_drawn_equally_often(run):
    found = run("small_graph draws=20000")
    assert found.record["visited"] == found.record["fiber_size"] == 591
    assert sum(found.record["counts"]) == 20_000
    assert found.record["pvalue"] > 0.001
    assert found.files == ALWAYS | {"counts.png"}


def test_a_census_of_dependent_draws_fails(run, undrawn):
    found = run("small_graph draws=20000 sampler.burn_in=0 sampler.thinning=1", status=3)
    assert "are not uniform" in found.out


def test_swaps_miss_part_of_the_fiber(run):
    record = run("swaps kernels=[trade] draws=8000").record
    assert record["reached"] == {"enumeration": 1457, "trade": 117}
    exact, swapped = (r["statistics"]["reciprocity"]["pvalue"] for r in record["results"].values())
    assert swapped < 0.05 < exact


def test_a_file_and_a_repeat_from_the_saved_config(run, undrawn):
    Path("table.csv").write_text(TABLE)
    found = run(f"file {FISHER} save_result=true save_report=true")
    assert found.files == ALWAYS | {"histograms.png", "result.npz", "report.html"}
    pvalue = jg.load(found.folder / "result.npz")["probability"].pvalue
    assert pvalue == pytest.approx(5 / 143)
    again = run(f"{found.folder / 'config.yaml'} save_report=false")
    assert again.record["statistics"] == found.record["statistics"]


@pytest.mark.parametrize("index", [0, 1])
def test_of_two_processes_only_the_first_prints_and_writes(run, undrawn, monkeypatch, index):
    join = Mock(return_value=index)
    monkeypatch.setattr("jaxgraver.runtime.distributed.join_cluster", join)
    Path("table.csv").write_text(TABLE)
    cluster = f"machine.coordinator=127.0.0.1:7000 machine.processes=2 machine.process_id={index}"
    found = run(f"file {FISHER} {cluster}")
    join.assert_called_once_with("127.0.0.1:7000", 2, index, timeout=300)
    assert bool(found.out) == Path("outputs").exists() == (index == 0)
