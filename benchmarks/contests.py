"""The same work for jaxgraver and for each peer."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import jaxgraver as jg
from benchmarks import c_baseline, graph_peers, product, r_peers
from benchmarks.measuring import Absent, Rate, alone, check_agreement

_ONE_CORE = "jaxgraver on one core"


class Contest(NamedTuple):
    """jaxgraver's rate comes first. `targets` has the least ratio wanted over some others."""

    work: str
    rates: list[Rate]
    targets: dict[str, float]


def _hold(work: str, entrants: Sequence[Callable[[], Rate]], targets: dict[str, float]) -> Contest:
    rates = []
    for entrant in entrants:
        try:
            rates.append(alone(entrant))
        except Absent as missing:
            print(f"{work}: left out for want of {missing}.", file=sys.stderr)
    check_agreement(rates)
    return Contest(work, rates, targets | {_ONE_CORE: 1.7})


def _ours(network: jg.Network, statistic: str, size: int) -> list[partial[Rate]]:
    rate = partial(product.rate, network, statistic, min_ess=size)
    return [rate, partial(rate, _ONE_CORE, one_core=True)]


def _read(data: Path | None, name: str) -> jg.Network:
    if data is None or not (data / f"{name}.csv").exists():
        raise Absent(f"{name}.csv in the folder that --data names")
    return jg.read(data / f"{name}.csv")


def _edges(network: jg.Network) -> np.ndarray:
    rows, columns = network.to_scipy().nonzero()
    return np.column_stack([rows, columns])[rows < columns].astype(int)


def foodweb(data: Path | None, seconds: float) -> Contest:
    network = jg.datasets.foodweb()
    fitted = alone(_expected, network) + np.eye(network.shape[0]) / 2
    weights = (1 - 2 * fitted) / (fitted * (1 - fitted))
    offset = np.triu(fitted / (1 - fitted), 1).sum()
    pearson, edges = partial(graph_peers.weighted_sum, weights, offset), _edges(network)
    entrants = [
        *_ours(network, "pearson", 8_000_000),
        partial(graph_peers.igraph_rewire, edges, pearson, seconds),
        partial(c_baseline.rate, edges, weights, offset, seconds),
    ]
    return _hold("food web, pearson", entrants, {"igraph rewire": 250, "C edge swaps": 2})


def _expected(network: jg.Network) -> np.ndarray:
    return jg.fit(network).expected


def kernels(data: Path | None, seconds: float) -> Contest:
    ours = partial(product.rate, jg.datasets.foodweb(), "pearson")
    entrants = [
        partial(ours, "kernel auto", min_ess=1_000_000),
        partial(ours, "kernel graver", kernel="graver", min_ess=20_000),
        partial(ours, "kernel walk", kernel="walk", min_ess=5_000),
    ]
    return _hold("food web, pearson, by kernel", entrants, {})


def finches(data: Path | None, seconds: float) -> Contest:
    network = _read(data, "finches")
    entrants = [
        *_ours(network, "s2", 8_000_000),
        partial(r_peers.rate, "vegan", network.to_numpy(), "rows", seconds),
    ]
    return _hold("finches, s2", entrants, {"vegan curveball": 60})


def verbal_aggression(data: Path | None, seconds: float) -> Contest:
    network = _read(data, "verbal_aggression")
    entrants = [
        *_ours(network, "s2:columns", 250_000),
        partial(r_peers.rate, "vegan", network.to_numpy(), "columns", seconds),
        partial(r_peers.rate, "eRm", network.to_numpy(), "columns", seconds),
    ]
    return _hold("verbal aggression, s2 over items", entrants, {"vegan curveball": 40})


def large_graph(name: str, data: Path | None, seconds: float) -> Contest:
    network = _read(data, name)
    edges = _edges(network)
    overlap = partial(graph_peers.overlap, graph_peers.edge_keys(edges))
    peers = graph_peers.global_curveball, graph_peers.edge_switching, graph_peers.igraph_rewire
    entrants = [
        *_ours(network, "overlap", max(1000, 50_000_000 // len(edges))),
        *(partial(peer, edges, overlap, seconds * max(1, len(edges) / 30_000)) for peer in peers),
    ]
    contest = _hold(f"{name}, overlap", entrants, {})
    others = [rate for rate in contest.rates[1:] if rate.program != _ONE_CORE]
    fastest = sorted(others, key=lambda rate: rate.effective)[-1:]
    return contest._replace(targets=contest.targets | {rate.program: 4 for rate in fastest})


CONTESTS: dict[str, Callable[[Path | None, float], Contest]] = {
    "foodweb": foodweb,
    "kernels": kernels,
    "finches": finches,
    "verbal_aggression": verbal_aggression,
    **{name: partial(large_graph, name) for name in ("power_grid", "pgp", "astro_ph")},
}
