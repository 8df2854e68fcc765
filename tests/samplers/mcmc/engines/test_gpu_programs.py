"""Whole runs in a GPU's programs, on the CPU."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgraver as jg
from benchmarks import gpu_cases
from jaxgraver.inference import observing
from jaxgraver.runtime import placement
from jaxgraver.samplers.base import Recording, Wishes
from jaxgraver.samplers.mcmc import costs, plan, sampler
from jaxgraver.samplers.mcmc.autocorrelation import Recall
from jaxgraver.samplers.mcmc.engines import gpu_programs
from jaxgraver.samplers.mcmc.engines.gpu_programs import GpuPrograms, Repeat, folded
from jaxgraver.samplers.mcmc.layouts.hubs import Hubs
from jaxgraver.samplers.mcmc.mixture import BLOCK, GRAVER, TRADE, WALK, Mixture
from jaxgraver.samplers.mcmc.schedule import Schedule, Stint
from tests.fibers import LEVEL, MARGINS_2, PAPER_591, TABLE
from tests.samplers.mcmc.kernels.harness import sampler_for


@pytest.fixture
def both_ways(monkeypatch, quick_compiles):
    """A function's result in NumPy, and with its groups side by side in a GPU's programs."""

    def run(function):
        plain, calls, call = function(), [], GpuPrograms.call

        def counted(engine, *arguments):
            calls.append(arguments)
            return call(engine, *arguments)

        monkeypatch.setattr(sampler, "names_accelerator", lambda _: True)
        monkeypatch.setattr(placement, "_groups_per_device", lambda device, size, wanted: wanted)
        monkeypatch.setattr(GpuPrograms, "call", counted)
        gpu = function()
        assert calls
        return plain, gpu, calls

    return run


def assert_same_tests(plain, gpu):
    for name, test in plain.statistics.items():
        for field in "pvalue", "null_mean", "null_sd":
            np.testing.assert_allclose(getattr(gpu[name], field), getattr(test, field), 1e-9)
        np.testing.assert_allclose(gpu[name].null_distribution, test.null_distribution, 1e-9)
        if np.ndim(test.statistic):
            np.testing.assert_allclose(gpu[name].null_interval(), test.null_interval(), 1e-9, 1e-9)


def test_sample_draws_the_same_and_follows_the_law(both_ways):
    def draws():
        return jg.sample(MARGINS_2.network, 2000, seed=0, chains=256, kernel="trade").to_numpy()

    plain, gpu, _ = both_ways(draws)
    np.testing.assert_array_equal(gpu, plain)
    assert MARGINS_2.pvalue(gpu) > LEVEL


@pytest.mark.parametrize(
    ("case", "kernel", "statistics"),
    [
        (PAPER_591, "trade", ["triangles", "cells"]),
        (PAPER_591, "switch", ["cooccurrence", "spectral_radius"]),
        (TABLE, "block", ["pearson", "cells"]),
    ],
)
def test_an_exact_test_has_the_same_result(both_ways, monkeypatch, case, kernel, statistics):
    # The draws end within a round, and an array's chains within a piece.
    monkeypatch.setattr(observing, "_VALUES_ON_A_GPU", 2000)
    monkeypatch.setattr(Hubs, "may_block_edges", False)  # one kernel less to compile
    settings = {"draws": 1100, "groups": 2, "chains": 320, "burn_in": 0, "thinning": 40}
    plain, gpu, calls = both_ways(
        lambda: jg.exact_test(case.network, statistics, kernel=kernel, seed=0, **settings)
    )
    assert_same_tests(plain, gpu)
    last, _, recording = calls[-1]
    on_host = "spectral_radius" in statistics
    assert (len(recording.reducers), recording.states) == (3 - on_host, on_host)
    assert on_host or sum(run.observed for run in last.stints) == 4


def test_besag_and_clifford_have_the_same_result(both_ways):
    settings = {"method": "besag_clifford", "draws": 199, "burn_in": 32, "kernel": "trade"}
    plain, gpu, calls = both_ways(
        lambda: jg.exact_test(PAPER_591.network, ["triangles", "cells"], seed=0, **settings)
    )
    assert calls[0][0].backward
    assert_same_tests(plain, gpu)


def unfolded(nodes):
    for node in nodes:
        yield from [*unfolded(node.body)] * node.times if isinstance(node, Repeat) else [node]


@given(st.lists(st.builds(Stint, st.integers(0, 1), st.integers(1, 2), st.booleans()), max_size=40))
def test_folding_keeps_the_runs(runs):
    assert list(unfolded(folded(runs))) == runs


@given(st.integers(0, 200), st.integers(1, 300), st.integers(1, 150))
def test_a_stretch_is_cut_into_few_programs(start, rounds, thinning):
    engine = sampler_for(PAPER_591, "packed", [TRADE, WALK, GRAVER], width=32, target="gpu").engine
    mixture = Mixture(((TRADE, 62), (WALK, 1), (GRAVER, 1))).aligned(thinning)
    runs = Schedule.of(mixture, start, rounds, thinning, True, False).stints
    pieces = list(engine.cut(runs, Recording(states=True)))
    assert [run for piece in pieces for run in piece] == runs
    assert len(set(map(tuple, pieces))) <= 7
    assert max(sum(run.observed for run in piece) for piece in pieces) <= gpu_programs._MOST_DRAWS


@pytest.mark.parametrize("case", gpu_cases.cases(), ids=lambda case: case.name)
def test_a_long_run_fills_a_gpu_and_a_short_one_wastes_no_chain(monkeypatch, case):
    monkeypatch.setattr(plan, "names_accelerator", lambda _: True)

    def chains(draws):
        return np.prod(
            plan.plan_chains(case.layout, case.mixture, Wishes(draws=draws, device="gpu"))
        )

    assert chains(500_000) >= 100_000
    assert 2_000 <= chains(10_000) <= 2_500
    one_each = plan.plan_for_one_draw_each(case.layout, case.mixture, 99_999, 64, "gpu")
    assert 99_999 <= np.prod(one_each) < 101_000


def test_the_pilot_is_as_patient_with_a_gpus_many_chains_and_watches_few(monkeypatch):
    chains = sampler_for(TABLE, "counts", [BLOCK], width=2**16)
    few = 2 * chains.mixture.cost(chains.layout, True).of(chains.layout.widest)
    monkeypatch.setattr(costs, "PILOT_BUDGET", 2048 * few)
    monkeypatch.setattr(sampler.ChainSampler, "gpu", True)
    widths = []

    def slow_to_forget(before, after):
        widths.append(after.shape[2])
        return Recall(True, float(len(widths) < 7), False)

    monkeypatch.setattr(chains.layout, "recall", slow_to_forget)
    monkeypatch.setattr(chains.layout, "shuns_a_move", lambda _: False)  # no step is really taken
    monkeypatch.setattr(chains, "advance", lambda x, steps: x._replace(step=x.step + steps))
    assert not chains.warm_up(0.1, None, None, lambda *_: None).problem
    assert max(widths) == 8 * chains.layout.widest < chains.width


SHARDED = """
import numpy as np, jaxgraver as jg
from jaxgraver.samplers.mcmc import sampler
from jaxgraver.runtime import placement

def test():
    settings = dict(draws=1000, groups=7, chains=224, burn_in=0, thinning=64, kernel="trade")
    return jg.exact_test(jg.datasets.foodweb(), "triangles", seed=0, **settings)

plain = test()
sampler.names_accelerator = lambda _: True
placement._groups_per_device = lambda device, size, wanted: wanted
gpu = test()
print(gpu.device, np.array_equal(*(x["triangles"].null_distribution for x in (plain, gpu))))
"""


@pytest.mark.slow
def test_groups_sharded_over_four_devices_draw_the_same():
    devices = {"JAX_NUM_CPU_DEVICES": "4", "JAX_PLATFORMS": "cpu"}
    done = subprocess.run(
        [sys.executable, "-c", SHARDED], env=os.environ | devices, capture_output=True, text=True
    )
    assert done.stdout.strip() == "cpu x 4 True", done.stderr
