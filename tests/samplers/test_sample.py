"""`sample` with default settings gives the exact law of every kind of fiber."""

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import block_diag

import jaxgraver as jg
from jaxgraver.samplers.mcmc import costs, sampler
from tests import fibers, oracle
from tests.fibers import LEVEL, Case, random_case

TWO_BY_TWO = [[1, 1], [1, 1]]
KNOWN_SIZES = {
    "six vertices of degree 2": (fibers.TWO_TRIANGLES, 70),
    "the paper's small graph": (fibers.PAPER_591, 591),
    "4 x 4 with margins 2": (fibers.MARGINS_2, 90),
    "a directed 3-cycle": (fibers.THREE_CYCLE, 2),
    "the 2 x 2 identity": (fibers.IDENTITY_2, 2),
    "a 6-cycle": (fibers.ring(6), 2),
    "a 60-cycle": (fibers.ring(60), 2),
    "two bridged triangles": (fibers.BRIDGE, 2),
    "a honeycomb patch": (fibers.honeycomb(3, 3), 30),
}


@pytest.mark.parametrize("name", KNOWN_SIZES)
def test_auto_reaches_the_whole_fiber(name):
    case, size = KNOWN_SIZES[name]
    draws = jg.sample(case.network, 12_000, seed=1)
    assert draws.converged
    assert len(case.fiber) == size
    assert oracle.tally(draws.to_numpy(), case.fiber).min() > 0
    assert case.pvalue(draws.to_numpy()) > LEVEL


@pytest.mark.parametrize(
    ("caps", "law", "expected"),
    [
        (2, "conditional", [1 / 18, 16 / 18, 1 / 18]),
        (np.inf, "conditional", [1 / 6, 2 / 3, 1 / 6]),
        (np.inf, "uniform", [1 / 3, 1 / 3, 1 / 3]),
    ],
)
def test_both_laws_on_margins_of_two(caps, law, expected):
    draws = jg.sample(jg.Network.from_biadjacency(TWO_BY_TWO, caps), 12_000, seed=2, law=law)
    seen = np.bincount(draws.to_numpy()[:, 0, 0])
    assert stats.chisquare(seen, 12_000 * np.array(expected)).pvalue > LEVEL


@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
@pytest.mark.parametrize(
    ("caps", "kernel"),
    [([0, 1, 1, 1], "auto"), ([0, 1, 1, 1], "switch"), ([0, 1, 2, 3, np.inf], "auto")],
)
def test_random_supports_caps_and_fixed_cells(kind, caps, kernel):
    for seed in range(1 if kernel == "switch" else 3):
        case = random_case(seed, kind, caps)
        draws = jg.sample(case.network, 6000, seed=seed, kernel=kernel)
        assert case.pvalue(draws.to_numpy()) > LEVEL


def test_a_long_cycle_is_not_missed_beside_a_part_that_mixes_at_once():
    ring = fibers.ring(24)
    quick = fibers.graph(20, [(i, (i + k) % 20) for i in range(20) for k in (1, 2, 3, 4)])
    network = jg.Network.from_adjacency(
        block_diag(ring.x, quick), block_diag(ring.caps, np.ones((20, 20)))
    )
    turned = jg.sample(network, 2000, seed=3).to_numpy()[:, 0, 1]
    assert stats.binomtest(int(turned.sum()), len(turned)).pvalue > LEVEL


def test_the_flow_round_a_ring_mixes_although_every_cell_mixes_without_it():
    draws = jg.sample(fibers.ring_of_blocks(14).network, 1000, seed=0)
    totals = (draws.to_numpy() * np.kron(np.eye(14), np.ones((2, 2)))[None]).sum((1, 2))
    assert (draws.converged, draws.notes) == (True, ())
    assert np.count_nonzero(totals == 3 * 14) <= 3  # its chance is 0.00016, by transfer matrices


def test_a_ring_that_no_chain_has_gone_round_is_named():
    draws = jg.sample(fibers.ring_of_blocks(14).network, 1000, seed=0, burn_in=8, thinning=1)
    assert "no chain has gone round it" in draws.notes[0]


@pytest.mark.slow
def test_large_counts_mix_on_a_support_with_no_four_cycle():
    x = np.roll(np.eye(3, dtype=int), 1, 1) * 100_000
    draws = jg.sample(jg.Network.from_adjacency(x, directed=True), 4000, seed=4)
    # The law of a cell is in proportion to the cube of a binomial coefficient.
    z = (draws.to_numpy()[:, 0, 1] - 50_000) / np.sqrt(100_000 / 12)
    assert stats.kstest(z, "norm").pvalue > LEVEL


def test_four_cycles_alone_miss_part_of_a_fiber_and_say_so():
    with pytest.warns(jg.ConvergenceWarning, match="did not move"):
        draws = jg.sample(fibers.THREE_CYCLE.network, 100, seed=0, kernel="trade")
    assert draws.converged is False
    assert "4-cycles only" in draws.notes[0]
    assert (draws.to_numpy() == fibers.THREE_CYCLE.x).all()


def test_labels_and_isolated_vertices_are_kept():
    network = jg.Network.from_degrees(dict(zip("abcde", [1, 1, 1, 1, 0], strict=True)))
    draws = jg.sample(network, 200, seed=0)
    assert all(draw.vertices == list("abcde") for draw in draws)
    assert len({tuple(draw.edges) for draw in draws}) == 3
    assert np.asarray(draws).shape == (200, 5, 5)
    assert (draws[5:9][1].to_numpy() == draws.to_numpy()[6]).all()


def test_k_partite_draws_have_no_edge_within_a_part():
    network = jg.Network.from_parts(
        [("a", "c"), ("b", "e"), ("d", "f")], map(list, ["ab", "cd", "ef"])
    )
    case = Case("undirected", network.to_numpy(), 1 - np.kron(np.eye(3), np.ones((2, 2))))
    assert len(case.fiber) == 8
    assert case.pvalue(jg.sample(network, 4000, seed=0).to_numpy()) > LEVEL


@pytest.mark.parametrize("kernel", ["auto", "switch"])
def test_streamed_draws_are_the_same_draws(kernel):
    network = fibers.PAPER_591.network
    batches = list(jg.iter_samples(network, 12_001, seed=5, kernel=kernel))
    whole = jg.sample(network, 12_001, seed=5, kernel=kernel).to_numpy()
    assert len(batches) > (kernel == "switch")
    assert (np.concatenate([batch.to_numpy() for batch in batches]) == whole).all()


@pytest.mark.parametrize("make", [int, np.random.default_rng, jax.random.key, jax.random.PRNGKey])
def test_every_kind_of_seed_repeats_and_is_recorded(make):
    network = fibers.PAPER_591.network
    first, again, other = (jg.sample(network, 50, seed=make(k)) for k in (7, 7, 8))
    assert (first.to_numpy() == again.to_numpy()).all()
    assert (first.to_numpy() != other.to_numpy()).any()
    assert (first.to_numpy() == jg.sample(network, 50, seed=first.seed).to_numpy()).all()


@settings(max_examples=15)
@given(st.lists(st.integers(0, 3), min_size=20, max_size=20), st.integers(0, 2**40))
def test_draws_keep_margins_and_caps(cells, seed):
    x = np.reshape(cells, (4, 5))
    draws = jg.sample(jg.Network.from_biadjacency(x, 3), 20, seed=seed).to_numpy()
    assert (draws.sum(1) == x.sum(0)).all()
    assert (draws.sum(2) == x.sum(1)).all()
    assert 0 <= draws.min() <= draws.max() <= 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": 0}, "size must be a whole number"),
        ({"kernel": "swap"}, "kernel must be one of"),
        ({"kernel": "trade"}, "needs 0/1 data"),
        ({"law": "flat"}, "law must be one of"),
        ({"thinning": 0.5}, "thinning must be"),
        ({"seed": -1}, "seed must be"),
        ({"device": "abacus"}, "no 'abacus' device"),
    ],
)
def test_bad_settings_are_named(arguments, message):
    with pytest.raises(jg.InputError, match=message):
        jg.sample(fibers.TABLE.network, **{"size": 5, **arguments})


def test_calls_that_are_each_too_short_earn_a_program_together(monkeypatch):
    compiled = []
    monkeypatch.setattr(sampler, "_forgone", {})
    monkeypatch.setattr(sampler.ChainSampler, "compile", lambda self: compiled.append(len(draws)))
    monkeypatch.setattr(costs, "IMPORT_JAX", 0)
    monkeypatch.setattr(costs, "COMPILE_ONE", 0.03 * costs.SECOND)
    draws = []
    while not compiled and len(draws) < 20:
        draws.append(jg.sample(jg.datasets.foodweb(), 64, seed=0).to_numpy())
    assert compiled[0] > 0 and np.array_equal(draws[0], draws[-1])
