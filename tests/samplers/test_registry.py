"""Every list of terms that the registry accepts is drawn by its exact law."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxgraver as jg
from jaxgraver.nulls.binding import catalogue
from jaxgraver.nulls.null import under
from jaxgraver.samplers import compose, registry
from jaxgraver.samplers.direct import matching, relabel, shuffle
from tests import null_oracle
from tests.null_oracle import law_pvalue, null_law

LEVEL = 1e-4
INF = np.inf
COUNTS = [[2, 0, 1], [0, 1, 1]]
ONES = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]
PATH = np.array([[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0]])
ARCS = np.array([[0, 1, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]])
HOLE = [[1, 1, 1, 0], [1, 1, 1, 1], [1, 1, 1, 1]]


def marked(shape, *cells):
    mask = np.zeros(shape, bool)
    mask[tuple(np.transpose(cells))] = True
    return mask


# The keywords of the oracle.
DATA = {
    "0/1": {"x": ONES},
    "0/1 restricted": {"x": ONES, "caps": HOLE, "fixed": marked((3, 4), (1, 1), (2, 0))},
    "sparse": {"x": np.eye(2, 9, dtype=int) + np.eye(2, 9, 8, dtype=int)},
    "counts": {"x": COUNTS, "caps": INF},
    "sparse counts": {"x": np.eye(2, 10, dtype=int) * [[2], [1]], "caps": INF},
    "large counts": {"x": [[4, 1], [2, 3], [0, 2]], "caps": INF},
    "capped": {"x": COUNTS, "caps": 2},
    "unequal caps": {"x": COUNTS, "caps": [[3, 0, 1], [2, 4, 1]], "fixed": marked((2, 3), (1, 2))},
    "some capped": {"x": COUNTS, "caps": [[INF, 2, 1], [INF, INF, 3]]},
    "graph": {"x": PATH, "kind": "undirected"},
    "arcs": {"x": ARCS, "kind": "directed"},
    "counted arcs": {"x": [[0, 2, 0], [0, 0, 1], [1, 0, 0]], "kind": "directed", "caps": INF},
    "multigraph": {
        "x": [[1, 2, 0], [2, 0, 1], [0, 1, 0]],
        "kind": "undirected",
        "caps": INF,
        "loops": True,
    },
    "dense multigraph": {"x": [[2, 3], [3, 1]], "kind": "undirected", "caps": INF, "loops": True},
    "weights": {
        "x": [[0.5, 0, -2], [0, 0.5, 3]],
        "weighted": True,
        "fixed": marked((2, 3), (1, 2)),
    },
    "weighted graph": {
        "x": PATH * np.add.outer(*[[0.5, -1, 2, 4]] * 2),
        "kind": "undirected",
        "weighted": True,
    },
    "weighted arcs": {"x": ARCS * [[1.5, -2, 1.5, 1]], "kind": "directed", "weighted": True},
}
OPTIONS = {"weight_classes": ["2"], "lengths": ["2"]}


def network_of(x, kind="bipartite", caps=1, fixed=None, loops=False, weighted=False):
    caps = np.array(caps, float) if np.ndim(caps) else caps
    if kind == "bipartite":
        return jg.Network.from_biadjacency(x, caps, fixed, weighted=weighted)
    return jg.Network.from_adjacency(
        x, caps, fixed, kind == "directed", loops=loops, weighted=weighted
    )


def words():
    for name, term in catalogue().items():
        if name in null_oracle.KEPT or name == "relabel":
            options = OPTIONS.get(name) or ["", *(term.options or ())]
            yield from (f"{name}:{option}".rstrip(":") for option in options)


def served(network, law, folder):
    """Each distinct model of up to three terms that a sampler of this folder serves."""
    n, seen = len(network.vertices), set()
    points = np.arange(n) ** 2.0
    lengths = np.abs(np.subtract.outer(points[: network.shape[0]], points[-network.shape[1] :]))
    data = {
        "blocks": [k % 2 for k in range(n)],
        "strata": [k % 2 for k in range(n)],
        "lengths": lengths,
    }
    listed = sorted(words(), key=lambda word: not word.startswith("relabel"))
    for terms in (terms for size in (1, 2, 3) for terms in combinations(listed, size)):
        own = {key: value for key, value in data.items() if any(x.startswith(key) for x in terms)}
        try:
            table = under(network, jg.Null(" + ".join(terms), **own)).table
        except jg.InputError:
            continue
        if table.constraints.signature not in seen:
            seen.add(table.constraints.signature)
            direct = registry.is_served(table, law, ("direct",))
            if direct == (folder == "direct") and registry.is_served(table, law):
                yield " + ".join(terms), own


def laws_of(case):
    return ["conditional", "uniform"][: 1 + (np.max(case.get("caps", 1)) > 1)]


@pytest.mark.usefixtures("in_numpy")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "folder"),
    [(name, "direct") for name in DATA]
    + [(name, "chains") for name in ("counts", "weights", "weighted graph", "weighted arcs")],
)
def test_every_served_list_has_its_law(name, folder):
    case, checked = DATA[name], 0
    network = network_of(**case)
    for law in laws_of(case):
        for null, data in served(network, law, folder):
            if "relabel" not in null or max(network.shape) < 6:
                states, chances = null_law(null=null, law=law, **case, **data)
                size = 4000 if folder == "direct" else 512
                draws = jg.sample(network, size, null=jg.Null(null, **data), law=law, seed=0)
                assert law_pvalue(draws.to_numpy(), states, chances) > LEVEL, (null, law)
                assert draws.independent or folder == "chains" or len(states) == 1
                checked += len(states) > 1
    assert checked


def test_the_oracle_knows_every_term_with_a_set_of_networks():
    for_tables = {name for name, term in catalogue().items() if term.model}
    read_as_degrees = {"hardy_weinberg"}
    assert set(catalogue()) - set(null_oracle.KEPT) <= for_tables | read_as_degrees


def test_the_comparison_rejects_a_wrong_law_and_a_biased_sampler(monkeypatch):
    network = network_of(**DATA["counts"])
    draws = jg.sample(network, 4000, null="rows", law="uniform", seed=0).to_numpy()
    assert law_pvalue(draws, *null_law(null="rows", **DATA["counts"])) < 1e-12

    distinct = shuffle._distinct

    def shy(generator, starts, sizes, n):
        """Picks again, once, in a third of the draws that fill the first cell."""
        first, second = (distinct(generator, starts, sizes, n) for _ in range(2))
        return np.where(
            ((first == 0).any(1) & (generator.random(n) < 1 / 3))[:, None], second, first
        )

    monkeypatch.setattr(shuffle, "_distinct", shy)
    draws = jg.sample(network_of(**DATA["sparse"]), 20_000, null="rows", seed=0).to_numpy()
    assert law_pvalue(draws, *null_law(null="rows", **DATA["sparse"])) < LEVEL


@pytest.mark.parametrize(("module", "null"), [(compose, "degrees"), (relabel, "relabel")])
def test_the_comparison_rejects_a_lazy_shuffle(module, null, monkeypatch):
    def lazy(generator, lines, n, fair=module.shuffled_within):
        return np.where(
            generator.random((n, 1)) < 0.5, np.argsort(lines), fair(generator, lines, n)
        )

    case = DATA["weighted arcs"]
    monkeypatch.setattr(module, "shuffled_within", lazy)
    draws = jg.sample(network_of(**case), 512, null=null, seed=0).to_numpy()
    kept = f"{null} + weights" if module is compose else null
    assert law_pvalue(draws, *null_law(null=kept, **case)) < LEVEL


@given(st.lists(st.lists(st.integers(0, 10**6), min_size=5, max_size=5), min_size=1, max_size=7))
def test_two_way_tables_have_their_margins(rows):
    x = np.array(rows)
    [drawn] = matching.two_way(np.random.default_rng(0), x.sum(1)[None], x.sum(0)[None])
    assert drawn.min() >= 0
    assert (drawn.sum(0) == x.sum(0)).all() and (drawn.sum(1) == x.sum(1)).all()


@pytest.mark.parametrize("caps", [1, 3, INF])
def test_fitted_cells_are_independent_with_the_fitted_means(caps):
    random = np.random.default_rng(0)
    x = (
        random.random((12, 30)) < np.outer(np.linspace(0.1, 1, 12), np.linspace(0.05, 0.7, 30))
    ) * 1
    network = jg.Network.from_biadjacency(x, caps)
    means, draws = jg.fit(network).expected, jg.sample(network, 8000, null="fitted", seed=0)
    variances, drawn = means * (1 - means / caps), draws.to_numpy()
    assert (means[means > 0] < 0.1).any() and (means > 0.1).any()
    assert (np.abs(drawn.mean(0) - means) <= 4.5 * np.sqrt(variances / 8000) + 1e-9).all()
    assert drawn.sum((1, 2)).var() == pytest.approx(variances.sum(), rel=0.1)
    assert "not exact" in draws.notes[0]


def test_a_list_that_no_sampler_serves_is_refused_with_the_nearest():
    arcs = network_of(**DATA["arcs"])
    with pytest.raises(
        jg.InputError, match=r"'rows \+ mutual'.*served: 'degrees \+ mutual'.*'rows'"
    ):
        jg.sample(arcs, 1, null="rows + mutual")
    with pytest.raises(jg.InputError, match="beside structural zeros"):
        jg.sample(network_of(**DATA["0/1 restricted"]), 1, null="relabel")


def test_a_large_sparse_graph_is_drawn_without_its_empty_cells():
    ring = jg.Network.from_edges([(k, (k + 1) % 50_000) for k in range(50_000)], directed=True)
    for null in "total", "rows":
        [draw] = jg.sample(ring, 1, null=null, seed=0)
        assert len({(u, v) for u, v, _ in draw.edges if u != v}) == 50_000
        assert (draw.degrees[:50_000] == 1).all() == (null == "rows")
