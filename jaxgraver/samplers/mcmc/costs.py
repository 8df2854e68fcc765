"""What work nominally costs, in nanoseconds on one core, and how much of it a run may do.

These figures choose the layout, the number of chains, whether to compile, and when to give up.
They stand in for a clock, so that a seed gives one result on any machine. A figure that is wrong
costs time and never exactness. `python -m benchmarks.run costs` prints measured over nominal.
A statistic's cost stands beside its code, in its `Measure`.
"""

from typing import NamedTuple

SECOND = 1e9


class StepCost(NamedTuple):
    """One step of one group of chains."""

    fixed: float
    each_chain: float

    def of(self, width: int) -> float:
        return self.fixed + self.each_chain * width


class Rate(NamedTuple):
    """The terms of a `StepCost`. `Layout.items` counts the items: mostly cells or edges."""

    step: float
    item: float
    chain: float
    item_and_chain: float

    def at(self, items: int) -> StepCost:
        return StepCost(self.step + self.item * items, self.chain + self.item_and_chain * items)


# For each layout and kernel, its rate in NumPy and its rate once compiled for a CPU.
KERNELS = {
    ("packed", "trade"): (Rate(1.6e5, 25, 0, 0.15), Rate(5e3, 5, 0, 0.04)),
    ("packed", "graver"): (Rate(5e5, 0, 80, 0), Rate(1e5, 0, 20, 0.02)),
    ("packed", "walk"): (Rate(1e7, 0, 2e4, 100), Rate(1e5, 0, 5e3, 50)),
    ("counts", "block"): (Rate(3e5, 25, 2e3, 20), Rate(2e4, 3, 200, 20)),
    ("counts", "stub_swap"): (Rate(6e5, 0, 2e4, 30), Rate(2e4, 0, 4e3, 16)),
    ("counts", "graver"): (Rate(1e6, 0, 1e4, 0), Rate(2e5, 0, 2e4, 0)),
    ("counts", "cycle"): (Rate(2e6, 0, 1e4, 0), Rate(2e5, 0, 2e4, 0)),
    ("counts", "walk"): (Rate(3e6, 0, 3e4, 200), Rate(1e5, 0, 1e4, 50)),
    ("edges", "switch"): (Rate(4e5, 0, 200, 48), Rate(2e4, 0, 200, 16)),
    ("edges", "like_switch"): (Rate(6e5, 0, 3e4, 55), Rate(2e4, 0, 1e4, 25)),
    ("edges", "reversal"): (Rate(2e5, 0, 200, 35), Rate(2e4, 0, 200, 18)),
    ("edges", "triangle"): (Rate(3e5, 0, 200, 35), Rate(2e4, 0, 200, 16)),
    ("entries", "rectangles"): (Rate(3e5, 0, 3e6, 200), Rate(3e5, 0, 3e6, 200)),
    ("edges", "walk"): (Rate(2e6, 0, 1e3, 150), Rate(2e4, 0, 200, 70)),
}
# The same under a narrower null model, where a step of "rewire" is several rounds of switches.
CONSTRAINED_KERNELS = {
    ("packed", "trade"): (Rate(2e5, 30, 0, 0.2), Rate(2e4, 15, 0, 0.05)),
    ("packed", "excursion"): (Rate(4e6, 0, 2e4, 10), Rate(2e5, 0, 5e3, 12)),
    ("counts", "block"): (Rate(4e5, 30, 0, 50), Rate(3e4, 15, 200, 20)),
    ("counts", "rewire"): (Rate(8e5, 0, 0, 100), Rate(5e4, 0, 2e3, 70)),
    ("counts", "excursion"): (Rate(4e6, 0, 2e4, 15), Rate(2e5, 0, 1e4, 30)),
    ("counts", "relink"): (Rate(2e5, 2e5, 0, 300), Rate(2e4, 1e3, 0, 130)),
    ("counts", "relink_3"): (Rate(2e5, 2.4e5, 0, 450), Rate(2e4, 1.5e3, 0, 200)),
    ("edges", "rewire"): (Rate(1e6, 0, 1e3, 400), Rate(5e4, 0, 1e3, 140)),
    ("edges", "exchange"): (Rate(6e5, 0, 1e3, 180), Rate(5e4, 0, 1e3, 120)),
    ("edges", "swing"): (Rate(3e5, 0, 500, 40), Rate(1e4, 0, 200, 30)),  # for each lap
    ("edges", "reversal"): KERNELS["edges", "reversal"],
    ("edges", "excursion"): (Rate(8e6, 0, 4e3, 800), Rate(1e5, 0, 1e3, 400)),
}
# Walks in patches, in cells and in edge lists. The items are the pairs in the patches.
PATCH = (
    (Rate(4e7, 0, 1e5, 0), Rate(4e5, 0, 4e4, 0)),
    (Rate(3e7, 0, 2e5, 900), Rate(1e5, 0, 3e5, 450)),
)
# A search of an edge list from one vertex: in NumPy for each edge, and compiled for each edge and
# each step of depth.
SEARCH_AN_EDGE = 50.0, 3.0

# The importance sampler, for each vertex, edge and draw: in NumPy, and compiled.
IMPORTANCE = (35.0, 4.0)

# Steps between draws, as a guess before the pilot has run, and a burn-in in such gaps.
STEPS_A_DRAW = {"packed": 7, "counts": 16, "edges": 3, "entries": 4}
DRAWS_A_BURN_IN = 8

# Edge lists overtake packed bits at so many cells an edge: while bits stay in a cache, and after.
CELLS_AN_EDGE = 120, 40
CELLS_IN_CACHE = 2**18
FEWEST_SPARSE_CELLS = 20_000
# Lists overtake the cells of uncapped counts at so many pairs. They list the units up to so many
# for each cell that can be filled, and the filled cells after that.
FEWEST_SPARSE_COUNTS = 2**16
UNITS_A_FILLED_CELL = 3

# A run leaves NumPy only if it saves more than these. Two cores share the saving, and not them.
IMPORT_JAX = 3 * SECOND
COMPILE_ONE = 1 * SECOND  # for each kernel, and each statistic

# Keeping a draw, and scoring one entry of a statistic.
KEEP_A_DRAW = 100.0
SCORE_AN_ENTRY = 10.0

# Work that nobody notices, which buys more chains and draws for the diagnostics.
UNNOTICED = 0.03 * SECOND
# A step this long spends its time in NumPy's loops, where two threads do not queue for Python.
WORTH_A_THREAD = 1e6
# Work that repays a copy of the process for each further core.
WORTH_A_FORK = 0.1 * SECOND
# The work between two looks at Ctrl-C, and between two chances to save and to show progress.
CALL = 0.2 * SECOND
STRETCH = 1 * SECOND
ROUNDS_ON_A_GPU = 128  # the least in a stretch there, as these costs are a CPU's

# The most that is spent on a pilot, on the targets of a test, and on following a small p-value.
PILOT_BUDGET = 200 * SECOND
TEST_BUDGET = 600 * SECOND
TAIL_BUDGET = 2 * SECOND
# Besag and Clifford's method: the steps of a leg, and the work within which it takes 9,999 draws.
BESAG_CLIFFORD_STEPS = {"packed": 64, "counts": 256, "edges": 32, "entries": 64}
BESAG_CLIFFORD_BUDGET = 10 * SECOND
