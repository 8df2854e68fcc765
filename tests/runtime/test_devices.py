"""Devices, memory and processes change where groups run and never what they draw."""

import hashlib
import os
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.runtime import placement
from jaxgraver.samplers.mcmc import sampler
from tests.fibers import PAPER_591

WORKER = """
import hashlib, os, signal, sys
import jaxgraver as jg
from jaxgraver.samplers.mcmc import costs, sampler
sampler.ChainSampler._repays = lambda *_: True  # compile, although the run is short
costs.STRETCH /= 100
address, index, checkpoint, fatal = sys.argv[1:]
if address:
    jg.join_cluster(address, 2, int(index))

def progress(stage, done, total):
    if fatal and done > 0:
        os.kill(os.getpid(), signal.SIGKILL)

network = jg.Network.from_degrees([3, 2, 2, 2, 2, 1, 1, 1])
result = jg.exact_test(
    network, "triangles", seed=1, groups=5, chains=320, thinning=40, min_ess=100_000,
    checkpoint=checkpoint or None, progress=progress,
)
print(hashlib.sha256(result["triangles"].null_distribution).hexdigest(), result.device)
"""


@pytest.fixture(scope="module")
def expected():
    network = jg.Network.from_degrees([3, 2, 2, 2, 2, 1, 1, 1])
    options = {"groups": 5, "chains": 320, "thinning": 40, "min_ess": 100_000}
    result = jg.exact_test(network, "triangles", seed=1, **options)
    return hashlib.sha256(result["triangles"].null_distribution).hexdigest()


def worker(address="", index=0, checkpoint="", fatal="", devices=1):
    environment = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    return subprocess.Popen(
        [sys.executable, "-c", WORKER, address, str(index), str(checkpoint), fatal],
        env=environment | {"JAX_NUM_CPU_DEVICES": str(devices), "JAX_PLATFORMS": "cpu"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def pair(checkpoint, fatal=""):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    workers = [worker(address, 0, checkpoint), worker(address, 1, checkpoint, fatal)]
    deadline = time.monotonic() + 150
    try:
        return [
            (*w.communicate(timeout=deadline - time.monotonic()), w.returncode) for w in workers
        ]
    finally:
        for process in workers:
            process.kill()


@pytest.mark.slow
def test_three_devices_draw_what_one_does(expected):
    output, errors = worker(devices=3).communicate(timeout=150)
    assert output.strip() == f"{expected} cpu x 3", errors


@pytest.mark.slow
def test_two_processes_end_together_and_resume_to_the_result_of_one(expected, tmp_path):
    (_, errors, survivor), (_, _, killed) = pair(tmp_path / "run.npz", fatal="yes")
    assert killed == -9
    assert survivor != 0
    assert "Another process of this run has ended" in errors
    assert (tmp_path / "run.npz").exists()
    for output, errors, status in pair(tmp_path / "run.npz"):
        assert (status, output.splitlines()[-1]) == (0, f"{expected} cpu x 2"), errors


@pytest.mark.parametrize("kernel", ["auto", "switch"])
def test_batching_does_not_change_the_draws(monkeypatch, kernel):
    def draws():
        return jg.sample(PAPER_591.network, 300, seed=0, kernel=kernel, chains=256).to_numpy()

    singly = draws()
    monkeypatch.setattr(sampler.ChainSampler, "_repays", lambda *_: True)
    monkeypatch.setattr(placement, "_groups_per_device", lambda *_: 3)
    assert (draws() == singly).all()


def test_an_accelerators_memory_sizes_its_batches():
    def gpu(free):
        stats = {"bytes_limit": free + 100, "bytes_in_use": 100}
        return SimpleNamespace(platform="gpu", memory_stats=lambda: stats)

    sizes = [placement._groups_per_device(gpu(free), 1000, 8) for free in (10, 6000, 10**9)]
    assert sizes == [1, 3, 8]


def test_importing_and_running_leave_jax_as_it_was(monkeypatch):
    monkeypatch.setattr(sampler.ChainSampler, "_repays", lambda *_: True)
    jg.sample(PAPER_591.network, 5, seed=0)
    assert jax.numpy.ones(1).dtype == np.float32
