"""How often a sampler draws each network of a fiber that is small enough to list."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import jaxgraver as jg

MOST_NETWORKS = 100_000
_CELLS_AT_ONCE = 2**22


class Visits(NamedTuple):
    """`counts` has an entry for each network of the fiber, and `last` is the last batch drawn."""

    counts: NDArray[np.int64]
    last: "jg.Draws"


def fiber_size(network: jg.Network) -> int:
    size = jg.count_fiber(network)
    if size > MOST_NETWORKS:
        raise jg.TooLargeError(
            f"This task lists the fiber, up to {MOST_NETWORKS:,} networks, and this one has "
            f"{size:,}. Choose smaller data."
        )
    return size


def count_visits(network: jg.Network, draws: int, **options: Any) -> Visits:
    """`options` are keywords of `jaxgraver.sample`."""
    seen: Counter[bytes] = Counter()
    step = 1 + _CELLS_AT_ONCE // network.to_numpy().size
    for batch in jg.iter_samples(network, draws, **options):
        for start in range(0, len(batch), step):
            seen.update(map(np.ndarray.tobytes, batch[start : start + step].to_numpy()))
    counts = np.array([seen[x.to_numpy().tobytes()] for x in jg.enumerate_fiber(network)])
    if counts.sum() != draws:
        raise RuntimeError(f"{draws - counts.sum():,} draws lie outside the fiber.")
    return Visits(counts, batch)
