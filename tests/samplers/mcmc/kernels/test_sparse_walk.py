"""Walks on edge lists are short, and long enough."""

import numpy as np
import pytest

from jaxgraver.samplers.mcmc.kernels.sparse_walk import most_laps
from jaxgraver.samplers.mcmc.mixture import SPARSE_WALK
from tests.fibers import Case
from tests.samplers.mcmc.kernels.harness import matrices, sampler_for


def ring_among_idle_vertices(kind, laps, size):
    """Its only move is a cycle of `2 * laps` steps, whose chords are all forbidden."""
    x, caps, ring = np.zeros((size, size), int), np.ones((size, size), int), np.arange(laps)
    columns = ring + laps * (kind != "bipartite")
    caps[: columns[-1] + 1, : columns[-1] + 1] = 0
    x[ring, columns] = caps[ring, columns] = caps[ring, np.roll(columns, 1)] = 1
    return Case(kind, x | x.T, caps | caps.T) if kind == "undirected" else Case(kind, x, caps)


@pytest.mark.parametrize("laps", [3, 7, 20])
@pytest.mark.parametrize("kind", ["bipartite", "directed", "undirected"])
def test_the_laps_follow_the_barred_pairs_and_not_the_vertices(kind, laps):
    sampler = sampler_for(
        ring_among_idle_vertices(kind, laps, 200), "edges", [SPARSE_WALK], width=2
    )
    assert laps <= most_laps(sampler.fiber.space) <= 2 * laps + 5


def test_a_move_of_more_laps_than_the_least_bound_is_made():
    case = ring_among_idle_vertices("bipartite", 8, 9)
    sampler = sampler_for(case, "edges", [SPARSE_WALK], width=256)
    draws = matrices(case, sampler, sampler.advance(sampler.start(), 30))
    assert len(np.unique(draws, axis=0)) == len(case.fiber) == 2
