"""Interruptions, time limits and checkpoints."""

import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.inference import checkpoint
from jaxgraver.samplers.mcmc import costs, pilot
from tests import fibers

NETWORK = fibers.PAPER_591.network
OPTIONS = {"statistics": ["triangles", "cells"], "seed": 3, "chains": 512, "min_ess": 30_000}


@pytest.fixture(scope="module", autouse=True)
def short_stretches():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(costs, "STRETCH", 0.02 * costs.SECOND)
        yield


def stop_after(stretches):
    def progress(stage, done, total):
        nonlocal stretches
        stretches -= stage == "sampling"
        if stretches < 0:
            raise KeyboardInterrupt

    return progress


def interrupted(path, stretches=1):
    with pytest.warns(jg.ConvergenceWarning, match="partial"):
        return jg.exact_test(NETWORK, **OPTIONS, checkpoint=path, progress=stop_after(stretches))


def assert_same(first, second):
    assert (first.draws, first.acceptance) == (second.draws, second.acceptance)
    for name, test in first.items():
        for field in ("null_distribution", "pvalue", "mcse", "null_mean", "rhat", "ess"):
            np.testing.assert_array_equal(getattr(test, field), getattr(second[name], field))


@pytest.fixture(scope="module")
def whole():
    return jg.exact_test(NETWORK, **OPTIONS)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "run.npz"
    interrupted(path)
    return path.read_bytes()


@pytest.fixture
def path(saved, tmp_path):
    (tmp_path / "run.npz").write_bytes(saved)
    return tmp_path / "run.npz"


def test_an_interrupted_run_is_partial_and_resumes_to_the_same_result(whole, path):
    part = interrupted(path)
    assert part.partial
    assert not part.converged
    assert 0 < part.draws < whole.draws
    start = whole["triangles"].null_distribution[: part.draws]
    assert (part["triangles"].null_distribution == start).all()

    seen = []
    options = OPTIONS | {"seed": None, "progress": lambda stage, done, total: seen.append(done)}
    assert_same(jg.exact_test(NETWORK, **options, checkpoint=path), whole)
    assert min(seen) == part.draws
    assert_same(jg.exact_test(NETWORK, **OPTIONS, checkpoint=path), whole)


def test_a_time_limit_before_any_draw_gives_no_pvalue():
    with pytest.warns(jg.ConvergenceWarning, match="time limit"):
        result = jg.exact_test(NETWORK, **OPTIONS, time_limit=1e-9)
    assert (result.partial, result.draws) == (True, 0)
    assert np.isnan(result["triangles"].pvalue)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": jg.Network.from_degrees([2] * 8)}, "other data"),
        ({"seed": 4}, "other seed"),
        ({"statistics": "triangles"}, "other statistics"),
        ({"alternative": "less"}, r"other settings \(alternative\)"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_kept(path, saved, change, message):
    with pytest.raises(jg.InputError, match=message):
        jg.exact_test(**{"data": NETWORK, **OPTIONS, **change}, checkpoint=path)
    assert path.read_bytes() == saved


@pytest.mark.parametrize("where", [0.0, 0.1, 0.5, 0.9])
@pytest.mark.parametrize("damage", ["cut", "flip"])
def test_a_damaged_checkpoint_is_refused_and_kept(path, saved, damage, where):
    at = int(where * len(saved))
    rest = b"" if damage == "cut" else bytes([saved[at] ^ 255]) + saved[at + 1 :]
    path.write_bytes(saved[:at] + rest)
    with pytest.raises(jg.InputError, match="damaged"):
        jg.exact_test(NETWORK, **OPTIONS, checkpoint=path)
    assert path.read_bytes() == saved[:at] + rest


def test_a_newer_checkpoint_asks_for_an_upgrade(path):
    np.savez(path, header=json.dumps({"format": checkpoint.FORMAT, "version": 99}))
    with pytest.raises(jg.InputError, match="Upgrade"):
        jg.exact_test(NETWORK, **OPTIONS, checkpoint=path)


def test_a_write_that_fails_leaves_the_last_checkpoint_whole(path, saved, whole, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.warns(UserWarning, match=f"{path} could not be written .No space") as caught:
        result = jg.exact_test(NETWORK, **OPTIONS, checkpoint=path)
    assert len(caught) == 1 and str(path) in result.notes[-1]
    assert_same(result, whole)
    assert path.read_bytes() == saved
    assert list(path.parent.iterdir()) == [path]


def test_a_run_that_is_cut_short_says_that_its_pilot_never_settled(monkeypatch):
    monkeypatch.setattr(pilot, "remembers_flow", lambda *_: True)
    monkeypatch.setattr(pilot, "_LONGEST_LAG", 8)
    with pytest.warns(jg.ConvergenceWarning, match="partial.*still remember"):
        result = jg.exact_test(NETWORK, "triangles", draws=10**6, seed=0, progress=stop_after(1))
    assert result.partial and result.draws


def test_ctrl_c_can_end_a_users_own_loop(path, saved):
    with pytest.raises(KeyboardInterrupt):
        jg.exact_test(
            NETWORK, **OPTIONS, checkpoint=path, progress=stop_after(1), on_interrupt="raise"
        )
    assert len(path.read_bytes()) > len(saved)


@pytest.mark.parametrize("first", [1000, 2048])
def test_a_finished_checkpoint_goes_on_when_asked_for_more(tmp_path, first):
    def run(draws):
        return jg.exact_test(
            NETWORK, ["triangles", "cells"], seed=1, draws=draws, checkpoint=tmp_path / "run.npz"
        )

    short, long = run(first), run(5000)
    assert (short.notes, long.draws, long.converged) == ((), 5000, True)
    assert f"held {first:,} draws" in long.notes[0]
    series = long["triangles"].null_distribution
    assert (series[:first] == short["triangles"].null_distribution).all()
    assert long["cells"].null_mean.sum() == pytest.approx(7)
    with pytest.raises(jg.InputError, match="already holds 5,000"):
        run(first)


COUNTS = fibers.Case("bipartite", [[3, 1, 0], [1, 2, 2], [0, 1, 3]], np.inf).network
DEGREES = jg.Network.from_degrees([3, 2, 2, 2, 2, 1, 1, 1])
VERSION_1 = {
    "": (fibers.TWO_TRIANGLES.network, ["triangles"], {"chains": 256}),
    "-packed": (DEGREES, ["triangles", "cells"], {"draws": 5000}),
    "-counts": (COUNTS, ["pearson", "cells"], {"chains": 32, "min_ess": 9000}),
    "-edges": (DEGREES, ["triangles"], {"kernel": "switch", "chains": 32, "min_ess": 12_000}),
}


@pytest.mark.parametrize("name", VERSION_1)
def test_a_checkpoint_of_format_version_1_resumes(tmp_path, name):
    (network, statistics, options), path = VERSION_1[name], tmp_path / "run.npz"
    path.write_bytes((Path(__file__).parent / f"fixtures/checkpoint-v1{name}.npz").read_bytes())
    with np.load(path) as stored:
        earlier = stored["series0"].ravel()[
            : json.loads(str(stored["header"]))["settings"]["draws"]
        ]
    result = jg.exact_test(network, statistics, **options, checkpoint=path)
    assert result.converged
    assert result.draws > len(earlier) > 0
    test = result[statistics[0]]
    # A stored tie stays a tie, however this release rounds the observed value.
    tied = np.isclose(earlier, test.statistic, rtol=1e-9, atol=0)
    assert (test.null_distribution[: len(earlier)] == np.where(tied, test.statistic, earlier)).all()
    for test, exact in zip(
        result.values(),
        jg.exact_test(network, statistics, method="enumerate").values(),
        strict=True,
    ):
        assert np.all(abs(test.null_mean - exact.null_mean) <= 4 * exact.null_sd / test.ess**0.5)
        assert test.pvalue == pytest.approx(exact.pvalue, abs=0.025)
    assert_same(jg.exact_test(network, statistics, **options, checkpoint=path), result)
