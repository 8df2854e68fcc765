"""Runs whose files each release wrote. `python tests/storage/released.py FOLDER` writes them.

`fixtures/v2` is from commit a98ca87.
"""

import json
import sys
from pathlib import Path

import numpy as np

import jaxgraver as jg

SETTINGS = {"seed": 3, "chains": 64, "groups": 2, "max_rhat": 2}
STATISTICS = ["pearson", "s2", "cooccurrence"]


def networks():
    """For each case, the network and the kernel."""
    ring = [(k, (k + step) % 8) for k in range(8) for step in (1, 2)] + [(0, 4)]
    graph = jg.Network.from_edges(ring)
    arcs = jg.Network.from_edges([*ring, (1, 0), (3, 2), (6, 5)], directed=True)
    table = jg.Network.from_biadjacency([[3, 1, 0], [1, 4, 2], [np.nan, 2, 5]])
    halves = [0, 0, 0, 0, 1, 1, 1, 1]
    return {
        "packed": (graph, "auto"),
        "counts": (table, "auto"),
        "edges": (graph, "switch"),
        "mutual": (arcs.keep("mutual", "connected"), "auto"),
        "blocks": (graph.keep("joint_degrees", blocks=halves), "switch"),
        "strata": (graph.keep(strata=halves), "auto"),
        "loops": (jg.Network.from_edges([*ring, (2, 2)], loops=True), "auto"),
    }


def run(name, draws, checkpoint):
    network, kernel = networks()[name]
    return jg.exact_test(
        network, STATISTICS, draws=draws, kernel=kernel, checkpoint=checkpoint, **SETTINGS
    )


def run_many(draws, checkpoint):
    some = {name: networks()[name][0] for name in ("packed", "counts")}
    return jg.exact_test_many(some, "s2", draws=draws, checkpoint=checkpoint, workers=1, **SETTINGS)


def write(folder):
    expected = {}
    for name, (network, kernel) in networks().items():
        result = run(name, 256, folder / f"checkpoint-{name}.npz")
        result.save(folder / f"result-{name}.npz")
        draws = jg.sample(network, 3, seed=3, kernel=kernel)
        draws.save(folder / f"draws-{name}.npz")
        expected[name] = {
            "pvalues": [np.ravel(test.pvalue).tolist() for test in result.values()],
            "model": network.model,
            "draws": draws.to_numpy().tolist(),
        }
    expected["many"] = [each["s2"].pvalue for each in run_many(256, folder / "many").values()]
    (folder / "expected.json").write_text(json.dumps(expected))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
