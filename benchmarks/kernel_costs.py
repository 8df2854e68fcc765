"""Measured over nominal cost, for one step of each kernel in NumPy and compiled.

The nominal costs of `samplers/mcmc/costs.py` choose layouts, widths and when to compile, so a
ratio far from 1 is a fault. Times are CPU times, summed over threads.
"""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import nnls

import jaxgraver as jg
from benchmarks import statistic_costs
from jaxgraver.nulls.null import under
from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.runtime.workers import on_one_core
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.chains import degrees, kinds, links, sparse_counts
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.kernels.base import Kernel
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.mixture import KERNEL_CHOICES, Mixture
from jaxgraver.samplers.mcmc.sampler import ChainSampler

Row = dict[str, Any]

_LONGEST_STEP = 0.2 * costs.SECOND
_ONE_TIMING = 0.02 * costs.SECOND


def networks() -> dict[str, jg.Network]:
    """Those on which statistics are timed, and what it takes for every kernel to be chosen."""
    rng, found = np.random.default_rng(0), statistic_costs.networks()
    arcs = np.unique(rng.integers(1000, size=(4000, 2)), axis=0)
    arcs = arcs[arcs[:, 0] != arcs[:, 1]].tolist()
    stars = [(hub, k) for hub in (0, 1) for k in range(2 + hub, 1000, 2)]
    flows = rng.poisson(0.5, (40, 40)) * (1 - np.eye(40, dtype=int))
    traffic = rng.poisson(20, (300, 300)) * (1 - np.eye(300, dtype=int))
    found |= {
        "1,000 vertices, directed": jg.Network.from_edges(
            arcs[50:], directed=True, forbidden=arcs[:50]
        ),
        "1,000 vertices, two hubs": jg.Network.from_edges(
            {*map(tuple, np.sort(arcs + stars).tolist())}
        ),
        "40 vertices, counts": jg.Network.from_adjacency(flows, directed=True),
        "8 x 8 large counts": jg.Network.from_biadjacency(rng.poisson(500, (8, 8))),
        "1,000 vertices, loops": jg.Network.from_edges([(1, 1), *stars], loops=True),
        "300 vertices, large counts": jg.Network.from_adjacency(traffic, directed=True),
    }
    signed = jg.Network.from_adjacency(flows * (-1) ** flows, directed=True, weighted=True)
    found["40 vertices, signs"] = under(signed, "signs")
    found["40 vertices, links"] = under(found["40 vertices, counts"], "degrees + links")
    narrowed = {
        "food web": "connected",
        "200 vertices, directed": "mutual",
        "1,000 vertices, directed": "mutual",
        "3,000 vertices": "joint_degrees",
        "40 vertices, counts": "joint_degrees",
    }
    return found | {f"{name}, {keep}": found[name].keep(keep) for name, keep in narrowed.items()}


def kernels_of(network: jg.Network) -> dict[str, tuple[Layout, Kernel]]:
    """Each that some choice of a user would run on this network."""
    found: dict[str, tuple[Layout, Kernel]] = {}
    table, prefix = network.table, "kept:" if network.table.constraints.extra else ""
    chains = next(
        x for x in (sparse_counts, kinds, links, degrees) if x.suits(table, "conditional")
    )
    for choice in KERNEL_CHOICES:
        with suppress(jg.InputError):
            layout, mixture = chains.build(table, Wishes(kernel=choice))
            if choice == "auto" or (layout.name, table.binary) != ("counts", True):
                found |= {f"{prefix}{layout.name}:{k.name}": (layout, k) for k in mixture.kernels}
    return found


def _step(layout: Layout, kernel: Kernel, width: int, compiled: bool) -> float:
    sampler = ChainSampler(
        layout,
        Mixture(((kernel, 1),)),
        groups=1,
        width=width,
        law="conditional",
        seed=0,
        device="cpu",
        target="cpu" if compiled else "numpy",
    )
    steps = int(np.clip(_ONE_TIMING / sampler.step_cost(compiled), 1, 1024))
    with on_one_core():
        chains = sampler.start()
        return statistic_costs.nanoseconds(lambda: sampler.advance(chains, steps)) / steps


def kernel_costs(
    names: Sequence[str] = (), compiled: bool = True, data: dict[str, jg.Network] | None = None
) -> Iterator[Row]:
    """Nanoseconds for a step of one group, both of few chains and of many."""
    for title, network in (data or networks()).items():
        for name, (layout, kernel) in kernels_of(network).items():
            if names and not {name, *name.split(":")} & set(names):
                continue
            few = max(2, layout.granule)
            many = power_of_two(32 * few, few, max(few, layout.widest))
            for form, width in product((False, True)[: 1 + compiled], sorted({few, many})):
                if (nominal := layout.cost(kernel.name, form).of(width)) < _LONGEST_STEP:
                    measured = _step(layout, kernel, width, form)
                    yield {
                        "network": title,
                        "kernel": name,
                        "form": "compiled" if form else "NumPy",
                        "items": layout.items(kernel.name),
                        "chains": width,
                        "measured": round(measured),
                        "nominal": round(nominal),
                        "ratio": round(measured / nominal, 2),
                    }


def fitted_rates(timed: Sequence[Row]) -> Iterator[Row]:
    """For each kernel and form, the `Rate` whose relative errors are least."""
    for kernel, form in sorted({(row["kernel"], row["form"]) for row in timed}):
        own = [row for row in timed if (row["kernel"], row["form"]) == (kernel, form)]
        items, chains, measured, ratios = np.array(
            [[row[key] for key in ("items", "chains", "measured", "ratio")] for row in own]
        ).T
        terms = np.stack([np.ones(len(own)), items, chains, items * chains], 1) / measured[:, None]
        rate = nnls(terms / terms.max(0), np.ones(len(own)))[0] / terms.max(0)
        yield {
            "kernel": kernel,
            "form": form,
            "measured over nominal": _span(ratios),
            "fitted": f"Rate({', '.join(f'{term:.2g}' for term in rate)})",
            "measured over fitted": _span(1 / (terms @ rate)),
        }


def rows() -> list[Row]:
    return list(fitted_rates(list(kernel_costs())))


def _span(ratios: np.ndarray) -> str:
    return f"{ratios.min():.2f} to {ratios.max():.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "kernels", nargs="*", help="such as trade, kept or edges:walk; by default all"
    )
    parser.add_argument("--numpy", action="store_true", help="leave out the compiled forms")
    arguments, measured = parser.parse_args(), []
    for row in kernel_costs(arguments.kernels, not arguments.numpy):
        print(
            "{:<36}{:<23}{:<9}{:>9,}{:>6}{:>13,}{:>13,}{:>8.2f}".format(*row.values()), flush=True
        )
        measured.append(row)
    for row in fitted_rates(measured):
        print("{:<23}{:<9}{:<16}{:<44}{}".format(*row.values()))


if __name__ == "__main__":
    main()
