"""Composing configs, and what a mistake in one looks like."""

import inspect
from dataclasses import fields
from pathlib import Path

import pytest

import jaxgraver as jg
from experiments import config, data


@pytest.mark.parametrize("path", sorted(config.CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_resolved_config_gives_the_same_experiment(path, tmp_path):
    experiment = config.load(path, ["data.path=web.csv"] if path.stem == "file" else ["seed=7"])
    (tmp_path / "config.yaml").write_text(config.as_yaml(experiment))
    assert config.load(tmp_path / "config.yaml") == experiment


def test_groups_and_keys_override_a_config_kept_elsewhere(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("defaults: [foodweb_paper]\nseed: 4\n")
    overrides = ["precision=quick", "sampler.chains=64", "statistics=[triangles]"]
    experiment = config.load(path, overrides)
    assert (experiment.seed, experiment.statistics) == (4, ["triangles"])
    assert (experiment.sampler.kernel, experiment.sampler.chains) == ("graver", 64)
    assert experiment.precision.min_ess == 400


def test_file_data_has_every_keyword_of_read():
    keys = {field.name for field in fields(data.File)} - {"published", "keep", "path"}
    assert keys == set(inspect.signature(jg.read).parameters) - {"source"}


@pytest.mark.parametrize("flag", ["--show", "--cfg job", "--cfg=job --resolve"])
def test_show_prints_the_keys_and_runs_nothing(run, flag):
    assert "min_ess: 1000000" in run(f"foodweb {flag} seed=2").out
    assert not any(Path().iterdir())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("foodweb sed=1", "There is no key sed. Did you mean seed?"),
        ("foodweb sampler.kernal=walk", "Did you mean kernel?"),
        ("foodweb +sampler.chain=64", "Did you mean chains?"),
        ("foodweb statistics=[[pearson]]", "Bad value for statistics[0]"),
        ("foodweb min_ess=5", "Did you mean precision.min_ess?"),
        ("foodweb keep=[mutual]", "Did you mean data.keep?"),
        ("foodweb data.keep=[mutual]", "mutual"),
        ("foodweb --cfg hydra", "invalid choice"),
        ("foodweb seed=1,2", "add -m"),
        ("foodweb -m seed=1,abc", "Bad value for seed"),
        ("foodweb -m seed=interval(1,2)", "Cannot sweep"),
        ("foodweb -m seed=1,2 checkpoint=run.npz", "a checkpoint of its own"),
        ("foodweb -m seed=1,2 hydra.run.dir=here", "set hydra.sweep.dir"),
        ("foodweb -m seed=1,2 hydra.sweep.subdir=same", "two runs one folder"),
        ("foodweb seed=abc", "Bad value for seed"),
        ("foodweb seed", "Write key=value"),
        ("foodweb statistics=pearson,triangles", "Write a list as key=[a,b]"),
        ("foodweb statistics=pearson", "Write a list as"),
        ("foodweb precision=best", "Choose among: million, quick, standard."),
        ("foodweb sampler.kernel=fast", "kernel must be one of"),
        ("foodweb precision.min_ess=-1", "min_ess must be"),
        ("foodweb statistics=[triangels]", "triangles"),
        ("foodweb checkpoint=nowhere/run.npz", "there is no folder"),
        ("foodweb machine.processes=2", "together"),
        ("file", "data.path has no value"),
        ("file data.path=absent.csv", "absent.csv"),
        ("rasch data.copying=2", "data.copying must be from 0 to 1"),
        ("small_graph draws=100", "draws must be at least 2955"),
        ("swaps kernels=[trade,fast]", "kernels must be one of"),
        ("absent", "There is no config"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_no_run(run, line, message):
    found = run(line, status=2)
    [error] = found.errors.splitlines()
    assert message in error
    assert not found.out
    assert not list(Path().glob("outputs/*/*"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("defaults: [foodweb]\nsampler: {thining: 2}", "Did you mean thinning?"),
        ("seed: [1", "The YAML cannot be read"),
        ("seed: 1", "names no task"),
    ],
)
def test_a_mistake_in_a_file_is_one_line(run, text, message):
    Path("mine.yaml").write_text(text)
    [error] = run("mine.yaml", status=2).errors.splitlines()
    assert message in error


def test_null_is_a_key_though_yaml_has_another_use_for_the_word(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("defaults: [foodweb]\nnull: total\n")
    assert config.load(path).network().kept == ("total",)
    experiment = config.load(path, ["null=degrees + connected"])
    assert experiment.network().kept == ("connected",)
    path.write_text(config.as_yaml(experiment))
    assert config.load(path) == experiment
