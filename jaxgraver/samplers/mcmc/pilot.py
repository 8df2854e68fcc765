"""Find burn-in and thinning by watching the chains forget.

The lag doubles until neither the network as a whole, nor any one cell or tight node, nor the flow
round a hole remembers its state of a lag ago, and no move is seen to have been left untried.
Burn-in is four such lags, which cuts what is left of the start to its fourth power.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxgraver.runtime.progress import Progress
from jaxgraver.samplers import base
from jaxgraver.samplers.base import Chains, Pilot
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.autocorrelation import remembers_flow
from jaxgraver.samplers.mcmc.tight_watch import remembers, watched_pairs

if TYPE_CHECKING:
    from jaxgraver.samplers.mcmc.sampler import ChainSampler

_FORGOTTEN = 0.1
_LONGEST_LAG = 2**16
_LONGEST_STILL = 2**11
_LONGEST_MISS = 2**8
_WATCHED_WIDTHS = 8
_TIGHT_SAMPLES, _MOST_LOOKS = 256, 16
_MISSED_PROBLEM = (
    "After {:,} steps some networks of this fiber are missing from the chains, or far too rare: "
    "only a long move leads to them. Keep less, or use method 'enumerate' or 'besag_clifford', "
    "which stay valid."
)


def run(sampler: "ChainSampler", correlation: float, progress: Progress) -> Pilot:
    """Thin until successive draws have this `correlation`."""
    layout = sampler.layout
    lag = shortest = sampler.mixture.shortest_pilot
    affordable = costs.PILOT_BUDGET / sampler.step_cost(compiled=True)
    if sampler.gpu:  # the costs are a CPU's, and a GPU runs its further chains side by side
        affordable *= max(1, sampler.width / layout.widest)
    chains, enough, slow_part = sampler.advance(sampler.start(), lag), 0, False
    while True:
        progress("pilot", 0, None)
        earlier, chains = chains, sampler.advance(chains, lag)
        before, after = _watched(sampler, earlier), _watched(sampler, chains)
        recall, flows = layout.recall(before, after), map(layout.flows, (before, after))
        if recall.correlation < _FORGOTTEN and not (recall.lagging or remembers_flow(*flows)):
            if layout.misses_states(after):
                if lag >= min(_LONGEST_MISS, max(affordable / 256, 8)):
                    return Pilot(chains, 1 + lag // 16, _MISSED_PROBLEM.format(chains.step))
                # A rare move has far from settled when it first stops showing.
                enough = lag * (16 if lag >= 16 else 2)
            elif not layout.table.constraints.extra and layout.shuns_a_move(after):
                enough = 16 * lag
            elif lag >= enough:
                chains, slow = _watch_tight(sampler, earlier, chains, lag)
                if not slow:
                    break
                slow_part = True
        if not recall.moved and lag >= min(_LONGEST_STILL, affordable / 16):
            return Pilot(chains, 1, still_problem(sampler, chains.step))
        if lag >= min(_LONGEST_LAG, max(affordable / 4, 64)):
            problem = (
                f"After {chains.step:,} steps the chains still remember where they were. "
                "Use kernel 'auto', or set a longer burn_in and thinning by hand."
            )
            return Pilot(chains, lag // 16 or 1, problem)
        lag *= 2

    # The lag is a whole number of any long cycle, so short gaps see only its commonest kernel.
    first, gap = chains, 1
    while True:
        progress("burn-in", 0, None)
        chains = sampler.advance(chains, first.step + gap - chains.step)
        left = layout.correlation(_watched(sampler, first), _watched(sampler, chains))
        if left < 0.3 or gap >= lag:
            break
        gap = max(2 * gap, 0 if layout.focused else lag // 16)
    steps = gap * math.log(correlation) / math.log(min(max(left, 0.01), 0.3))
    if lag > shortest and not layout.focused:
        # The slowest cell may need far longer than the average one.
        slowest = lag * math.log(correlation) / math.log(_FORGOTTEN)
        steps = max(steps, slowest / (1 if slow_part else 4))
    return Pilot(sampler.advance(chains, max(0, 4 * lag - chains.step)), math.ceil(steps))


def _watch_tight(
    sampler: "ChainSampler", earlier: Chains, chains: Chains, lag: int
) -> tuple[Chains, bool]:
    """Whether the cells of tight nodes lag. They are few, so few chains are watched for longer."""
    layout = sampler.layout
    if layout.tight is None or not (pairs := watched_pairs(layout.tight)).size:
        return chains, False
    looks: list[Any] = [layout.counts_at(_watched(sampler, x), pairs) for x in (earlier, chains)]
    if looks[0] is None:
        return chains, False
    for _ in range(min(_TIGHT_SAMPLES // len(looks[0]), _MOST_LOOKS) - 1):
        chains = sampler.advance(chains, lag)
        looks.append(layout.counts_at(_watched(sampler, chains), pairs))
    return chains, remembers(pairs[0], np.array(looks)[:, : 4 * _TIGHT_SAMPLES], _FORGOTTEN)


def _watched(sampler: "ChainSampler", chains: Chains) -> np.ndarray:
    """The states of the first chains of each group. Comparing all of a GPU's would take long."""
    most = _WATCHED_WIDTHS * sampler.layout.widest // sampler.layout.granule
    return chains.state[:, :most] if chains.state.ndim == 4 else chains.state[..., :most]


def still_problem(sampler: base.Sampler, steps: int) -> str:
    mend = "Run longer, or use" if sampler.connects else "Its moves miss them: use"
    return (
        f"The chains did not move in {steps:,} steps, and the fiber is not known to have one "
        f"element. {mend} kernel 'auto' or 'walk'."
    )
