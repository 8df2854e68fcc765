"""Measured over nominal cost, for each built-in statistic in each form and layout.

Nominal costs decide which method a statistic uses and whether a run compiles it, so a ratio far
from 1 is a fault. Times are CPU times, summed over threads.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import jaxgraver as jg
from jaxgraver.runtime.lazy_jax import jax, lax
from jaxgraver.samplers import forms
from jaxgraver.statistics.catalogue import CATALOGUE, canonical
from jaxgraver.statistics.choices import prepare
from jaxgraver.statistics.measure import Measure

_MOST_CELLS = 2_000_000
_MOST_ENTRIES = 100_000
_MOST_NANOSECONDS = 2e7


def networks() -> dict[str, jg.Network]:
    """Random, with uneven degrees, in the sizes that people bring."""
    rng = np.random.default_rng(0)

    def chances(n: int, m: int, ones: int) -> np.ndarray:
        weights = np.outer(rng.lognormal(0, 0.7, n), rng.lognormal(0, 0.7, m))
        return np.minimum(weights * ones / weights.sum(), 0.95)

    def bits(n: int, m: int, ones: int) -> np.ndarray:
        return rng.random((n, m)) < chances(n, m, ones)

    def graph(n: int, edges: int, directed: bool = False) -> jg.Network:
        x = bits(n, n, edges * (2 - directed)) & ~np.eye(n, dtype=bool)
        return jg.Network.from_adjacency(
            x if directed else np.triu(x) | np.triu(x).T, directed=directed
        )

    return {
        "food web": jg.datasets.foodweb(),
        "30 x 80": jg.Network.from_biadjacency(bits(30, 80, 250)),
        "300 x 24": jg.Network.from_biadjacency(bits(300, 24, 3000)),
        "300 x 3,000": jg.Network.from_biadjacency(bits(300, 3000, 18_000)),
        "200 vertices, directed": graph(200, 2500, True),
        "3,000 vertices": graph(3000, 12_000),
        "20 x 30 counts": jg.Network.from_biadjacency(rng.poisson(4 * chances(20, 30, 300))),
    }


def relabelled(network: jg.Network, layout: forms.Form, chains: int) -> np.ndarray:
    """Draws from the fiber that need no sampler: vertices of equal degree trade places."""
    table, rng = network.table, np.random.default_rng(0)
    rows, columns, counts = table.counts
    kinds = table.degrees + (np.arange(table.n_nodes) >= table.shape[0]) * (table.degrees.max() + 1)
    if network.directed:
        kinds = kinds.reshape(2, -1).T @ [kinds.max() + 1, 1]
    names = np.empty((chains, len(kinds)), np.int32)
    names[:, np.argsort(kinds)] = np.argsort(kinds + rng.random(names.shape), 1)
    offset = table.shape[0] * network.bipartite
    ends = np.stack([names[:, rows], names[:, columns + offset] - offset], 1)
    if layout == "edges":
        return ends.take(rng.permutation(len(rows)), 2)
    positions = table.cell_positions()
    cells = np.zeros((len(table.cell_order()[0]), chains), np.int32 if layout == "counts" else bool)
    cells[positions[ends[:, 0], ends[:, 1]], np.arange(chains)[:, None]] = counts
    return cells if layout == "counts" else np.packbits(cells, 1, "little").view("<u4")


def nanoseconds(call: Callable[[], Any], seconds: float = 0.05) -> float:
    call()
    calls, start = 0, time.process_time()
    while time.process_time() - start < seconds:
        call()
        calls += 1
    return 1e9 * (time.process_time() - start) / calls


def _compiled(measure: Measure, draws: np.ndarray) -> float:
    """Many batches go into one call, as in a run, so that starting the program does not count."""
    evaluate, repeats = measure.evaluate, int(np.clip(2**20 / draws.size, 1, 256))
    assert evaluate is not None
    program = jax.jit(lambda given, all_draws: lax.map(partial(evaluate, given), all_draws))
    with jax.enable_x64(True):
        arguments = measure.parameters, np.stack([draws] * repeats)
        placed = jax.device_put(arguments, jax.devices("cpu")[0])
        return nanoseconds(lambda: program(*placed).block_until_ready()) / repeats


def statistic_costs(
    names: Sequence[str] = (), compiled: bool = True, data: dict[str, jg.Network] | None = None
) -> Iterator[dict[str, Any]]:
    """A row for each network, layout, statistic and form, with nanoseconds for one draw."""
    for title, network in (data or networks()).items():
        table = network.table
        layouts: list[forms.Form] = ["packed", "edges"] if table.binary else ["counts"]
        for layout in layouts[table.binary and table.n_pairs > _MOST_CELLS :]:
            size = {"packed": table.n_pairs / 32, "edges": table.counts.size}.get(
                layout, table.n_pairs
            )
            chains = 32 * int(np.clip(2**14 / size, 1, 16))
            draws = relabelled(network, layout, chains)
            for name in [*jg.statistics.suitable(network), "overlap"]:
                unasked = names and canonical(name) not in names
                if unasked or (layout == "edges" and not CATALOGUE[canonical(name)].sparse):
                    continue
                try:
                    (measure,) = prepare(network, name, layout)
                except jg.TooLargeError:
                    continue
                if measure.constant or measure.observed.size > _MOST_ENTRIES:
                    continue
                timers: dict[str, tuple[float, Callable[[], float]]] = {}
                if measure.on_host:
                    timers["NumPy"] = (
                        measure.host_cost,
                        partial(nanoseconds, partial(measure.on_host, draws)),
                    )
                if measure.evaluate and compiled:
                    timers["compiled"] = (
                        measure.cost,
                        partial(_compiled, measure, draws),
                    )
                for form, (nominal, timer) in timers.items():
                    if nominal < _MOST_NANOSECONDS:
                        measured = timer() / chains
                        row = {"network": title, "layout": layout, "statistic": name, "form": form}
                        yield row | {
                            "measured": round(measured),
                            "nominal": round(nominal),
                            "ratio": round(measured / max(nominal, 1), 2),
                        }


def rows() -> list[dict[str, Any]]:
    return list(statistic_costs())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("statistics", nargs="*", help="by default, all of them")
    parser.add_argument("--numpy", action="store_true", help="leave out the compiled forms")
    arguments = parser.parse_args()
    for row in statistic_costs(arguments.statistics, not arguments.numpy):
        print("{:<24}{:<8}{:<18}{:<10}{:>12,}{:>12,}{:>8.2f}".format(*row.values()), flush=True)


if __name__ == "__main__":
    main()
