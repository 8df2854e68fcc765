"""`method="besag_clifford"`: a p-value that is valid however badly the chains mix.

One chain runs backward from the data to a hub, and every chain runs forward from the hub under
the same schedule. The data is then one more such draw, exchangeable with the others. That needs
one hub, one schedule and one draw a chain, and nothing tuned on the data.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.inference import preparation
from jaxgraver.inference.methods import chains as chain_method
from jaxgraver.inference.observing import Observer
from jaxgraver.inference.pvalues import Evidence, summarise
from jaxgraver.inference.request import Request
from jaxgraver.inference.result import Diagnostics, Result
from jaxgraver.inference.scoring import Scored, Scorer, total_of
from jaxgraver.runtime import rng
from jaxgraver.runtime.stopping import OutOfTime
from jaxgraver.samplers.base import Chains, Plan
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.mixture import Mixture
from jaxgraver.samplers.mcmc.plan import plan_for_one_draw_each
from jaxgraver.samplers.registry import chains_for, is_served

_DRAWS = 9999


def run(request: Request) -> Result:
    settings, table = request.settings, request.network.table
    if not is_served(table, settings.law, ("chains",)):  # independent draws need no such design
        plain = replace(settings, method="chains", draws=settings.draws or _DRAWS)
        return chain_method.run(replace(request, settings=plain))

    def sized(layout: Layout, mixture: Mixture) -> tuple[int, int]:
        """The steps of a leg, and the draws."""
        usual = costs.BESAG_CLIFFORD_STEPS.get(layout.name, costs.BESAG_CLIFFORD_STEPS["counts"])
        steps = usual if settings.burn_in is None else max(settings.burn_in, 1)
        cheap = _DRAWS * steps * mixture.cost(layout, True).each_chain < costs.BESAG_CLIFFORD_BUDGET
        return steps, settings.draws or (_DRAWS if cheap else _DRAWS // 10)

    def planner(layout: Layout, mixture: Mixture) -> Plan:
        steps, draws = sized(layout, mixture)
        return plan_for_one_draw_each(layout, mixture, draws, steps, request.device)

    sampler = chains_for(table, preparation.wishes_of(request, 0), planner)
    layout, plan = sampler.layout, Plan(sampler.groups, sampler.width)
    steps, draws = sized(layout, sampler.mixture)
    sampler.mixture = sampler.mixture.aligned(steps)  # as the forward leg is, and both must agree
    observer = preparation.start_observer(request, sampler)
    tracked, rounds = observer.measures, math.ceil(draws / (plan.groups * plan.width))
    observer.lanes = [min(plan.width, math.ceil(draws / plan.groups))] * len(tracked)
    observer.expect(steps * (1 + rounds), rounds)
    scorers = [Scorer.plain(measure, settings.alternative) for measure in tracked]
    try:
        start = sampler.start()
        back = sampler.advance(start, steps, backward=True)
        sampler.check_degrees(back)
        hub = start._replace(
            state=np.broadcast_to(layout.spread_first(back.state[0]), start.state.shape)
        )
        chains, scored = _spokes(request, observer, hub, scorers, steps, draws)
        if any(scorer.is_array for scorer in scorers):
            # Standardising by the draws and the data together keeps them exchangeable.
            own = [scorer.sums(scorer.measure.observed[None], np.ones(1)) for scorer in scorers]
            scorers = [
                scorer.standardised_by(total_of([*part.sums, data]))
                for scorer, part, data in zip(scorers, scored, own, strict=True)
            ]
            chains, scored = _spokes(request, observer, hub, scorers, steps, draws)
    except (KeyboardInterrupt, OutOfTime) as stop:
        return preparation.stopped_before_draws(request, tracked[:-1], stop)

    notes = sampler.notes(chains)
    if (scored[-1].series == tracked[-1].observed).all():
        notes += ("No draw differs from the data, so the test has no power. Raise burn_in.",)
    pairs = zip(scorers[:-1], scored[:-1], strict=True)
    return request.result(
        [summarise(*pair, Evidence(draws), Diagnostics(ess=draws)) for pair in pairs],
        draws=draws,
        chains=draws,
        groups=1,
        burn_in=steps,
        acceptance=sampler.acceptance(chains),
        notes=notes,
        device=preparation.devices_of(request, sampler),
    )


def _spokes(
    request: Request,
    observer: Observer,
    hub: Chains,
    scorers: Sequence[Scorer],
    steps: int,
    draws: int,
) -> tuple[Chains, list[Scored]]:
    groups = observer.sampler.groups
    each_round = groups * observer.lanes[0]
    coins = rng.root_keys(request.seed, 2, groups * math.ceil(draws / each_round))
    series: list[list[np.ndarray]] = [[] for _ in scorers]
    sums: list[Any] = [0] * len(scorers)
    for k, fresh in enumerate(coins.reshape(-1, groups)):
        request.progress("sampling", k * each_round, draws)
        keys = np.stack([np.full_like(fresh, hub.keys[0, 0]), fresh], 1)
        left = draws - k * each_round
        chains, scored = observer.observe(hub._replace(keys=keys), scorers, 1, steps, left)
        for j, part in enumerate(scored):
            series[j].append(part.series.ravel())
            sums[j] += part.sums
    request.progress("sampling", draws, draws)
    return chains, [Scored(np.concatenate(x)[:draws], s) for x, s in zip(series, sums, strict=True)]
