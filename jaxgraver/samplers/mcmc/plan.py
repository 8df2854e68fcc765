"""Choices made before any chain runs. They rest on the problem, and on whether there is a GPU."""

import math

from jaxgraver.runtime.arrays import power_of_two
from jaxgraver.runtime.memory import room_for_jax
from jaxgraver.runtime.placement import local_devices, names_accelerator
from jaxgraver.samplers.base import Plan, Wishes
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.mixture import Mixture

FEWEST_ROUNDS = 4  # a chain must have two halves, each with a draw and its successor
ONE_STATE_NOTE = (
    "The fiber has one element: no other network shares with the data all that is kept."
)
_MOST_GROUPS = 8
_CHAINS_FOR_A_PILOT = 16, 256  # the fewest unless they are very dear, and as many as help
_CHAINS_ON_A_GPU = 2**18
_BYTES_ON_A_GPU = 2**34


def plan_chains(layout: Layout, mixture: Mixture, wishes: Wishes) -> Plan:
    """As given, or else the chains that make about so many draws at the least cost."""
    draws, chains, groups = wishes.draws, wishes.chains, wishes.groups
    if chains is not None:
        groups = groups or _MOST_GROUPS
        return Plan(groups, max(2, -(-chains // (groups * layout.granule)) * layout.granule))
    gap = costs.STEPS_A_DRAW[layout.name]
    long = _is_long(layout, mixture, draws * gap)
    if _takes_a_gpu(wishes.device, long):
        return plan_for_gpu(layout, draws / FEWEST_ROUNDS, groups or _MOST_GROUPS)
    cost = mixture.cost(layout, long)
    affordable = costs.UNNOTICED / (gap * costs.DRAWS_A_BURN_IN * cost.each_chain)
    fewest = min(max(affordable, _CHAINS_FOR_A_PILOT[0]), _CHAINS_FOR_A_PILOT[1])
    if wishes.dear_draws:
        fewest = min(fewest, max(_CHAINS_FOR_A_PILOT[0], draws // FEWEST_ROUNDS))
    if cost.each_chain > costs.WORTH_A_THREAD:
        fewest = min(fewest, max(2, draws // 16))

    def width_for(groups: int) -> int:
        # More chains mean more burn-ins, and fewer steps that each pay the fixed cost.
        best = math.sqrt(cost.fixed * draws / (groups * costs.DRAWS_A_BURN_IN * cost.each_chain))
        wanted = max(min(1.4 * best, 1.05 * draws / (groups * FEWEST_ROUNDS)), fewest / groups)
        return power_of_two(wanted, layout.granule, layout.widest)

    def work(groups: int) -> float:
        width = width_for(groups)
        return gap * (costs.DRAWS_A_BURN_IN * groups + draws / width) * cost.of(width)

    if groups is None:
        # More groups can use more cores, which is worth a little more work.
        enough = [n for n in (_MOST_GROUPS, 4) if n * costs.STRETCH / 4 < work(n) < 1.1 * work(2)]
        groups = max(enough, default=2)
    return Plan(groups, width_for(groups))


def plan_for_one_draw_each(
    layout: Layout, mixture: Mixture, draws: int, steps: int, device: str | None
) -> Plan:
    """For `draws` chains of so many steps, which run in as few rounds as is efficient."""
    long = _is_long(layout, mixture, draws * steps)
    if _takes_a_gpu(device, long):
        return plan_for_gpu(layout, draws + _MOST_GROUPS * layout.granule, _MOST_GROUPS)
    groups = _MOST_GROUPS if long else 2
    return Plan(groups, power_of_two(2 * draws / groups, layout.granule, layout.widest))


def _is_long(layout: Layout, mixture: Mixture, chain_steps: float) -> bool:
    slow, fast = (mixture.cost(layout, compiled).of(layout.widest) for compiled in (False, True))
    pays = chain_steps * (slow - fast) / layout.widest > costs.IMPORT_JAX + costs.COMPILE_ONE
    return pays and room_for_jax(4 * layout.granule * layout.chain_bytes)


def _takes_a_gpu(device: str | None, long: bool) -> bool:
    return names_accelerator(device) or (long and local_devices(device)[0].platform != "cpu")


def plan_for_gpu(layout: Layout, chains: float, groups: int) -> Plan:
    """As many chains as can be used, since a launch costs the same however wide it is."""
    chains = min(chains, _CHAINS_ON_A_GPU, _BYTES_ON_A_GPU / layout.chain_bytes)
    granules = max(1, int(chains / (groups * layout.granule)))
    return Plan(groups, max(2, granules * layout.granule))
