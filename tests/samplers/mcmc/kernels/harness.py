"""Run chosen kernels for a chosen number of steps, with no pilot in between."""

import numpy as np

from jaxgraver.samplers.draws import Draws
from jaxgraver.samplers.mcmc import costs, mixture
from jaxgraver.samplers.mcmc.layouts.cells import CountsLayout, PackedLayout
from jaxgraver.samplers.mcmc.layouts.edges import EdgeLayout
from jaxgraver.samplers.mcmc.sampler import ChainSampler

LAYOUTS = {"packed": PackedLayout, "counts": CountsLayout, "edges": EdgeLayout}


def sampler_for(
    case, layout, kernels, law="conditional", groups=2, width=2048, seed=0, target="numpy"
):
    turns = mixture.Mixture(tuple((kernel, 1) for kernel in kernels))
    layout = LAYOUTS[layout](case.network.table)
    return ChainSampler(
        layout, turns, groups=groups, width=width, law=law, seed=seed, target=target
    )


def matrices(case, sampler, chains):
    records = np.concatenate([sampler.layout.records(x, sampler.width) for x in chains.state])
    return Draws(network=case.network, _records=records, seed=0, kernel="", law="").to_numpy()


def final_states(case, layout, kernels, steps, compiles=True, **settings):
    """One draw from each chain."""
    sampler = sampler_for(case, layout, kernels, **settings)
    # The draws are the same, and JAX has been imported already.
    saved = steps * (sampler.step_cost(compiled=False) - sampler.step_cost(compiled=True))
    if saved > 2 * costs.COMPILE_ONE * len(kernels) and compiles:
        sampler.compile()
    return matrices(case, sampler, sampler.advance(sampler.start(), steps))


def started_at(case, sampler, states):
    """Chains that hold the given matrices, one each, in a cell layout."""
    upper = np.triu_indices(states.shape[1], 1)
    cells = states[:, *upper] if case.kind == "undirected" else states.reshape(len(states), -1)
    cells = np.pad(cells, ((0, 0), (0, 1))).reshape(sampler.groups, sampler.width, -1)
    cells = np.ascontiguousarray(cells.swapaxes(1, 2), np.int32)
    if sampler.layout.name == "packed":
        cells = np.packbits(cells, axis=2, bitorder="little").view(np.uint32)
    return sampler.start()._replace(state=cells)


def transitions(case, sampler, steps=1, backward=False):
    """Counts of moves between the elements of the fiber, from equally many starts at each."""
    size = len(case.fiber)
    origins = np.arange(sampler.groups * sampler.width) % size
    chains = sampler.advance(started_at(case, sampler, case.fiber[origins]), steps, backward)
    index = {x.tobytes(): k for k, x in enumerate(case.fiber)}
    counts = np.zeros((size, size))
    np.add.at(counts, (origins, [index[x.tobytes()] for x in matrices(case, sampler, chains)]), 1)
    return counts
