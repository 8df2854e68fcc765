"""The kernels for kinds of tie, lengths and links, against the oracle's laws."""

import numpy as np
import pytest

import jaxgraver as jg
from jaxgraver.nulls.kinds import kinds_of
from jaxgraver.nulls.null import under
from jaxgraver.samplers.mcmc.kernels.constrained import exchange, relink, rewire, swing
from jaxgraver.samplers.mcmc.layouts.kinds import KindLayout
from jaxgraver.samplers.mcmc.layouts.links import LinksLayout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.sampler import ChainSampler
from tests.null_oracle import law_pvalue, null_law
from tests.samplers.test_registry import INF, LEVEL, marked, network_of


def symmetric(n, *edges):
    x = np.zeros((n, n))
    for u, v, value in edges:
        x[u, v] = x[v, u] = value
    return x


def weighted(x, kind="bipartite", null="weight_classes:9", **rest):
    return {"x": np.array(x, float), "kind": kind, "weighted": True, "null": null, **rest}


RING = symmetric(5, (0, 1, 1), (1, 2, -1), (2, 3, 1), (3, 4, -1), (4, 0, 1), (0, 2, -1))
ARCS = [[0, 1, -1, 0], [-1, 0, 0, 0], [0, 0, 0, 1], [1, -1, 0, 0]]
# Equal weights are one kind here, so that a chain's ties and kinds are the whole draw.
KINDS = {
    "ring": weighted(RING, "undirected", "signs"),
    "loops": weighted(
        symmetric(4, (0, 0, 1), (1, 2, 1), (0, 3, 2), (3, 3, 1), (1, 1, 2), (2, 3, 2)),
        "undirected",
        loops=True,
    ),
    "arcs": weighted(ARCS, "directed", "signs"),
    "mutual": weighted(np.kron(np.eye(2), [[0, 1], [-1, 0]]), "directed", "signs + mutual"),
    "like mutual": weighted(np.kron(np.eye(2), [[0, 1], [1, 0]]), "directed", "signs + mutual"),
    "triangle": weighted(np.roll(np.eye(3), 1, 1), "directed"),
    "two modes": weighted(
        [[1, 2, 0, 0], [0, 1, 2, 0], [2, 0, 0, 1]],
        caps=1 - marked((3, 4), (0, 3)),
        fixed=marked((3, 4), (2, 3)),
    ),
    "full": weighted([[1, 2, 3], [2, 3, 1]]),
    "ties": weighted([[1, 2, 3, 0], [2, 3, 1, 1]], null="ties + weight_classes:9"),
    "blocks": weighted(
        [[1, 0, -1, 0], [0, -1, 0, 1], [1, 0, 0, -1]],
        null="signs + blocks",
        blocks=[0, 1, 1, 0, 0, 1, 1],
    ),
    "connected": weighted(
        symmetric(6, (0, 1, 1), (1, 2, 1), (2, 3, -1), (3, 4, 1), (4, 5, -1)),
        "undirected",
        "signs + connected",
    ),
}
LINKS = {
    "large": {"x": [[30, 3], [2, 25]], "caps": INF},
    "table": {"x": [[3, 0, 1], [0, 2, 1], [1, 1, 0]], "caps": INF},
    "caps": {"x": [[3, 0, 1], [0, 2, 1], [1, 1, 0]], "caps": [[3, 2, 4], [2, 3, 1], [2, 2, 0]]},
    "arcs": {"x": [[0, 3, 1], [0, 0, 4], [2, 1, 0]], "kind": "directed", "caps": INF},
    "graph": {
        "x": symmetric(4, (0, 1, 3), (2, 3, 2), (0, 2, 1), (1, 3, 1), (1, 2, 1)),
        "kind": "undirected",
        "caps": INF,
    },
    "loops": {
        "x": symmetric(3, (0, 0, 2), (1, 2, 3), (0, 1, 1), (2, 2, 1)),
        "kind": "undirected",
        "caps": INF,
        "loops": True,
    },
}


def network_under(null, **case):
    data = {key: case.pop(key) for key in ("blocks", "lengths") if key in case}
    return under(network_of(**case), jg.Null(null, **data))


def sampler_of(layout, *kernels, law="uniform", width=1024, target="numpy"):
    mixture = Mixture(tuple((kernel, 1) for kernel in kernels))
    return ChainSampler(layout, mixture, groups=1, width=width, law=law, seed=0, target=target)


def from_the_law(states, law, sampler, as_state, as_matrices, steps):
    """The p-value of the law, the least that a lopsided flow has, and the share that moved."""
    origins = np.random.default_rng(0).choice(len(states), sampler.width, p=law)
    start = sampler.start()._replace(state=as_state(states[origins])[None])
    drawn = as_matrices(sampler.advance(start, steps).state[0])
    return law_pvalue(drawn, states, law), (drawn != states[origins]).any((1, 2)).mean()


def kinds_from_the_law(case, kernel, steps, width=1024):
    table, (states, law) = network_under(**case).table, null_law(**case)
    layout, values = KindLayout(table), np.unique(table.weights)
    assert np.array_equal(values[kinds_of(table)], table.weights)

    def as_state(x):
        x = np.where(table.dense_fixed() | (x == 0), INF, x)
        x = np.where(np.tri(*table.shape, -1, bool), INF, x) if table.symmetric else x
        slots = np.argsort(x.reshape(len(x), -1))[:, : table.without_fixed().counts.size]
        return np.stack(np.divmod(slots, table.shape[1]), 1).astype(np.int32)

    def as_matrices(state):
        x, edges = np.zeros((width, *table.shape)), layout.records(state, width).swapaxes(0, 1)
        for rows, columns in (edges, edges[::-1])[: 1 + table.symmetric]:
            x[np.arange(width)[:, None], rows, columns] = values[layout.kinds]
        return x

    sampler = sampler_of(layout, kernel, width=width)
    return from_the_law(states, law, sampler, as_state, as_matrices, steps)


def links_from_the_law(case, law, kernel, steps=3, width=1024):
    table = network_under("degrees + links", **case).table
    states, chances = null_law(null="degrees + links", law=law, **case)
    sampler = sampler_of(LinksLayout(table, law), kernel, law=law, width=width)

    def as_state(x):
        return np.pad(x[:, *table.cell_order()].T, ((0, 1), (0, 0))).astype(np.int32)

    def as_matrices(state):
        return state.T[:, table.cell_positions()]

    return from_the_law(states, chances, sampler, as_state, as_matrices, steps)


@pytest.mark.parametrize(
    ("name", "kernel", "steps"),
    [(name, exchange.KERNEL, 24) for name in KINDS if name not in ("triangle", "mutual")]
    + [(name, swing.KERNEL, 3) for name in KINDS if name != "mutual"]
    + [(name, rewire.KERNEL, 8) for name in ("loops", "mutual", "two modes", "blocks", "connected")]
    + [("triangle", rewire.REVERSAL, 2)],
    ids=lambda value: getattr(value, "name", None),
)
def test_a_kernel_for_kinds_keeps_the_law(name, kernel, steps):
    pvalue, moved = kinds_from_the_law(KINDS[name], kernel, steps)
    assert pvalue > LEVEL and moved > 0.02


@pytest.mark.parametrize("law", ["conditional", "uniform"])
@pytest.mark.parametrize(
    ("name", "kernel"),
    [(name, relink.PAIRS) for name in LINKS if name != "arcs"]
    + [(name, relink.TRIPLES) for name in ("table", "arcs", "loops")],
    ids=lambda value: getattr(value, "name", None),
)
def test_a_kernel_for_links_keeps_the_law(name, kernel, law):
    pvalue, moved = links_from_the_law(LINKS[name], law, kernel)
    assert pvalue > LEVEL and moved > 0.02


def test_the_comparison_rejects_kernels_without_hastings_ratio(monkeypatch):
    monkeypatch.setattr(relink, "_chance", lambda units, most: 1.0 + 0 * units)
    assert links_from_the_law(LINKS["large"], "uniform", relink.PAIRS, 6)[0] < LEVEL
    monkeypatch.setattr(swing, "_chance", lambda weights, end, is_loop: 1.0 + 0 * end)
    assert kinds_from_the_law(KINDS["loops"], swing.KERNEL, 8)[0] < LEVEL


def test_the_comparison_rejects_an_exchange_that_is_not_its_own_inverse(monkeypatch):
    def never_one_column_to_the_first_row(space, mate, far):
        return (mate > 0) | (far != space.column_offset)

    monkeypatch.setattr(exchange.KindEdges, "is_open", never_one_column_to_the_first_row)
    assert kinds_from_the_law(weighted([[1, 0, 2], [0, 1, 0]]), exchange.KERNEL, 24)[0] < LEVEL
