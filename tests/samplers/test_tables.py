"""Draws of contingency tables and of ordered answers, against laws found by brute force."""

import subprocess
from itertools import permutations, product
from shutil import which

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import comb, factorial

import jaxgraver as jg
from jaxgraver.fiber import lattice
from jaxgraver.nulls.null import under
from jaxgraver.samplers import registry
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.mcmc.kernels import answers, listed, worm
from jaxgraver.samplers.mcmc.layouts.sums import SumsLayout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from tests.null_oracle import law_pvalue, null_law

LEVEL, INF = 1e-4, np.inf
ALL_PAIRS = "0*1 + 0*2 + 1*2"
SMALL = np.array([[[2, 0], [0, 1], [1, 0]], [[0, 1], [1, 1], [0, 1]]])
FULL = np.array([[[2, 0], [0, 2], [1, 0]], [[0, 2], [1, 0], [0, 1]]])
RING = np.eye(4)[:, :, None] + np.roll(np.eye(4), 1, 0)[:, :, None] * [1, 0]
RATED = np.zeros((4, 3, 5))
RATED[np.arange(4)[:, None], np.arange(3), [[0, 0, 1], [1, 1, 0], [0, 0, 1], [1, 0, 0]]] = 1
SCORES = RATED * np.array([[1, 0, 0], [0, 1, 1], [1, 0, 1], [0, 1, 0]])[..., None]
CASES = {
    "no three-way": {"x": FULL, "null": ALL_PAIRS, "caps": INF},
    "capped": {"x": FULL, "null": ALL_PAIRS, "caps": [[[2, 3]], [[INF, 2]]]},
    "fixed": {
        "x": SMALL,
        "null": "0*1 + 2",
        "caps": INF,
        "fixed": np.arange(12).reshape(2, 3, 2) == 0,
    },
    "ring": {"x": np.eye(4)[:, :, None] * [2, 0], "null": "0 + 1", "caps": np.where(RING, INF, 0)},
    "facets": {"x": SCORES, "null": "0 + 1 + 2", "caps": RATED},
}


def table_of(x, caps=None, fixed=None, **_):
    return jg.ContingencyTable.from_array(x, caps=caps, fixed=fixed)


def ends(data, null, law="conditional", steps=64, turns=None, width=1500, target="numpy"):
    """The last state of each of many chains, which are independent."""
    table = under(data, null).table
    layout, mixture = registry._match("chains", table, law)[0].build(table, Wishes())
    mixture = Mixture(turns) if turns else mixture
    sampler = ChainSampler(layout, mixture, groups=1, width=width, law=law, seed=0, target=target)
    records = layout.records(sampler.advance(sampler.start(), steps).state[0], width)
    return jg.Draws(network=data, _records=records, seed=0, kernel="", law=law).to_numpy()


@pytest.mark.parametrize("null", ["0 + 1 + 2", "0*2 + 1*2", "0*1 + 2", "1*2", "1"])
def test_decomposable_models_are_drawn_directly(null):
    draws = jg.sample(table_of(SMALL), 5000, null=null, seed=0)
    assert draws.independent
    assert law_pvalue(draws.to_numpy(), *null_law(SMALL, null, caps=INF)) > LEVEL


def test_margins_are_joined_in_an_order_that_works():
    x, null = (
        np.eye(16, dtype=int)[[0, 3, 6, 9, 14, 15]].sum(0).reshape(2, 2, 2, 2),
        "0*3 + 1*2 + 2*3",
    )
    draws = jg.sample(table_of(x, INF), 3000, null=null, seed=0)
    assert draws.independent
    assert law_pvalue(draws.to_numpy(), *null_law(x, null, caps=INF)) > LEVEL


@pytest.mark.parametrize("law", ["conditional", "uniform"])
@pytest.mark.parametrize("name", CASES)
def test_the_chains_have_the_law(name, law):
    case = CASES[name]
    states, chances = null_law(**case, law=law)
    assert len(states) > 1
    assert law_pvalue(ends(table_of(**case), case["null"], law), states, chances) > LEVEL


@pytest.mark.parametrize(
    "kernel", [listed.BLOCK, listed.CYCLE, listed.LONG_EXCURSION], ids=lambda k: k.name
)
def test_each_kernel_alone_has_the_law(kernel):
    case = CASES["capped"]
    draws = ends(
        table_of(**case), ALL_PAIRS, steps=20 if "exc" in kernel.name else 100, turns=((kernel, 1),)
    )
    assert law_pvalue(draws, *null_law(**case)) > LEVEL


def test_a_biased_excursion_is_rejected(monkeypatch):
    case, exact = CASES["no three-way"], listed.log_ratio
    monkeypatch.setattr(listed, "log_ratio", lambda *given: 0.8 * exact(*given))
    draws = ends(
        table_of(**case), ALL_PAIRS, steps=16, turns=((listed.LONG_EXCURSION, 1),), width=4000
    )
    assert law_pvalue(draws, *null_law(**case)) < LEVEL


@pytest.mark.parametrize(
    ("x", "exists"),
    [
        ([[[2, 0, 0], [1, 3, 0], [1, 1, 1]], [[1, 3, 1], [2, 0, 1], [0, 0, 1]]], False),
        ([[[0, 3, 1], [1, 0, 2], [2, 1, 0]], [[0, 1, 2], [3, 0, 2], [2, 2, 0]]], True),
    ],
)
def test_sparse_tables_without_three_way_interaction(x, exists):
    """The first has no empty margin, and yet no fit. In the second, only long moves are left."""
    x = np.array(x)
    firsts = np.indices(x.sum(0).ravel() + 1).reshape(9, -1).T.reshape(-1, 3, 3)
    firsts = firsts[((firsts.sum(1) == x[0].sum(0)) & (firsts.sum(2) == x[0].sum(1))).all(1)]
    states = np.stack([firsts, x.sum(0, keepdims=True) - firsts], 1)
    weights = 1 / factorial(states).prod((1, 2, 3))
    draws = jg.sample(x, 1500, null=ALL_PAIRS, seed=0)
    assert law_pvalue(draws.to_numpy(), states, weights / weights.sum()) > LEVEL
    assert jg.count_fiber(x, null=ALL_PAIRS) == len(states) > 2
    assert exists or not jg.fit(x, null=ALL_PAIRS).exists


def latin_squares(n):
    rows = np.array(list(permutations(range(n))))
    squares = rows[np.array(list(product(range(len(rows)), repeat=n)))]
    return np.eye(n)[squares[(np.sort(squares, 1) == np.arange(n)[:, None]).all((1, 2))]]


@pytest.mark.parametrize(("order", "number", "size"), [(3, 12, 500), (4, 576, 6500)])
def test_every_latin_square_is_equally_likely(order, number, size):
    squares = latin_squares(order)
    draws = jg.sample(squares[0], size, null=ALL_PAIRS, seed=0)
    assert draws.converged
    assert len(np.unique(draws.to_numpy(), axis=0)) == len(squares) == number
    assert law_pvalue(draws.to_numpy(), squares, np.full(number, 1 / number)) > LEVEL
    blocks = ends(table_of(squares[0]), ALL_PAIRS, turns=((listed.BLOCK, 1),), width=256)
    assert order == 4 or len(np.unique(blocks, axis=0)) == 1


def test_a_rigid_part_that_no_chain_has_left_is_noticed():
    x = np.zeros((7, 7, 7), int)
    x[:3, :3, :3], x[3:, 3:, 3:] = latin_squares(3)[0], 5
    table = under(table_of(x), ALL_PAIRS).table
    layout = SumsLayout(table)
    sampler = ChainSampler(
        layout, Mixture(((listed.BLOCK, 1),)), groups=2, width=16, law="conditional", seed=0
    )
    assert layout.misses_states(sampler.advance(sampler.start(), 64).state)
    draws = jg.sample(x, 600, null=ALL_PAIRS, seed=0)
    assert draws.converged
    assert (
        law_pvalue(draws.to_numpy()[:, :3, :3, :3], latin_squares(3), np.full(12, 1 / 12)) > LEVEL
    )


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.floats(0.5, 1))
def test_moves_keep_the_sums_and_the_basis_is_whole(seed, density):
    random = np.random.default_rng(seed)
    i, j, k = np.nonzero(random.random((4, 4, 4)) < density)
    design = np.stack([4 * i + j, 16 + 4 * i + k, 32 + 4 * j + k])
    matrix = np.eye(48)[design].sum(0)
    basis, _ = lattice.lattice_basis(design, random.permutation(len(i)), INF)
    assert len(basis) == len(i) - np.linalg.matrix_rank(matrix)
    for moves in (
        lattice.in_rounds(basis),
        lattice.paired_moves(design, random.random((8, len(i))), random),
    ):
        sums = np.zeros((moves.moves.max(initial=0) + 1, 48))
        np.add.at(sums, moves.moves, moves.changes[:, None] * matrix[moves.cells])
        assert not sums.any()
        assert len({*zip(moves.rounds, moves.cells, strict=True)}) == len(moves.cells)


@pytest.mark.skipif(not which("4ti2-markov"), reason="4ti2 is not installed")
def test_a_markov_basis_from_4ti2_moves_a_latin_square(tmp_path):
    cells = np.eye(27, dtype=int).reshape(27, 3, 3, 3)
    matrix = np.hstack([cells.sum(axis).reshape(27, -1) for axis in (1, 2, 3)]).T
    np.savetxt(tmp_path / "model.mat", matrix, "%d", header="27 27", comments="")
    subprocess.run(["4ti2-markov", "-q", "model"], cwd=tmp_path, check=True)
    squares, null = latin_squares(3), jg.Null(ALL_PAIRS, moves=tmp_path / "model.mar")
    draws = ends(table_of(squares[0]), null, steps=1500, turns=((listed.CYCLE, 1),), width=200)
    assert len(np.unique(draws, axis=0)) == 12


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ([[1, -1] + [0] * 10], r"Move 1 changes the margin 0\*2"),
        ([[1, -1]], "each of the 12 cells"),
    ],
)
def test_wrong_moves_are_refused(moves, message):
    with pytest.raises(jg.InputError, match=message):
        jg.sample(SMALL, 1, null=jg.Null(ALL_PAIRS, moves=moves))


ANSWERS = {
    "complete": {"x": [[2, 0, 1], [0, 1, 1], [1, 2, 0], [0, 0, 1]], "caps": 2},
    # No two persons share two items, so only three together can change anything.
    "booklets": {
        "x": [[2, 0, 0], [0, 2, 0], [0, 0, 2]],
        "caps": 2 * np.eye(3)[[1, 2, 0]] + 2 * np.eye(3),
    },
    "missing": {
        "x": [[3, 0, 1], [0, 1, 0], [1, 2, 0], [2, 0, 1]],
        "caps": [[3, 2, 1]] * (np.arange(12).reshape(4, 3) != 5),
    },
}


@pytest.mark.parametrize("name", ANSWERS)
def test_ordered_answers_have_the_law(name):
    case, null = ANSWERS[name], "rows + weights:columns"
    states, chances = null_law(**case, null=null)
    assert len(states) > 1
    draws = ends(jg.Network.from_biadjacency(**case), null, steps=128)
    assert law_pvalue(draws, states, chances) > LEVEL


def ring(n, rows=1):
    """The allowed cells, where `rows` rows join each of `n` columns to the next."""
    return np.repeat(np.eye(n) + np.roll(np.eye(n), 1, 1), rows, 0) > 0


WORMS = {
    "counts": {
        "x": np.array([[2, 1, 0], [0, 1, 0], [0, 2, 1], [0, 0, 1], [1, 0, 0], [1, 0, 1]])[:, None],
        "null": "0 + 1 + 2",
        "caps": np.where(ring(3, 2), [INF, 2, 3], 0)[:, None],
    },
    "answers": {
        "x": np.array([[2, 0, 0], [1, 1, 0], [0, 2, 0], [0, 0, 2], [1, 0, 1], [0, 0, 1]]),
        "null": "rows + weights:columns",
        "caps": 2 * ring(3, 2),
    },
}


@pytest.mark.parametrize(
    ("name", "law"), [("counts", "conditional"), ("counts", "uniform"), ("answers", "uniform")]
)
def test_the_worm_alone_has_the_law(name, law, monkeypatch):
    monkeypatch.setattr(worm, "_USUAL_LAPS", 24)
    monkeypatch.setattr(worm, "_LAPS_AT_ONCE", 2)  # so that many are undone
    monkeypatch.setattr(SumsLayout, "scarce", property(lambda layout: layout.free))
    case = WORMS[name]
    data = (
        table_of(**case)
        if name == "counts"
        else jg.Network.from_biadjacency(case["x"], case["caps"])
    )
    states, chances = null_law(**case, law=law)
    assert len(states) > 5
    draws = ends(data, case["null"], law, 40, ((worm.WORM, 1),), width=1000)
    assert law_pvalue(draws, states, chances) > LEVEL


def test_the_flow_round_a_ring_of_raters_has_the_law():
    """Each pair of raters splits on 12 persons. No short move changes how many each favours."""
    x = np.where(ring(5, 12), 0, np.nan)
    x[np.arange(60), (np.arange(60) // 12 + np.arange(60) % 2) % 5] = 1
    draws = ends(table_of(x[:, None]), None, steps=320, width=200)
    chances = comb(12, np.arange(13)) ** 5.0
    flows = draws[:, :12, 0, :1].sum(1)
    assert law_pvalue(flows, np.arange(13)[:, None], chances / chances.sum()) > LEVEL


@pytest.mark.parametrize("design", ["booklets", "rankings"])
def test_ordered_answers_change_what_no_exchange_of_two_persons_can(design):
    random = np.random.default_rng(0)
    x = random.permuted(np.tile(np.arange(3.0), (90, 1)), axis=1)
    if design == "booklets":
        x = np.where(ring(3, 30), random.integers(3, size=x.shape), np.nan)
    draws = ends(jg.Network.from_biadjacency(x), "rows + weights:columns", width=32)
    even = (draws[..., 1] - draws[..., 0]) % 3 == 1
    assert np.std(draws[:, :30, 0].sum(1) if design == "booklets" else even.sum(1)) > 0.5


@pytest.mark.parametrize("null", ["symmetry", "quasi_symmetry"])
def test_square_tables_have_the_law(null):
    x = np.array([[0, 2, 0, 1], [1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 0, 0]])
    draws = ends(jg.Network.from_adjacency(x, directed=True), null)
    assert law_pvalue(draws, *null_law(x, null, "directed", INF)) > LEVEL


@pytest.mark.parametrize("null", [ALL_PAIRS, "rows + weights:columns"])
def test_compiling_changes_no_draw(null):
    data, kernels = table_of(**CASES["capped"]), (listed.BLOCK, listed.LONG_EXCURSION)
    if null != ALL_PAIRS:
        data = jg.Network.from_biadjacency(**ANSWERS["booklets"])
        kernels = answers.SWEEP, answers.EXCURSION, worm.WORM
    turns = tuple((kernel, 1) for kernel in kernels)
    both = (ends(data, null, steps=8, turns=turns, width=32, target=x) for x in ("numpy", "cpu"))
    assert np.array_equal(*both)
