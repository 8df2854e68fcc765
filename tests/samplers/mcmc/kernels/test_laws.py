"""Each kernel, alone, takes one start to the exact law of an enumerated fiber."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from jaxgraver.samplers.mcmc.engines.base import Engine
from jaxgraver.samplers.mcmc.kernels import stub_swap, trade
from jaxgraver.samplers.mcmc.mixture import (
    BLOCK,
    CYCLE,
    GRAVER,
    LIKE_SWITCH,
    REVERSAL,
    SPARSE_WALK,
    SWITCH,
    TRADE,
    WALK,
    Kernel,
)
from tests import fibers
from tests.fibers import LEVEL, Case, random_case
from tests.samplers.mcmc.kernels.harness import final_states, matrices, sampler_for, transitions

MIXED_CAPS = [0, 1, 2, 3, np.inf]
CAPPED = random_case(1, "undirected", MIXED_CAPS)
CAPPED_TABLE = random_case(2, "bipartite", MIXED_CAPS)
GAPPED = random_case(3, "undirected", [0, 1, 1, 1])
GAPPED_DIGRAPH = random_case(4, "directed", [0, 1, 1, 1])
GAPPED_TABLE = Case("directed", [[0, 2, 1, 0], [1, 0, 0, 1], [0, 1, 0, 2], [1, 0, 0, 0]], np.inf)
STUB_SWAP, SEATING = stub_swap.kernel(64), stub_swap.kernel(64, 256)
TRIALS = random_case(5, "undirected", [0, 1, 2, 3, 6, 9])
TRIALS_TABLE = random_case(6, "bipartite", [1, 2, 7])

ALONE = {
    "trade, 591 graphs": (fibers.PAPER_591, "packed", [TRADE], 100),
    "trade, an odd number of vertices": (fibers.SEVEN, "packed", [TRADE], 100),
    "trade, 90 matrices": (fibers.MARGINS_2, "packed", [TRADE], 60),
    "graver, 591 graphs": (fibers.PAPER_591, "packed", [GRAVER], 150),
    "graver, 90 matrices": (fibers.MARGINS_2, "packed", [GRAVER], 30),
    "graver, a 3-cycle": (fibers.THREE_CYCLE, "packed", [GRAVER], 30),
    "graver, a move that is not square-free": (fibers.BRIDGE, "counts", [GRAVER], 4000),
    "graver, mixed caps": (CAPPED, "counts", [GRAVER], 300),
    "walk, 591 graphs": (fibers.PAPER_591, "packed", [WALK], 60),
    "walk, 90 matrices": (fibers.MARGINS_2, "packed", [WALK], 30),
    "walk, a move that is not square-free": (fibers.BRIDGE, "counts", [WALK], 60),
    "walk, mixed caps": (CAPPED, "counts", [WALK], 150),
    "walk, a table with mixed caps": (CAPPED_TABLE, "counts", [WALK], 150),
    "block, 90 matrices": (fibers.MARGINS_2, "counts", [BLOCK], 200),
    "block, a table": (fibers.TABLE, "counts", [BLOCK], 400),
    "block, a multigraph": (fibers.MULTIGRAPH, "counts", [BLOCK], 500),
    "cycle, mixed caps": (CAPPED, "counts", [CYCLE], 100),
    "cycle, a move that is not square-free": (fibers.BRIDGE, "counts", [CYCLE], 10),
    "stub_swap, a table": (fibers.TABLE, "counts", [STUB_SWAP], 20),
    "stub_swap, a multigraph": (fibers.MULTIGRAPH, "counts", [STUB_SWAP], 30),
    "stub_swap, structural zeros": (GAPPED_TABLE, "counts", [STUB_SWAP], 60),
    "stub_swap and walk, mixed caps": (CAPPED, "counts", [STUB_SWAP, WALK], 200),
    "stub_swap, trials": (TRIALS, "counts", [SEATING], 40),
    "stub_swap, a table of trials": (TRIALS_TABLE, "counts", [SEATING], 40),
    "switch, 591 graphs": (fibers.PAPER_591, "edges", [SWITCH], 150),
    "switch, 90 matrices": (fibers.MARGINS_2, "edges", [SWITCH], 300),
    "like switch, 591 graphs": (fibers.PAPER_591, "edges", [LIKE_SWITCH, LIKE_SWITCH, SWITCH], 200),
    "like switch, 70 graphs": (fibers.TWO_TRIANGLES, "edges", [LIKE_SWITCH], 200),
    "like switch, 90 matrices": (fibers.MARGINS_2, "edges", [LIKE_SWITCH], 300),
    "reversal, a 3-cycle": (fibers.THREE_CYCLE, "edges", [REVERSAL], 1),
    "sparse walk, a graph": (GAPPED, "edges", [SPARSE_WALK], 400),
    "sparse walk, a digraph": (GAPPED_DIGRAPH, "edges", [SPARSE_WALK], 400),
    "switch and reversal": (
        Case("directed", np.roll(np.eye(4, dtype=int), 1, 1) + fibers.graph(4, [(0, 2)])),
        "edges",
        [SWITCH, REVERSAL],
        400,
    ),
}


@pytest.mark.parametrize("name", ALONE)
def test_kernel_reaches_the_conditional_law(name):
    case, layout, kernels, steps = ALONE[name]
    width = 128 if steps > 1000 else 512 if kernels == [GRAVER] and layout == "counts" else 2048
    assert case.pvalue(final_states(case, layout, kernels, steps, width=width)) > LEVEL


@pytest.mark.parametrize(
    ("case", "kernel"), [(CAPPED, WALK), (CAPPED, GRAVER), (CAPPED, CYCLE), (fibers.TABLE, BLOCK)]
)
def test_kernel_reaches_the_uniform_law_and_the_test_tells_the_laws_apart(case, kernel):
    draws = final_states(case, "counts", [kernel], 200, law="uniform", width=1024)
    assert case.pvalue(draws, "uniform") > LEVEL
    assert case.pvalue(draws, "conditional") < 1e-12


def test_a_cell_that_a_walk_crosses_several_times_counts_once():
    case = fibers.KNOT
    assert case.pvalue(final_states(case, "counts", [CYCLE], 8, groups=16)) > LEVEL


def _trade_until_something_moves(space, key, state):
    """A classic mistake: a rejection must count as a step."""
    current = state
    for salt in np.arange(8, dtype=np.uint64):
        salted = key._replace(schedule=key.schedule ^ salt, coins=key.coins ^ salt)
        moves = tuple(part[0] for part in trade.draw(space, salted.schedule[None]))
        again, info = trade.step(space, salted._replace(moves=moves), state.copy())
        moved = np.bitwise_or.reduce(current ^ state, 0)[None]
        current = (current & moved) | (again & ~moved)
    return current, info


def test_the_law_test_rejects_a_biased_kernel():
    case, biased = fibers.PAPER_591, Kernel("trade", _trade_until_something_moves)
    assert case.pvalue(final_states(case, "packed", [TRADE], 100, groups=16)) > LEVEL
    assert case.pvalue(final_states(case, "packed", [biased], 100, False, groups=16)) < 1e-12


@pytest.mark.parametrize("kernel", [TRADE, GRAVER])
def test_the_chains_of_one_group_are_independent_under_one_schedule(kernel):
    case = fibers.MARGINS_2
    sampler = sampler_for(case, "packed", [kernel])
    draws = matrices(case, sampler, sampler.advance(sampler.start(), 60))[: sampler.width]
    assert case.pvalue(draws) > LEVEL
    for gap in (1, 32):  # the next bit of a word, and the same bit of the next word
        agree = int((draws[gap:] == draws[:-gap]).all((1, 2)).sum())
        assert stats.binomtest(agree, len(draws) - gap, 1 / 90).pvalue > LEVEL


@pytest.mark.parametrize("layout", ["packed", "counts", "edges"])
def test_chains_that_lose_their_degrees_are_caught(layout):
    sampler = sampler_for(fibers.PAPER_591, layout, [], width=32)
    start = sampler.start()
    sampler.check_degrees(start)
    faulty = start.state.copy()
    faulty[0, 0, 0] ^= 1
    with pytest.raises(RuntimeError, match="lost the data's degrees"):
        sampler.check_degrees(start._replace(state=faulty))


def test_groups_with_one_schedule_walk_alike():
    """Whatever chains share must come from the schedule, or Besag and Clifford's proof fails."""
    case = fibers.ring(24)
    sampler = sampler_for(case, "packed", [WALK], groups=8, width=256)
    short = replace(sampler.fiber.space, reach=np.int32(8))
    sampler.fiber = sampler.fiber._replace(space=short)
    sampler.engine = Engine(sampler.fiber)
    start = sampler.start()
    start.keys[:, 0] = start.keys[0, 0]
    turned = matrices(case, sampler, sampler.advance(start, 1))[:, 0, 1].reshape(8, -1)
    assert stats.chi2_contingency([turned.sum(1), (1 - turned).sum(1)]).pvalue > LEVEL


@pytest.mark.parametrize(
    ("layout", "kernel"),
    [("packed", TRADE), ("packed", GRAVER), ("packed", WALK), ("counts", BLOCK), ("edges", SWITCH)],
)
def test_two_states_are_equally_likely_after_odd_and_even_steps(layout, kernel):
    case = fibers.IDENTITY_2
    sampler = sampler_for(case, layout, [kernel])
    for steps in (15, 16):
        draws = matrices(case, sampler, sampler.advance(sampler.start(), steps))
        assert case.pvalue(draws) > LEVEL


@pytest.mark.parametrize("caps", [np.inf, 700])
def test_large_counts_follow_their_law_from_a_start_far_in_the_tail(caps):
    case = Case("bipartite", [[600, 0], [0, 650]], caps)
    corner = final_states(case, "counts", [BLOCK], 400)[:, 0, 0]
    k = np.arange(601)
    cell = stats.poisson(300) if caps == np.inf else stats.binom(caps, 0.45)
    law = np.exp(cell.logpmf([k, 600 - k, 600 - k, 50 + k]).sum(0))
    assert fibers.oracle.law_pvalue(corner[:, None], k[:, None], law / law.sum()) > LEVEL


def _asymmetry_pvalue(forward, backward):
    """Under a uniform law, reversal means that the flow i -> j forward is j -> i backward."""
    seen = forward + backward.T > 0
    chi_square = ((forward - backward.T)[seen] ** 2 / (forward + backward.T)[seen]).sum()
    return stats.chi2.sf(chi_square, seen.sum())


@pytest.mark.parametrize(("kernels", "steps"), [([GRAVER], 1), ([TRADE], 3), ([WALK, TRADE], 2)])
def test_backward_steps_reverse_forward_steps_under_one_schedule(kernels, steps):
    case = fibers.TWO_TRIANGLES
    sampler = sampler_for(case, "packed", kernels, groups=1, width=70 * 32 * 16)
    forward, backward = (transitions(case, sampler, steps, flag) for flag in (False, True))
    assert _asymmetry_pvalue(forward, backward) > LEVEL
    assert _asymmetry_pvalue(forward, forward) < 1e-12


def test_switch_never_doubles_an_edge_between_two_hubs():
    leaves = 1500  # hundreds of pairs propose the edge between the hubs in one step
    edges = [(k % 2, k + 2) for k in range(2 * leaves)]
    case = Case("undirected", fibers.graph(2 * leaves + 2, edges))
    sampler = sampler_for(case, "edges", [SWITCH], width=2)
    chains = sampler.advance(sampler.start(), 300)
    for ends in chains.state.reshape(4, 2, -1):
        assert len({frozenset(edge) for edge in ends.T.tolist()}) == len(edges)
        assert (np.bincount(ends.ravel()) == case.network.degrees).all()
    assert sampler.acceptance(chains)["switch"][4] > 0
