"""What the release of format 2 stored opens whole, and its checkpoints go on."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxgraver as jg
from tests.storage import released

FOLDER = Path(__file__).parent / "fixtures/v2"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
each_case = pytest.mark.parametrize("name", released.networks())


def assert_pvalues(result, name):
    for test, expected in zip(result.values(), EXPECTED[name]["pvalues"], strict=True):
        np.testing.assert_allclose(np.ravel(test.pvalue), expected)


@each_case
def test_results_and_draws_open_and_can_be_saved_again(name, tmp_path):
    network = released.networks()[name][0]
    for kind in "result", "draws":
        jg.load(FOLDER / f"{kind}-{name}.npz").save(tmp_path / f"{kind}-{name}.npz")
    for folder in FOLDER, tmp_path:
        result, draws = (jg.load(folder / f"{kind}-{name}.npz") for kind in ("result", "draws"))
        assert result.network == draws.network == network
        assert result.network.model == EXPECTED[name]["model"]
        assert draws.to_numpy().tolist() == EXPECTED[name]["draws"]
        assert_pvalues(result, name)


@each_case
def test_a_checkpoint_gives_its_result_and_goes_on(name, tmp_path):
    path = shutil.copy(FOLDER / f"checkpoint-{name}.npz", tmp_path)
    assert_pvalues(released.run(name, 256, path), name)
    longer, saved = released.run(name, 384, path), jg.load(FOLDER / f"result-{name}.npz")
    assert longer.draws == 384
    assert np.array_equal(longer["s2"].null_distribution[:256], saved["s2"].null_distribution)


def test_the_checkpoint_of_many_networks_goes_on(tmp_path):
    folder = shutil.copytree(FOLDER / "many", tmp_path / "many")
    results = released.run_many(256, folder)
    assert [each["s2"].pvalue for each in results.values()] == EXPECTED["many"]
    assert all("Resumed" in each.notes[0] for each in released.run_many(384, folder).values())
