"""Each kernel is reversible for a fixed schedule, and together they reach the whole fiber."""

from itertools import count, islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse.csgraph import connected_components

from jaxgraver.samplers.mcmc.kernels.constrained import rewire
from jaxgraver.samplers.mcmc.mixture import Mixture, choose
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from tests.fibers import LEVEL, Case, graph
from tests.narrow_fibers import MODELS, MUTUAL_PATH, THREE_BLOCKS, TREE, every_fiber, sampled_case
from tests.samplers.mcmc.kernels.harness import matrices

MOST_ROUNDS = 60


def holding(case, layout, states, random):
    """One group whose chains hold these matrices. A list is in random order, as it must be."""
    table = layout.table
    if layout.name != "edges":
        cells = np.pad(states[:, *table.cell_order()], ((0, 0), (0, 1))).T
        cells = np.ascontiguousarray(cells, np.int32)
        packed = layout.name == "packed"
        return np.packbits(cells, axis=1, bitorder="little").view(np.uint32) if packed else cells
    free = (np.triu(states) if table.symmetric else states) * ~table.dense_fixed()[None]
    edges = np.array(np.nonzero(free)[1:], np.int32).reshape(2, len(states), -1).swapaxes(0, 1)
    edges = np.take_along_axis(edges, random.random(edges[:, :1].shape).argsort(2), 2)
    turned = (random.random(edges[:, :1].shape) < 0.5) & table.symmetric
    return np.where(turned, edges[:, ::-1], edges)


def fluxes(case, kernel="auto", law="conditional", width=256, rounds=1, seed=0):
    """Each kernel's counts of single steps from the exact law, until they join all the states."""
    layout, mixture = choose(case.network.table, kernel, law)
    size, random = len(case.fiber), np.random.default_rng(seed)
    index = {x.tobytes(): k for k, x in enumerate(case.fiber)}
    counts = np.zeros((len(mixture.kernels), size, size))
    in_turn = Mixture(tuple((each, 1) for each in mixture.kernels))
    sampler = ChainSampler(
        layout, in_turn, groups=1, width=width, law=law, seed=seed, target="numpy"
    )
    chains, weights = sampler.start(), case.law(law)
    for done in range(1, MOST_ROUNDS + 1):
        for own in counts:
            origins = random.choice(size, width, p=weights)
            start = holding(case, layout, case.fiber[origins], random)
            chains = sampler.advance(chains._replace(state=start[None]), 1)
            ends = [index[x.tobytes()] for x in matrices(case, sampler, chains)]
            np.add.at(own, (origins, ends), 1)
        if done >= rounds and parts(counts, weights) == 1:
            break
    return counts


def parts(counts, weights):
    """Among the states that are not too rare to be seen."""
    return len(set(connected_components(counts.sum(0), directed=False)[1][weights > 1e-3]))


def balance(all_counts):
    """The p-value of Bowker's test that moves are as common as their reverses, and of its
    one-degree form for moves up and down the fiber's order.
    """
    up, down = np.hstack(
        [
            np.stack([x, x.mT])[:, :, *np.triu_indices(x.shape[1], 1)].reshape(2, -1)
            for x in all_counts
        ]
    )
    seen = up + down > 0
    chi2 = ((up - down)[seen] ** 2 / (up + down)[seen]).sum()
    drift = stats.binomtest(int(up.sum()), int((up + down).sum())).pvalue
    return min(stats.chi2.sf(chi2, seen.sum()), drift)


def check(cases, **settings):
    found = []
    for seed, case in enumerate(cases):
        found.append(fluxes(case, seed=seed, **settings))
        assert parts(found[-1], case.law(settings.get("law", "conditional"))) == 1, case
    assert balance(found) > LEVEL


def with_a_choice(model):
    return (case for case in every_fiber(*MODELS[model]) if len(case.fiber) > 1)


KEEPING = [name for name, (_, _, keep) in MODELS.items() if keep]


@pytest.mark.parametrize("model", KEEPING)
def test_every_fiber_of_four_vertices(model):
    check(with_a_choice(model), width=128)


@pytest.mark.parametrize("model", KEEPING)
def test_some_of_them_in_edge_lists(model):
    check(islice(with_a_choice(model), 0, None, 12), kernel="switch", width=128)


@pytest.mark.parametrize("law", ["conditional", "uniform"])
def test_counts_on_four_vertices(law):
    for model in ("blocks", "strata", "connected"):
        cases = every_fiber(*MODELS[model], cap=2)
        check(islice((case for case in cases if len(case.fiber) > 1), 0, None, 8), law=law)


@pytest.mark.parametrize(
    "keep",
    [
        *(["mutual"], ["blocks"], ["strata"], ["joint_degrees"], ["connected"]),
        *(["mutual", "blocks"], ["mutual", "strata"], ["mutual", "joint_degrees"]),
        *(["blocks", "blocks"], ["strata", "blocks", "connected"], ["mutual", "connected"]),
    ],
    ids="+".join,
)
def test_a_sample_on_five_and_six_vertices(keep):
    cases = [sampled_case(seed, keep=keep, least=3) for seed in range(3)]
    check(cases, width=512, rounds=3)
    drawn = (sampled_case(seed, keep=keep, least=3) for seed in count(3))
    check(islice((x for x in drawn if np.max(x.caps) == 1), 3), kernel="switch", rounds=3)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["conditional", "uniform"]))
def test_any_drawn_model(seed, law):
    case = sampled_case(seed, least=2)
    if case.keep:
        check([case], law=law, width=1024, rounds=2)


MULTITREE = graph(5, [(0, 1, 2), (1, 2), (2, 3), (3, 4)])
WIDE = [[2, 0, 1, 0], [0, 1, 1, 1], [1, 1, 0, 0]]
UNCAPPED = [
    Case("undirected", MULTITREE, np.inf, keep={"connected": True}),
    Case("undirected", MULTITREE, np.inf, loops=True, keep={"blocks": [0, 0, 0, 1, 1]}),
    Case("bipartite", WIDE, np.inf, keep={"strata": [0, 0, 1, 2, 2, 2, 2], "connected": True}),
    Case(
        "directed",
        MULTITREE,
        np.inf,
        np.eye(5, k=1) * [0, 0, 1, 0, 0] > 0,
        keep={"connected": True},
    ),
]


@pytest.mark.parametrize("kernel", ["auto", "block"])
def test_uncapped_counts_by_units_and_by_blocks(kernel):
    found = [fluxes(x, kernel, width=1024, rounds=4, seed=k) for k, x in enumerate(UNCAPPED)]
    assert balance(found) > LEVEL


@pytest.mark.parametrize("kernel", ["auto", "switch"])
@pytest.mark.parametrize("case", [MUTUAL_PATH, THREE_BLOCKS], ids=["mutual", "blocks"])
def test_only_excursions_join_the_counterexamples(case, kernel):
    counts = fluxes(case, kernel, rounds=10)
    assert parts(counts[:-1], case.law()) == 2
    assert parts(counts, case.law()) == 1
    assert balance([counts]) > LEVEL


def test_switches_alone_join_the_trees():
    assert parts(fluxes(TREE, rounds=4)[:1], TREE.law()) == 1


def test_the_check_rejects_a_biased_kernel(monkeypatch):
    case = Case("undirected", graph(5, [(0, 0), (1, 2), (0, 3), (1, 4)]), loops=True)
    case.keep = {"blocks": [0, 0, 0, 0, 1]}
    assert balance([fluxes(case, "switch", width=2048, rounds=3)]) > LEVEL
    monkeypatch.setattr(rewire, "may_lose_loop", lambda space, keys, lost: np.ones_like(lost))
    assert balance([fluxes(case, "switch", width=2048, rounds=3)]) < LEVEL
