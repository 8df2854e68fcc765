"""Every kernel, and every mixture, reaches the exact law of a fiber with loops."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from jaxgraver.samplers.mcmc.kernels import stub_swap, switch
from jaxgraver.samplers.mcmc.mixture import (
    BLOCK,
    CYCLE,
    GRAVER,
    LIKE_SWITCH,
    SPARSE_WALK,
    SWITCH,
    TRADE,
    TRIANGLE,
    WALK,
    choose,
)
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from tests import oracle
from tests.fibers import LEVEL, Case, graph
from tests.narrow_fibers import LOOPY_TRIANGLE, STUB_MATCHING, every_fiber, sampled_case
from tests.samplers.mcmc.kernels.harness import final_states, matrices, sampler_for

STUB_SWAP = stub_swap.kernel(64)


def loopy(n, edges, caps=1):
    return Case("undirected", graph(n, edges), caps, loops=True)


SIMPLE = loopy(5, [(0, 0), (0, 1), (1, 2), (2, 3), (3, 4), (1, 3)])
GAPPED = loopy(5, [(0, 0), (0, 1), (1, 2), (2, 3), (3, 4), (1, 3)], 1 - graph(5, [(2, 2), (0, 4)]))
CLIQUE = loopy(4, combinations(range(4), 2))  # which no swap can leave
STUBS = loopy(5, [(0, 0), (0, 1, 2), (1, 2), (3, 4)], np.inf)
CAPPED = loopy(
    4, [(0, 0), (0, 1, 2), (1, 2), (2, 3), (3, 3)], np.where(graph(4, [(0, 0), (1, 2)]), np.inf, 3)
)
TWO_VERTICES = loopy(2, [(0, 0, 3), (0, 1, 2), (1, 1)], np.inf)
# Its one move has the most steps that a move on three vertices can have.
DUMBBELL = loopy(3, [(0, 0), (1, 2, 2)], graph(3, [(0, 0), (0, 1, 2), (1, 2, 2), (2, 2)]))

ALONE = {
    "trade": (SIMPLE, "packed", [TRADE], 150),
    "graver": (SIMPLE, "packed", [GRAVER], 40),
    "graver, a triangle": (LOOPY_TRIANGLE, "packed", [GRAVER], 20),
    "walk": (SIMPLE, "packed", [WALK], 40),
    "walk, a triangle": (LOOPY_TRIANGLE, "packed", [WALK], 10),
    "stub_swap": (STUBS, "counts", [STUB_SWAP], 20),
    "switch": (SIMPLE, "edges", [SWITCH], 300),
    "like switch": (SIMPLE, "edges", [LIKE_SWITCH, LIKE_SWITCH, SWITCH], 240),
    "triangle": (LOOPY_TRIANGLE, "edges", [TRIANGLE], 30),
    "triangle, among other edges": (CLIQUE, "edges", [TRIANGLE, SWITCH], 500),
    "sparse walk": (GAPPED, "edges", [SPARSE_WALK], 200),
}
WITH_COUNTS = {
    "block": (STUBS, BLOCK, 400),
    "block, caps": (CAPPED, BLOCK, 300),
    "graver": (CAPPED, GRAVER, 40),
    "graver, two vertices": (TWO_VERTICES, GRAVER, 20),
    "graver, a dumbbell": (DUMBBELL, GRAVER, 60),
    "cycle": (CAPPED, CYCLE, 20),
    "walk": (CAPPED, WALK, 50),
    "walk, stubs": (STUB_MATCHING, WALK, 40),
    "walk, a dumbbell": (DUMBBELL, WALK, 30),
}


@pytest.mark.parametrize("name", ALONE)
def test_kernel_reaches_the_law(name):
    case, layout, kernels, steps = ALONE[name]
    assert case.pvalue(final_states(case, layout, kernels, steps, groups=1, width=1024)) > LEVEL


@pytest.mark.parametrize("law", ["conditional", "uniform"])
@pytest.mark.parametrize("name", WITH_COUNTS)
def test_kernel_reaches_either_law_of_counts(name, law):
    case, kernel, steps = WITH_COUNTS[name]
    draws = final_states(case, "counts", [kernel], steps, law=law, groups=1, width=1024)
    assert case.pvalue(draws, law) > LEVEL


@pytest.mark.parametrize("name", ["switch", "triangle", "sparse walk"])
def test_kernel_reaches_the_law_of_stubs(name):
    case, layout, kernels, steps = ALONE[name]
    draws = final_states(case, layout, kernels, steps, law="stubs", groups=1, width=512)
    assert case.pvalue(draws, "stubs") > LEVEL
    assert case.pvalue(draws) < 1e-9


@pytest.mark.parametrize(("case", "law"), [(STUB_MATCHING, "conditional"), (SIMPLE, "stubs")])
def test_the_law_is_that_of_matching_stubs(case, law):
    random, n = np.random.default_rng(0), len(case.x)
    stubs = np.tile(np.repeat(np.arange(n), case.network.degrees), (4000, 1))
    low, high = np.sort(random.permuted(stubs, axis=1).reshape(4000, -1, 2), 2).transpose(2, 0, 1)
    matched = np.zeros((4000, n, n), int)
    np.add.at(matched, (np.arange(4000)[:, None], low, high), 1)
    matched = matched[matched.max((1, 2)) <= case.caps]
    assert case.pvalue(matched + np.triu(matched, 1).mT, law) > LEVEL


@pytest.mark.parametrize(("layout", "kernel"), [("packed", TRADE), ("edges", SWITCH)])
def test_swaps_alone_never_turn_a_triangle_into_loops(layout, kernel):
    draws = final_states(LOOPY_TRIANGLE, layout, [kernel], 50, width=32)
    assert len(LOOPY_TRIANGLE.fiber) == 2
    assert (draws == LOOPY_TRIANGLE.x[None]).all()


def test_triangle_moves_are_left_out_only_where_switches_can_make_them():
    def has_them(x):
        return (
            TRIANGLE
            in choose(Case("undirected", x, loops=True).network.table, "switch", "uniform")[
                1
            ].kernels
        )

    assert has_them(np.eye(50, dtype=int))
    assert has_them(1 - np.eye(50, dtype=int))
    assert not has_them(nx.to_numpy_array(nx.grid_2d_graph(10, 10), dtype=int))


def test_the_law_test_rejects_switches_that_forget_the_coin(monkeypatch):
    monkeypatch.setattr(switch, "may_lose_loop", lambda *_: True)
    assert SIMPLE.pvalue(final_states(SIMPLE, "edges", [SWITCH], 200, False, width=512)) < 1e-12


def mixed(case, kernel, law, steps, width, target="numpy"):
    layout, mixture = choose(case.network.table, kernel, law)
    # The connecting kernels take every other turn, so that the test is short.
    mixture = mixture._replace(turns=tuple((each, 1) for each in mixture.kernels))
    sampler = ChainSampler(layout, mixture, groups=1, width=width, law=law, seed=0, target=target)
    return matrices(case, sampler, sampler.advance(sampler.start(), steps))


def assert_lawful(cases, kernel, law, steps, width=256):
    pvalues = []
    for case in cases:
        if len(case.fiber) > 1:
            draws = mixed(case, kernel, law, steps, width)
            common = case.law(law) > 15 / width
            assert oracle.tally(draws, case.fiber)[common].all(), case
            pvalues.append(case.pvalue(draws, law))
    assert min(pvalues) > LEVEL / len(pvalues)
    assert stats.combine_pvalues(pvalues).pvalue > LEVEL


def test_every_undirected_fiber_of_four_vertices():
    assert_lawful(every_fiber("undirected", True, {}), "auto", "conditional", 30, 128)


def test_edge_lists_balance_and_connect_every_fiber_of_four_vertices():
    """Switches are slow on a nearly complete graph, so these chains start in the law."""
    random, chi_square, dof = np.random.default_rng(0), 0, 0
    for case in every_fiber("undirected", True, {}):
        if (size := len(case.fiber)) == 1:
            continue
        sampler = sampler_for(case, "edges", [SWITCH, TRIANGLE], groups=1, width=64 * size)
        origins = np.arange(sampler.width) % size
        lists = [random.permutation(np.argwhere(np.triu(x))) for x in case.fiber[origins]]
        start = sampler.start()._replace(state=random.permuted(lists, axis=2).mT[None].astype("i4"))
        draws = matrices(case, sampler, sampler.advance(start, 80))
        flows = np.array([oracle.tally(draws[origins == k], case.fiber) for k in range(size)])
        assert nx.is_connected(nx.from_numpy_array(flows)), case
        seen = np.triu(flows + flows.T, 1) > 0
        chi_square += ((flows - flows.T)[seen] ** 2 / (flows + flows.T)[seen]).sum()
        dof += seen.sum()
    assert stats.chi2.sf(chi_square, dof) > LEVEL


def test_every_directed_fiber_of_four_vertices():
    """Loops make these the fibers of 4 x 4 matrices, so rows and columns are relabelled apart."""
    cases = {}
    for case in every_fiber("directed", True, {}):
        cases.setdefault(tuple(sorted(tuple(sorted(case.x.sum(k))) for k in (0, 1))), case)
    assert_lawful(cases.values(), "auto", "conditional", 24)


@pytest.mark.parametrize("law", ["conditional", "uniform"])
@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_a_sample_of_fibers_on_five_and_six_vertices(kind, law):
    cases = [
        sampled_case(seed, kind, [], True, 3) for seed in range(6 if kind == "undirected" else 3)
    ]
    assert_lawful(cases, "auto", law, 80)
    if law == "uniform":
        assert_lawful([case for case in cases if case.network.table.binary], "switch", law, 300)


@pytest.mark.parametrize(
    ("case", "layout", "kernels"),
    [
        (SIMPLE, "packed", [TRADE]),
        (CAPPED, "counts", [BLOCK, WALK]),
        (
            loopy(5, [(k, k) for k in range(4)], GAPPED.caps + graph(5, [(2, 2)])),
            "edges",
            [TRIANGLE, SWITCH],
        ),
    ],
)
def test_compiled_steps_give_the_same_draws(case, layout, kernels, quick_compiles):
    samplers = (sampler_for(case, layout, kernels, width=64, target=t) for t in ("numpy", "gpu"))
    plain, compiled = (s.advance(s.start(), 12).state for s in samplers)
    np.testing.assert_array_equal(plain, compiled)
    assert (plain[0] != plain[1]).any()
