"""How much chains still remember of where they were some steps ago."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Changes = tuple[np.ndarray, np.ndarray]  # of cells: their kinds, below 1,024, and squared changes


class Recall(NamedTuple):
    """A comparison of every chain with its own earlier state.

    Attributes:
        moved: whether the chains differ from each other at all.
        correlation: between the two states, over all cells together.
        lagging: whether some part of the network is clearly slower than that suggests.
    """

    moved: bool
    correlation: float
    lagging: bool


def recall_bits(before: np.ndarray, after: np.ndarray) -> Recall:
    """For `(groups, cells, words)` of packed bits."""
    chains = 32 * before.shape[0] * before.shape[2]
    ones = (np.bitwise_count(x).sum((0, 2), float) for x in (before, after, before & after))
    return _from_ones(chains, *ones)


def recall_counts(before: np.ndarray, after: np.ndarray) -> Recall:
    """For `(groups, cells, chains)` of counts, each reduced to whether it is above average."""
    level = before.mean((0, 2), keepdims=True)
    high, still_high = before > level, after > level
    ones = (x.sum((0, 2), float) for x in (high, still_high, high & still_high))
    return _from_ones(before.shape[0] * before.shape[2], *ones)


def _from_ones(chains: int, before: np.ndarray, after: np.ndarray, both: np.ndarray) -> Recall:
    excess = both - before * after / chains
    variance_before, variance_after = before * (1 - before / chains), after * (1 - after / chains)
    if not variance_before.any() or not variance_after.any():
        return Recall(bool(variance_after.any()), 1.0, True)
    # A few cells that mix slowly hide in any total, so each cell is tested alone: for agreeing
    # with its past, and for drifting. The margins keep a million cells from a false alarm.
    spread = np.sqrt(variance_before * variance_after)
    sticky = excess > spread * (0.15 + 5 / np.sqrt(chains)) + 4
    drifting = np.abs(after - before) > 6 * np.sqrt(before + after - 2 * both) + 0.25 * np.sqrt(
        chains * variance_after
    )
    correlation = excess.sum() / np.sqrt(variance_before.sum() * variance_after.sum())
    return Recall(True, abs(float(correlation)), bool((sticky | drifting).any()))


def remembers_flow(before: np.ndarray | None, after: np.ndarray | None) -> bool:
    """A single chain that has gone round a hole and stayed there is enough to show."""
    if before is None or after is None or not np.ptp(after):
        return False
    return not np.ptp(before) or np.corrcoef(before, after)[0, 1] > 0.1 + 4 / len(after) ** 0.5


def recall_keys(before: list[np.ndarray], after: list[np.ndarray]) -> Recall:
    """For each chain's edges as integers: its own past against another chain's."""
    own, other = (len(keys) for keys in _differences(before, after))
    return Recall(other > 0, abs(1 - own / other) if other else 1.0, False)


def recall_changes(own: Changes, other: Changes) -> Recall:
    """From how chains differ from their own past, and from each other.

    Chains that still drift from the data differ more from their past than from each other.
    """
    (near, near_noise), (far, far_noise) = (
        [np.bincount(kinds, squares**power, 1024) for power in (1, 2)]
        for kinds, squares in (own, other)
    )
    if not far.any():
        return Recall(False, 1.0, True)
    lagging = np.abs(near - far) > 0.15 * far + 5 * np.sqrt(near_noise + far_noise)
    return Recall(True, abs(1 - near.sum() / far.sum()), bool(lagging.any()))


def some_kind_lags(
    before: list[np.ndarray], after: list[np.ndarray], kind_of: Callable[[np.ndarray], np.ndarray]
) -> bool:
    """As `recall_keys`, for all these edges and for each kind alone. Kinds are below 1,024."""
    counts = (np.bincount(kind_of(keys), minlength=1024) for keys in _differences(before, after))
    own, other = (np.append(count, count.sum()) for count in counts)
    return bool((own < 0.85 * other - 3.5 * np.sqrt(other)).any())


def _differences(before: list[np.ndarray], after: list[np.ndarray]) -> list[np.ndarray]:
    """The edges in which chains differ from their own past, and from their neighbour's."""
    return [
        np.concatenate([np.setxor1d(*pair, True) for pair in zip(past, after, strict=True)])
        for past in (before, before[1:] + before[:1])
    ]
