"""`method="besag_clifford"`: a p-value that is valid however badly the chains mix.

One chain runs backward from the data to a hub, and every chain runs forward from the hub under
the same schedule. The data is then one more such draw, exchangeable with the others. That needs
one hub, one schedule and one draw a chain, and nothing tuned on the data.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from jaxgraver.inference.methods import chains as chain_method
from jaxgraver.inference.observing import Observer
from jaxgraver.inference.pvalues import Evidence, summarise
from jaxgraver.inference.request import Request
from jaxgraver.inference.result import Diagnostics, Result
from jaxgraver.inference.scoring import Scored, Scorer, total_of
from jaxgraver.runtime import rng
from jaxgraver.runtime.placement import describe_devices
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

    sampler = chains_for(table, request.wishes(0), planner)
    layout, groups, width = sampler.layout, sampler.groups, sampler.width
    steps, draws = sized(layout, sampler.mixture)
    sampler.mixture = sampler.mixture.aligned(steps)  # as the forward leg is, and both must agree
    observer = Observer(sampler, request.network, request.statistics, overlap=True)
    tracked, rounds = observer.measures, math.ceil(draws / (groups * width))
    observer.lanes = [min(width, math.ceil(draws / groups))] * len(tracked)
    observer.expect(steps * (1 + rounds), rounds)
    scorers = [Scorer.plain(measure, settings.alternative) for measure in tracked]

    def spokes(hub: Chains, scorers: list[Scorer]) -> tuple[Chains, list[Scored]]:
        each_round, found = groups * observer.lanes[0], []
        sums: list[Any] = [0] * len(scorers)
        coins = rng.root_keys(request.seed, 2, groups * math.ceil(draws / each_round))
        for k, fresh in enumerate(coins.reshape(-1, groups)):
            request.progress("sampling", k * each_round, draws)
            keyed = hub._replace(keys=np.stack([np.full_like(fresh, hub.keys[0, 0]), fresh], 1))
            chains, scored = observer.observe(keyed, scorers, 1, steps, draws - k * each_round)
            found.append([part.series.ravel() for part in scored])
            sums = [earlier + part.sums for earlier, part in zip(sums, scored, strict=True)]
        request.progress("sampling", draws, draws)
        series = (np.concatenate(parts)[:draws] for parts in zip(*found, strict=True))
        return chains, list(map(Scored, series, sums))

    try:
        start = sampler.start()
        back = sampler.advance(start, steps, backward=True)
        sampler.check_degrees(back)
        state = np.broadcast_to(layout.spread_first(back.state[0]), start.state.shape)
        hub = start._replace(state=state)
        chains, scored = spokes(hub, scorers)
        if any(scorer.is_array for scorer in scorers):
            # Standardising by the draws and the data together keeps them exchangeable.
            own = [scorer.tally(scorer.measure.observed[None], np.ones(1))[1] for scorer in scorers]
            scorers = [
                scorer.standardised_by(total_of([*part.sums, data]))
                for scorer, part, data in zip(scorers, scored, own, strict=True)
            ]
            chains, scored = spokes(hub, scorers)
    except (KeyboardInterrupt, OutOfTime) as stop:
        return request.stopped_before_draws(tracked[:-1], stop)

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
        device=describe_devices(request.device, sampler.compiled),
    )
