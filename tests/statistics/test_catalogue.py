"""Every statistic against an independent one: under every kind of null, in every form of draws."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxgraver as jg
from benchmarks import gpu_cases
from jaxgraver.nulls.null import under
from jaxgraver.statistics.catalogue import CATALOGUE
from jaxgraver.statistics.choices import check, prepare
from jaxgraver.statistics.primitives import batch, batches, wedges
from tests.statistics import graph_support as graphs
from tests.statistics.oracles import ORACLES
from tests.statistics.support import assert_matches, shuffled

# The kind of network, its values, whether it has loops, and the null models to try.
NETWORKS = [
    ("bipartite", "ones", False, ["degrees", "rows", "columns", "fitted", "relabel:rows"]),
    ("bipartite", "counts", False, ["degrees", "degrees + links", "total", "weights:rows"]),
    ("bipartite", "weights", False, ["weights:columns"]),
    ("undirected", "ones", False, ["degrees", "total", "relabel"]),
    ("undirected", "ones", True, ["degrees"]),
    ("undirected", "counts", True, ["degrees", "fitted"]),
    ("undirected", "signs", False, ["degrees", "ties"]),
    ("directed", "ones", False, ["degrees", "columns"]),
    ("directed", "ones", True, ["rows", "fitted"]),
    ("directed", "capped", False, ["degrees", "weights"]),
    ("directed", "weights", True, ["total"]),
]
CASES = [(*network, null) for *network, nulls in NETWORKS for null in nulls]


def network_of(x, kind, values, loops):
    given = {"weighted": values in ("weights", "signs")}
    given |= {"caps": 3} if values == "capped" else {}
    if kind == "bipartite":
        return jg.Network.from_biadjacency(x, **given)
    return jg.Network.from_adjacency(x, directed=kind == "directed", loops=loops, **given)


@cache
def data_and_draws(kind, values, loops, null):
    """The network, with an empty row; and its matrix, followed by those of some draws."""
    rng, shape = np.random.default_rng(1), (40, 6) if kind == "bipartite" else (9, 9)
    x = rng.random(shape) < np.linspace(0.3, 0.7, shape[1])
    x = x * {
        "ones": 1,
        "counts": rng.choice([1, 1, 2, 3, 20], shape),
        "capped": rng.integers(1, 4, shape),
    }.get(values, rng.normal(size=shape) if values == "signs" else rng.random(shape))
    x[2] = 0
    cells = np.ones(shape, bool) if kind == "bipartite" or loops else ~np.eye(9, dtype=bool)
    cells = np.triu(cells) if kind == "undirected" else cells

    def whole(x):
        return x * cells + (np.triu(x, 1).T if kind == "undirected" else 0)

    network = under(network_of(whole(x), kind, values, loops), null)
    drawn = [whole(draw(network, x * cells, cells, null, rng, k)) for k in range(3)]
    if null == "fitted":
        drawn[1] = 0 * drawn[1]
    return network, np.array([whole(x), *drawn])


def draw(network, x, cells, null, rng, k):
    """Any member of the null model, found with none of the package's samplers."""
    x, table = x.copy(), network.table
    if null.startswith("relabel"):
        order = rng.permutation(len(x))
        return x[order] if network.bipartite else network.to_numpy()[order][:, order]
    if null == "fitted":
        return (
            np.minimum(rng.poisson(0.4 + k, x.shape), table.max_cap).astype(int)
            * network.to_numpy().any(1)[:, None]
            * network.to_numpy().any(0)
        )
    if null == "degrees + links":
        for _ in range(300):
            block = np.ix_(*(rng.choice(n, 2, replace=False) for n in x.shape))
            moved = x[block] + [[1, -1], [-1, 1]]
            if moved.min() >= 0 and np.count_nonzero(moved) == np.count_nonzero(x[block]):
                x[block] = moved
        return x
    if null == "degrees" and not network.weighted:
        return shuffled(network, 4)[1 + k]
    if null in ("degrees", "ties"):
        y = x != 0 if null == "ties" else (shuffled(network.presence(), 4)[1 + k] > 0) & cells
        x[y], x[~y] = rng.permutation(x[x != 0]), 0
        return x
    lines = {"rows": np.indices(x.shape)[0], "columns": np.indices(x.shape)[1]}
    line = lines.get(null.removeprefix("weights:"), 0 * cells)
    for own in (cells & (line == number) for number in np.unique(line)):
        spread = not table.binary and "weights" not in null
        x[own] = (
            rng.multinomial(x[own].sum(), rng.dirichlet([0.3] * own.sum()))
            if spread
            else rng.permutation(x[own])
        )
    return x


def layouts(network, matrices):
    if not network.table.binary or network.weighted:
        return ["entries", "counts"][: 2 - network.weighted]
    as_many = len({np.count_nonzero(x[network.table.cell_order()]) for x in matrices}) == 1
    return ["entries", "packed", "counts", "edges"][: 3 + as_many]


@cache
def trials(number):
    """The statistic, with each network that it suits, its draws and their values."""
    (name, options, value), found = ORACLES[number], []
    for case in CASES:
        network, matrices = data_and_draws(*case)
        if not CATALOGUE[name].need.met(network):
            continue
        statistic = CATALOGUE[name].function(*(o(network) if callable(o) else o for o in options))
        try:
            check(network, statistic)
        except jg.InputError as error:
            assert "no meaning" in str(error)
            continue
        expected = np.array([value(x, network) for x in matrices], float)
        if name.endswith("rich_club"):
            expected = expected[:, : prepare(network, statistic, "entries")[0].observed.size]
        found.append((network, statistic, expected, matrices))
    assert found
    return found


each_oracle = pytest.mark.parametrize(
    "number", range(len(ORACLES)), ids=[name for name, _, _ in ORACLES]
)


def test_every_statistic_has_an_oracle():
    assert {name for name, _, _ in ORACLES} == set(CATALOGUE)


def test_the_launches_of_every_statistic_are_counted():
    assert {name for name, _, _ in gpu_cases.statistics()} == set(CATALOGUE)


@each_oracle
@pytest.mark.parametrize("strained", [False, True])
def test_numpy_gives_the_independent_value(number, strained, monkeypatch):
    """Strained, each primitive takes its other algorithm, and works in small parts."""
    if strained:
        monkeypatch.setattr(batch, "min", max, raising=False)
        monkeypatch.setattr(wedges, "_WEDGES_AT_ONCE", 50)
        monkeypatch.setattr(batches, "BATCH_ENTRIES", 2**11)
    for k, (network, statistic, expected, matrices) in enumerate(trials(number)):
        forms = layouts(network, matrices)
        for layout in [forms[k % len(forms)]] if strained else forms:
            assert_matches(
                network, statistic, layout, expected, matrices, rtol=1e-7, compiled=False
            )


@each_oracle
@pytest.mark.parametrize("listed", [False, True])
def test_compiled_code_gives_the_independent_value(number, listed, quick_compiles):
    """Compiling is slow, so the statistics take the cases and the layouts in turn."""
    chosen = [
        (network, statistic, layout, expected, matrices)
        for network, statistic, expected, matrices in trials(number)
        for layout in layouts(network, matrices)
        if (layout in ("edges", "entries")) == listed and (np.ptp(expected, 0) > 1e-6).any()
    ]
    if not listed and ORACLES[number][0] == "balance":
        pytest.skip("signs come only as entries")
    trial = chosen[7 * number % len(chosen)]
    gpu = number % 2 == 0 or not prepare(*trial[:3])[0].on_device
    assert_matches(*trial, rtol=1e-7, gpu=gpu)


@settings(max_examples=25)
@given(graphs.small_graphs(most=7), st.sampled_from([0, 62]), st.sampled_from([min, max]))
def test_tiny_complete_and_nearly_empty_graphs(graph, isolated, choose):
    """With isolated vertices before them, the others lie across two words of a bit row."""
    kind, x = graph[0], np.pad(graph[1], (isolated, 0))
    network, names = graphs.network_of(kind, x), {"clustering", "graphlets", "triad_census"}
    names |= set() if isolated else {"efficiency", "nodf", "s2", "checkerboards", "assortativity"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "min", choose, raising=False)
        for name, options, value in ORACLES:
            if name in names and not options and CATALOGUE[name].need.met(network):
                graphs.assert_host_matches(network, name, [value(x, network)], [x])
