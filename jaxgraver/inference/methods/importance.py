"""`method="importance"`: independent weighted draws, whose p-values owe nothing to the chains.

Draws cannot show what their sampler all but never proposes, however much of the fiber that is.
Two things can. The data enter each p-value with their own weight, which makes it valid whatever
the sampler misses (Harrison, 2012). And graphs from the chains, weighed as witnesses, show
what the errors really are.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxgraver.fiber.blitzstein_diaconis import check_simple, importance_batch, log_weights_of
from jaxgraver.inference import run_length, weighted
from jaxgraver.inference.observing import draw_cost
from jaxgraver.inference.pvalues import Evidence, summarise
from jaxgraver.inference.request import Request
from jaxgraver.inference.result import Diagnostics, Result, StatisticResult
from jaxgraver.inference.scoring import Scorer
from jaxgraver.inference.weighted import Weighed, WeightedDraws, batch_size
from jaxgraver.runtime import rng
from jaxgraver.runtime.crew import in_threads
from jaxgraver.runtime.stopping import OutOfTime
from jaxgraver.runtime.workers import usable_cores
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.sampling import iter_samples
from jaxgraver.statistics.choices import prepare

_FIRST_BATCHES = 8
_FEWEST_EFFECTIVE = 100  # with fewer, the errors are themselves unreliable
_PATIENCE = 2**16  # draws after which weights that are still unsound end the run
_PURPOSE = 2012
_FEWEST_WITNESSES, _MOST_WITNESSES = 64, 2048


class _Witnesses(NamedTuple):
    """Graphs that the sampler did not choose: their log weights, and the chains' statistics."""

    data: float
    chains: np.ndarray
    series: list[np.ndarray]


def run(request: Request) -> Result:
    table, settings = request.network.table, request.settings
    check_simple(table)
    size = batch_size(request)
    first = _FIRST_BATCHES * size
    measures = prepare(request.network, request.statistics, "counts", draws=settings.draws or first)
    cost = _sampler_costs(request)[1] + sum(draw_cost(m, m.on_device) for m in measures)
    limits = run_length.budget(settings, cost)
    most = settings.draws or limits.draws
    wanted, stopped, draws = settings.draws or min(first, most), "", None
    try:
        aside = _batches(request, request.seed + 1, 0, first, math.inf)
        scorers = weighted.standardised(request, measures, aside, first)
        witnesses, draws = _witnesses(request, scorers), WeightedDraws(request, scorers)
        while draws.count < wanted:
            batches = _batches(request, request.seed, draws.count, wanted, most)
            draws.add(batches, "sampling", wanted)
            tests, exceedances = _tests(draws, witnesses)
            wanted = run_length.draws_wanted(tests, exceedances, draws.count, limits, settings)
            if shared := _unsound(draws, witnesses, tests):
                wanted = min(2 * draws.count, most, _PATIENCE)
    except (KeyboardInterrupt, OutOfTime) as stop:
        if draws is None or not draws.count:
            return request.stopped_before_draws(measures, stop)
        tests = _tests(draws, witnesses)[0]
        shared = stopped = request.stopped_problem(stop)

    problems = [shared or run_length.shortfall(test, settings)[1] for test in tests]
    weights = draws.weights
    scatter = weights.std() / weights.mean() / math.sqrt(max(len(weights) - 1, 1))
    relative_error = math.hypot(scatter, np.mean(witnesses.chains > draws.log_scale + 1e-9))
    return request.result(
        [replace(test, converged=not why) for test, why in zip(tests, problems, strict=True)],
        draws=draws.count,
        max_draws=None if settings.draws else limits.draws,
        log10_fiber_size=float(draws.log_scale + np.log(weights.mean())) / math.log(10),
        log10_fiber_size_error=relative_error / math.log(10),
        partial=bool(stopped),
        problems=tuple(dict.fromkeys(filter(None, problems))),
    )


def _sampler_costs(request: Request) -> list[float]:
    """Of one draw, in NumPy and compiled."""
    table = request.network.table
    return [rate * table.shape[0] * table.counts.size for rate in costs.IMPORTANCE]


def _batches(request: Request, seed: int, start: int, stop: int, most: float) -> Iterator[Weighed]:
    """Whole batches that cover draws `start` to `stop`, cut short only at the `most` draws."""
    size, cores = batch_size(request), usable_cores()
    numbers = range(start // size, -(-stop // size))
    plain, compiled = _sampler_costs(request)
    platform = weighted.compiled_for(request, stop * (plain - compiled))

    def batch(number: int) -> Weighed:
        cells, log_weights = importance_batch(request.network.table, seed, number, size, platform)
        kept = int(min(size, most - number * size))
        return cells[:, :kept], log_weights[:kept]

    for first in range(0, len(numbers), 2 * cores):
        yield from in_threads(batch, numbers[first : first + 2 * cores], cores)


def _witnesses(request: Request, scorers: list[Scorer]) -> _Witnesses:
    table, size = request.network.table, batch_size(request)
    cost = _sampler_costs(request)[0] + sum(draw_cost(each.measure, False) for each in scorers)
    count = int(np.clip(costs.SECOND / cost, _FEWEST_WITNESSES, _MOST_WITNESSES))
    keys = iter(rng.root_keys(request.seed, _PURPOSE, count + 1))
    data = log_weights_of(table, table.dense_counts()[None], next(keys))
    # Witnesses only ever raise doubt, so they need no pilot.
    batches = iter_samples(
        request.network, count, seed=request.seed, device="cpu", burn_in=64, thinning=8
    )
    seen, log_weights = WeightedDraws(request, scorers), []
    for graphs in batches:
        for first in range(0, len(graphs), size):
            matrices = graphs[first : first + size].to_numpy()
            log_weights.append(log_weights_of(table, matrices, next(keys)))
            cells = np.ascontiguousarray(matrices[:, *table.cell_order()].T, np.int32)
            seen.add([(cells, np.zeros(len(matrices)))], "standardising", count)
    series = [scored.series for scored in seen.scored]
    return _Witnesses(float(data[0]), np.concatenate(log_weights), series)


def _unsound(draws: WeightedDraws, witnesses: _Witnesses, tests: list[StatisticResult]) -> str:
    """Why the draws cannot stand for the fiber, if they cannot."""
    ess = min(min(test.ess, test.ess_tail) for test in tests)
    if ess < min(_FEWEST_EFFECTIVE, draws.count / 10):
        return (
            f"A few weights dominate: {draws.count:,} draws are worth {ess:.0f}. "
            "Use method='chains'."
        )
    # A sound sampler misses about as much as its heaviest draw stands for.
    allowed = min(8 / draws.weights.sum(), 1 / math.sqrt(ess))
    missed = witnesses.chains > draws.log_scale + 1e-9
    if missed.sum() > 2 + allowed * len(missed):
        return (
            f"The sampler misses graphs that make up about {100 * missed.mean():.2g}% of the "
            "fiber. Use method='chains'."
        )
    return ""


def _tests(
    draws: WeightedDraws, witnesses: _Witnesses
) -> tuple[list[StatisticResult], list[float]]:
    """Each test, and its effective exceedances."""
    # On the scale of the draws' weights, within bounds that let their squares fit.
    relative = np.append(witnesses.data, witnesses.chains) - draws.log_scale
    relative = np.exp(np.clip(relative, -200, 200))
    weights, own, others = draws.weights, float(relative[0]), relative[1:]
    total, squares = weights.sum(), (weights**2).sum()
    ess = float(min(total**2 / squares, (total + own) ** 2 / (squares + own**2)))
    tests, exceedances = [], []
    for scorer, scored, seen in zip(draws.scorers, draws.scored, witnesses.series, strict=True):
        both, _ = scorer.extreme(np.append(scored.series, seen), np.append(weights, 0 * others))
        extreme, witnessed = np.split(both, [len(weights)])
        share, effective = weights[extreme].sum() / total, ess
        if not scorer.is_array and 0 < share < 1:
            # The delta method's variance of a ratio, as a number of independent draws.
            variance = ((weights * (extreme - share)) ** 2).sum() + (own * (1 - share)) ** 2
            by_delta = share * (1 - share) * total**2 / variance
            effective = min(by_delta, ess) if extreme.sum() < _FEWEST_EFFECTIVE else by_delta
        if witnessed.var():
            # The same by the witnesses, which hold the heavy graphs in their true proportion.
            variance = np.mean(others * (witnessed - witnessed.mean()) ** 2) / total
            effective = min(effective, witnessed.var() / variance)
        effective = max(min(effective, total / others.mean()) if scorer.is_array else effective, 1)
        evidence = Evidence(effective, weights, data_weight=own)
        tests.append(summarise(scorer, scored, evidence, Diagnostics(ess=ess, ess_tail=effective)))
        exceedances.append(share * effective)
    return tests, exceedances
