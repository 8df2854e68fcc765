"""NumPy, the CPU's programs and a GPU's give the same bits."""

import numpy as np
import pytest

import jaxgraver as jg
from benchmarks import gpu_cases
from jaxgraver.samplers.base import Keeper, Recording
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.kernels import trade
from jaxgraver.samplers.mcmc.layouts.cells import PackedLayout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.sampler import ChainSampler


def unlike_cases():
    """Each kernel in the first mixture that has it. A sweep differs between one mode and two."""
    seen = set()
    for case in gpu_cases.cases():
        sweep, *others = case.mixture.kernels
        own = {(case.storage, sweep.name, case.network.table.symmetric): sweep}
        own |= {(case.storage, kernel.name): kernel for kernel in others}
        if new := [kernel for key, kernel in own.items() if key not in seen]:
            seen.update(own)
            name = f"{', '.join(kernel.name for kernel in new)}: {case.name}"
            yield pytest.param(case.layout, Mixture(tuple((k, 2) for k in new)), id=name)


@pytest.mark.parametrize(("layout", "mixture"), list(unlike_cases()))
@pytest.mark.slow
def test_every_target_draws_the_same(layout, mixture, quick_compiles):
    def run(target):
        sampler = ChainSampler(
            layout, mixture, groups=2, width=32, law="conditional", seed=0, target=target
        )
        chains, (draws,) = sampler.collect(
            sampler.start(), 4, mixture.period, Recording(lambda _: Keeper(np.array), states=True)
        )
        return chains.state, chains.moves, draws

    state, moves, draws = run("numpy")
    assert moves[:, :, 1].sum((0, 2)).all(), "a kernel that never moves shows nothing"
    for target in "cpu", "gpu":
        np.testing.assert_equal(run(target), (state, moves, draws))


def test_the_cases_call_for_every_kernel():
    found = {(case.storage, case.mixture.kernels[0].name) for case in gpu_cases.kernels()}
    priced = {*costs.KERNELS, *((f"kept {layout}", k) for layout, k in costs.CONSTRAINED_KERNELS)}
    patches = {(kept + layout, "patch") for kept in ("", "kept ") for layout in ("packed", "edges")}
    assert priced - found == {("entries", "rectangles")}  # which is never compiled
    assert found >= {*patches, ("entries", "switch"), ("sums", "block"), ("answers", "worm")}


@pytest.mark.parametrize("columns", [8, 9])
def test_a_trade_a_column_at_a_time_draws_the_same(columns, monkeypatch, quick_compiles):
    random = np.random.default_rng(0)
    x = np.where(random.random((5, columns)) < 0.1, np.nan, random.random((5, columns)) < 0.5)
    layout = PackedLayout(jg.Network.from_biadjacency(x).table)
    monkeypatch.setattr(trade, "_MANY_CELLS", 0)
    mixture = Mixture(((trade.KERNEL._replace(step=lambda *given: trade.step(*given)), 1),))
    given = {"groups": 1, "width": 64, "law": "conditional", "seed": 0}
    samplers = (ChainSampler(layout, mixture, target=t, **given) for t in ("numpy", "cpu"))
    plain, compiled = (sampler.advance(sampler.start(), 8) for sampler in samplers)
    assert plain.moves[:, :, 1].any()
    np.testing.assert_equal(tuple(compiled), tuple(plain))
