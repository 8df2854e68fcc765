"""The exact transition matrix of an excursion, from a chain for every outcome of its coins."""

from itertools import product

import numpy as np
import pytest

from jaxgraver.samplers.mcmc.kernels.constrained.excursion import round_trip
from jaxgraver.samplers.mcmc.kernels.constrained.pull import Pull
from jaxgraver.samplers.mcmc.layouts.constrained import ConstrainedCountsLayout
from tests import oracle
from tests.fibers import Case, graph
from tests.narrow_fibers import MUTUAL_PATH, THREE_BLOCKS, TREE, arcs

PULL = Pull(-0.2, 0.01)
CYCLE = Case("directed", arcs(4, [(0, 1), (1, 2), (2, 3), (3, 0)]), keep={"mutual": True})
HEXAGON = Case(
    "undirected",
    graph(6, [(i, (i + 1) % 6) for i in range(6)]),
    keep={"strata": [0, 0, 0, 1, 1, 1]},
)


def matchings(case):
    """Swaps as permutations of the wider fiber, each its own inverse."""
    wider, found = case.wider_fiber, {}
    for (i, x), (j, y) in product(enumerate(wider), repeat=2):
        if np.count_nonzero(x != y) == (8 if case.kind == "undirected" else 4):
            found.setdefault((x != y).tobytes(), np.arange(len(wider)))[i] = j
    return np.array(list(found.values()))


def transition_matrix(case, swaps_by_lap):
    table, wider = case.network.table, case.wider_fiber
    layout = ConstrainedCountsLayout(table, "uniform")
    layout._caps = case.cap_matrix  # or it would close the cells that the model forces
    space = layout.space("uniform", [], 0)
    states = np.pad(wider[:, *table.cell_order()], ((0, 0), (0, 1))).astype(np.int32)
    digits = 2 ** np.arange(states.shape[1])
    order = np.argsort(states @ digits)

    def number(state):
        return order[np.searchsorted(states @ digits, digits @ state, sorter=order)]

    distances = space.distance(states.T)
    home = np.array([(case.fiber == x[None]).all((1, 2)).any() for x in wider])
    assert case.keep.get("connected") or np.array_equal(distances == 0, home)
    # All uniform numbers between two of these bounds have the same effect.
    ratios = PULL.log_ratio(distances[:, None], distances[None])
    bounds = np.append(np.exp(-np.unique(np.abs(ratios))), 0)
    sizes = [size for swaps in swaps_by_lap for size in (len(swaps), len(bounds) - 1)]
    origins, *coins = np.indices([home.sum(), *sizes]).reshape(1 + len(sizes), -1)
    chance = np.prod([-np.diff(bounds)[k] for k in coins[1::2]], 0) / np.prod(sizes[::2])

    def propose(k, state):
        u = (bounds[:-1] + bounds[1:])[coins[2 * k + 1]] / 2
        return states[swaps_by_lap[k][coins[2 * k], number(state)]].T, u

    end, _ = round_trip(space, propose, PULL, len(swaps_by_lap), states[home][origins].T)
    matrix = np.zeros((home.sum(), len(wider)))
    np.add.at(matrix, (origins, number(end)), chance)
    assert not matrix[:, ~home].any()
    return matrix[:, home]


@pytest.mark.parametrize(
    ("case", "laps"),
    [(MUTUAL_PATH, 2), (MUTUAL_PATH, 3), (CYCLE, 4), (THREE_BLOCKS, 2), (TREE, 2), (HEXAGON, 1)],
)
def test_it_is_reversible_and_joins_the_fiber(case, laps):
    matrix = transition_matrix(case, [matchings(case)] * laps)
    np.testing.assert_allclose(matrix.sum(1), 1)
    np.testing.assert_allclose(matrix, matrix.T, atol=1e-14)
    law = oracle.exact_law(case.fiber, case.cap_matrix, case.kind == "undirected")
    np.testing.assert_allclose(np.linalg.matrix_power(matrix, 2**16)[0], law)


@pytest.mark.parametrize("case", [MUTUAL_PATH, THREE_BLOCKS])
def test_one_swap_and_an_undoing_go_nowhere(case):
    np.testing.assert_allclose(transition_matrix(case, [matchings(case)]), np.eye(2))


def test_laps_that_differ_would_not_keep_the_law():
    swaps = matchings(TREE)
    matrix = transition_matrix(TREE, [swaps[::2], swaps[1::2]])
    assert np.abs(matrix.sum(0) - 1).max() > 1e-3
