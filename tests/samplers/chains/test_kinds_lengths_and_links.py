"""The default chains for `signs`, `weight_classes`, `lengths` and `links`, from end to end."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver.samplers.direct import listing
from jaxgraver.samplers.mcmc import costs, plan
from jaxgraver.samplers.mcmc.kernels.constrained import exchange, rewire, sweeps
from jaxgraver.samplers.mcmc.layouts.links import LinksLayout
from jaxgraver.samplers.mcmc.mixture import Mixture
from tests.null_oracle import law_pvalue, null_law
from tests.samplers.mcmc.kernels.constrained.test_kinds_and_links import (
    LINKS,
    network_under,
    symmetric,
    weighted,
)
from tests.samplers.test_registry import INF, LEVEL, marked


def lengths(x, points, kind, null="degrees + lengths:3", **rest):
    rows, columns = np.array(points[: len(x)]), np.array(points[-len(x[0]) :])
    return {"x": x, "kind": kind, "null": null, "lengths": abs(rows[:, None] - columns), **rest}


HEXAGON = symmetric(6, *((k, (k + 1) % 6, 1) for k in range(6)))
ARCS = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 1], [0, 1, 0, 0]])
# No fast move joins all of these.
SPLIT = {
    "kinds": weighted(np.eye(3), "undirected", "signs", loops=True),
    "lengths": lengths(np.roll(np.eye(3, dtype=int), 1, 1), [0, 1, 3], "directed"),
}
CASES = {
    **SPLIT,
    "classes": weighted(
        [[0.5, 0, 2], [0, 0.7, 3], [4, 0, 0]], null="weight_classes:2", fixed=marked((3, 3), (2, 0))
    ),
    "ties and signs": weighted([[1, -2, 0], [-1, 2, 3], [0, 1, -1]], null="ties + signs"),
    "full signs": weighted([[1, -2, 1], [-1, 2, -1]], null="signs", fixed=marked((2, 3), (0, 2))),
    "lengths of a graph": lengths(HEXAGON.astype(int), [0, 1, 3, 4, 8, 9], "undirected"),
    "lengths in a list": lengths(
        HEXAGON.astype(int), [0, 1, 3, 4, 8, 9], "undirected", kernel="switch"
    ),
    "lengths of two modes": lengths(
        np.eye(3, 4, dtype=int) + np.eye(3, 4, 1, int),
        [0, 4, 9, 5, 2, 1, 7],
        "bipartite",
        "degrees + lengths:2",
        caps=1 - marked((3, 4), (2, 0)),
    ),
    "lengths of weights": lengths(
        ARCS * [[1.5, 1.5, -2, 1.5]], [0, 1, 3, 4], "directed", "degrees + lengths:2", weighted=True
    ),
    "links": LINKS["table"] | {"null": "degrees + links", "law": "uniform"},
    "links of arcs": LINKS["arcs"] | {"null": "degrees + links"},
}
STEPS = {"lengths in a list": 96, "kinds": 256}


@pytest.fixture(autouse=True, scope="module")
def one_group_in_numpy():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "_MOST_GROUPS", 1)
        patch.setattr(costs, "COMPILE_ONE", 1e30)
        yield


def draws_and_law(case, **settings):
    case = dict(case)
    settings |= {key: case.pop(key) for key in ("kernel", "law") if key in case}
    states, law = null_law(**case, law=settings.get("law", "conditional"))
    assert len(states) > 1
    return jg.sample(network_under(**case), 256, seed=0, **settings), states, law


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CASES)
def test_the_default_chains_have_the_law(name):
    draws, states, law = draws_and_law(
        CASES[name], chains=256, burn_in=STEPS.get(name, 48), thinning=1
    )
    assert not draws.independent
    assert law_pvalue(draws.to_numpy(), states, law) > LEVEL


@pytest.mark.parametrize(
    ("name", "fast"), [("kinds", (rewire.KERNEL, exchange.KERNEL)), ("lengths", (sweeps.TRADE,))]
)
def test_fast_moves_alone_miss_states(name, fast, monkeypatch):
    monkeypatch.setattr(
        Mixture,
        "runs",
        lambda _, start, stop: ((fast[k % len(fast)], k, k + 1) for k in range(start, stop)),
    )
    draws, states, law = draws_and_law(SPLIT[name], chains=64, burn_in=32, thinning=1)
    assert law_pvalue(draws.to_numpy(), states, law) < 1e-12


def test_a_nearly_rigid_fiber_is_drawn_from_its_listing():
    latin = np.add.outer(range(4), range(4)) % 4 + 1.0
    draws = jg.sample(
        jg.Network.from_biadjacency(latin, weighted=True), 4000, null="weight_classes:4", seed=0
    )
    assert draws.independent
    assert len(np.unique(draws.to_numpy(), axis=0)) > 570  # of the 576 Latin squares


def test_a_listing_of_counts_weighs_its_states(monkeypatch):
    case = {"x": [[4, 1], [2, 5]], "caps": INF, "null": "degrees + links"}

    def pvalue():
        draws, states, law = draws_and_law(case)
        assert draws.independent
        return law_pvalue(draws.to_numpy(), states, law)

    assert pvalue() > LEVEL
    monkeypatch.setattr(listing, "_weighed", lambda *_: False)
    assert pvalue() < LEVEL


def test_weights_still_move_on_a_large_tree_whose_signs_cannot():
    edges = [(k, (k - 1) // 2, (k + 1) * (-1.0) ** k) for k in range(1, 200)]
    tree = jg.Network.from_edges(edges, weighted=True)
    drawn, x = jg.sample(tree, 2, null="ties + signs", seed=0).to_numpy(), tree.to_numpy()
    assert (np.sign(drawn) == np.sign(x)[None]).all() and (drawn != x[None]).any()


@settings(max_examples=10)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["undirected", "directed", "bipartite"]),
    st.sampled_from([0.3, 0.9]),
    st.sampled_from(
        [
            "weight_classes:3",
            "signs + blocks",
            "signs + connected",
            "signs + mutual",
            "degrees + lengths:4 + blocks",
        ]
    ),
)
def test_chains_keep_every_term(seed, kind, density, null):
    random, kind = np.random.default_rng(seed), "directed" if "mutual" in null else kind
    x = random.normal(size=(10, 10)) * (
        (random.random((10, 10)) < density) | np.eye(10, k=1, dtype=bool) | np.eye(10, dtype=bool)
    )
    caps = (x != 0) | (random.random(x.shape) < 0.9)
    if kind == "undirected":
        x, caps = np.triu(x) + np.triu(x, 1).T, np.triu(caps) | np.triu(caps).T
    case = weighted(x, kind, null, caps=caps * 1, loops=kind != "bipartite")
    if "blocks" in null:
        case["blocks"] = [k % 3 for k in range(20 if kind == "bipartite" else 10)]
    if "lengths" in null:
        case["lengths"] = abs(np.subtract.outer(range(10), range(10)))
    network = network_under(**case)
    table = network.table
    for draw in jg.sample(network, 4, seed=0, chains=4, burn_in=6, thinning=1):
        for term in table.constraints.terms:
            assert np.array_equal(term.value(draw.table), term.value(table)), term


def test_the_pull_for_links_depends_only_on_what_the_fiber_shares():
    case = {"x": [[3, 0, 0], [0, 2, 0], [1, 0, 2]], "caps": INF, "null": "degrees + links"}
    tables = (network_under(**case | {"x": x}).table for x in null_law(**case)[0][[0, -1]])
    one, other = (LinksLayout(table, "conditional").space("conditional", (), 0) for table in tables)
    assert one.pull == other.pull and one.pull.a != 0


@pytest.mark.parametrize("name", ["classes", "links"])
def test_a_checkpoint_resumes_to_the_same_draws(name, tmp_path):
    network = network_under(**{key: value for key, value in CASES[name].items() if key != "law"})
    fixed = {"seed": 0, "chains": 256, "groups": 2, "burn_in": 8, "thinning": 2, "max_rhat": 9}
    whole = jg.exact_test(network, "overlap", draws=1280, **fixed)
    for draws in 1024, 1280:
        parts = jg.exact_test(
            network, "overlap", draws=draws, checkpoint=tmp_path / "c.npz", **fixed
        )
    assert np.array_equal(parts["overlap"].null_distribution, whole["overlap"].null_distribution)
    parts.save(tmp_path / "result.npz")
    assert jg.load(tmp_path / "result.npz").network == network


def test_the_note_says_how_closely_strengths_are_kept():
    random = np.random.default_rng(0)
    x = random.lognormal(size=(20, 30)) * (random.random((20, 30)) < 0.3)
    draws = jg.sample(
        jg.Network.from_biadjacency(x, weighted=True), 64, null="weight_classes", seed=0
    )
    drawn = draws.to_numpy()
    errors = np.hstack([abs(drawn.sum(k + 1) / x.sum(k)[None] - 1) for k in (0, 1)])
    [note] = [note for note in draws.notes if "4 classes of weight" in note]
    assert float(note.split("%")[0].split()[-1]) == pytest.approx(100 * errors.mean(), abs=1)
    assert any("may have been missed" in note for note in draws.notes)


def test_mutual_ties_are_refused_where_only_excursions_could_mix_them():
    x = np.random.default_rng(0).integers(-1, 2, (20, 20)) * (1 - np.eye(20))
    arcs = jg.Network.from_adjacency(x, directed=True, weighted=True)
    with pytest.raises(jg.InputError, match="No sampler serves"):
        jg.sample(arcs, 1, null="signs + mutual")


def test_the_tribes_are_as_balanced_under_their_signs_as_a_full_count_finds(shared):
    tribes = jg.read(shared / "data/tribes.csv", weighted=True)
    x = jg.sample(tribes, 2000, null="ties + signs", seed=0).to_numpy()
    balance = 0.5 + np.einsum("dij,djk,dki->d", x, x, x) / (12 * 68)
    assert balance.mean() == pytest.approx(0.5479, abs=4 * balance.std() / 2000**0.5)
