"""`method="chains"`: any pilot, then draws until the result is precise enough."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from jaxgraver.inference import diagnostics, run_length
from jaxgraver.inference.checkpoint import Checkpoint, Run
from jaxgraver.inference.observing import Observer
from jaxgraver.inference.pvalues import Evidence, summarise
from jaxgraver.inference.request import Request
from jaxgraver.inference.result import Diagnostics, Result, StatisticResult
from jaxgraver.inference.scoring import Scored, Scorer, total_of
from jaxgraver.runtime.placement import describe_devices
from jaxgraver.runtime.stopping import OutOfTime
from jaxgraver.runtime.workers import one_blas_thread
from jaxgraver.samplers.base import Chains
from jaxgraver.samplers.mcmc import costs
from jaxgraver.samplers.mcmc.pilot import still_problem
from jaxgraver.samplers.mcmc.plan import FEWEST_ROUNDS
from jaxgraver.samplers.registry import sampler_for
from jaxgraver.statistics.choices import only_reads

# Between successive draws. Less would waste steps, and more would need longer chains for R-hat.
_CORRELATION_IF_LONG, _CORRELATION = 0.15, 0.05
_LONG = 128  # draws a chain
_EFFICIENT = 0.65  # with less, short chains cannot pass R-hat however many there are
# R-hat needs about 1,000 draws to tell 1.01 from noise. Dear draws get a first look sooner.
_DRAWS_FOR_RHAT, _FEWEST_DRAWS = 1000, 128
_FEWEST_ASIDE, _MOST_ASIDE = 256, 1024


class _Verdict(NamedTuple):
    tests: list[StatisticResult]
    exceedances: list[float]
    overlap: Diagnostics | None
    draws: int
    unmixed: list[str]
    problems: list[str]


def run(request: Request) -> Result:
    return _Test(request).run()


class _Test:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.settings = settings = request.settings
        self.most = settings.draws or settings.max_draws or math.inf
        self.needed = settings.draws or min(1.5 * settings.min_ess, self.most)
        # A p-value near 0.15 needs this many draws for its error.
        self.likely = min(max(self.needed, 0.125 / settings.max_mcse**2), self.most)
        self.likely = settings.draws or self.likely
        self.checkpoint = Checkpoint(request)
        wishes = request.wishes(self.likely)._replace(
            reads=partial(only_reads, request.network, request.statistics),
            resumed=self.checkpoint.storage,
            plan=self.checkpoint.plan,
        )
        self.sampler = sampler = sampler_for(request.network.table, wishes)
        self.dear_draws, self.independent = wishes.dear_draws, sampler.independent
        self.observer = Observer(sampler, request.network, request.statistics, not self.independent)
        if not self.independent:
            self.observer.lanes[-1] = min(sampler.width, diagnostics.WATCHED_CHAINS)
        self.each_round = sampler.groups * sampler.width
        self.long = settings.draws is None and self.likely >= _LONG * self.each_round
        self.notes: list[str] = []

    @one_blas_thread()
    def run(self) -> Result:
        run = self._resume()
        try:
            run = run or self._begin()
            while True:
                self.observer.expect(self._steps_at_target(run), run.target)
                while run.rounds < run.target:
                    self.checkpoint.save(run)
                    run = self._stretch(run)
                verdict = self._judge(run)
                if (following := self._follow(run, verdict)) is None:
                    break
                run = following
        except (KeyboardInterrupt, OutOfTime) as stop:
            if run is not None:
                self.checkpoint.save(run, now=True)
            if run is None or not run.rounds:
                return self.request.stopped_before_draws(self.observer.tested, stop)
            problem = self.request.stopped_problem(stop)
            return self._result(run, self._judge(run), problem)
        self.checkpoint.save(run, now=True)
        self.request.progress("sampling", verdict.draws, verdict.draws)
        return self._result(run, verdict)

    def _resume(self) -> Run | None:
        run = self.checkpoint.resume(self.observer)
        if run is None:
            return None
        draws = int(min(run.made, self.most))
        self.notes.append(f"Resumed from {self.request.checkpoint}, which held {draws:,} draws.")
        target = self._first_target(run)
        return replace(run, target=target if self.settings.draws else max(run.target, target))

    def _begin(self) -> Run:
        settings, rounds = self.settings, self.likely / self.each_round
        gap = settings.thinning or self.sampler.steps_a_draw
        self.observer.expect(gap * (costs.DRAWS_A_BURN_IN + rounds), rounds)
        scorers = [Scorer.plain(m, settings.alternative) for m in self.observer.measures]
        self.observer.recording(scorers)
        correlation = _CORRELATION_IF_LONG if self.long else _CORRELATION
        chains, thinning, problem = self.sampler.warm_up(
            correlation, settings.burn_in, settings.thinning, self.request.progress
        )
        self.observer.expect(chains.step + thinning * rounds, rounds)
        scorers = self._standardised(scorers, chains, thinning)
        run = Run(chains, chains.step, thinning, 0, problem, scorers)
        return replace(run, target=self._first_target(run))

    def _first_target(self, run: Run) -> int:
        if self.independent:
            return max(1, math.ceil((self.needed - run.head_start) / self.each_round))
        affordable = costs.STRETCH / self._round_cost(run) * self.each_round
        draws = min(max(0 if self.dear_draws else affordable, _FEWEST_DRAWS), _DRAWS_FOR_RHAT)
        if self.settings.draws or not run.problem:
            draws = max(draws, self.needed - run.head_start, self.long * _LONG * self.each_round)
        return max(FEWEST_ROUNDS, math.ceil(draws / self.each_round))

    def _standardised(self, scorers: list[Scorer], chains: Chains, thinning: int) -> list[Scorer]:
        """An array's entries are put on one scale by draws that the test does not use."""
        if not any(scorer.is_array for scorer in scorers):
            return scorers
        draws = int(min(max(self.likely / 4, _FEWEST_ASIDE), _MOST_ASIDE))
        self.request.progress("standardising", 0, None)
        aside, rounds = chains._replace(keys=~chains.keys), math.ceil(draws / self.each_round)
        _, scored = self.observer.observe(aside, scorers, rounds, thinning, math.inf)
        pairs = zip(scorers, scored, strict=True)
        return [scorer.standardised_by(total_of(part.sums)) for scorer, part in pairs]

    def _steps_at_target(self, run: Run) -> int:
        return run.chains.step + max(run.target - run.rounds, 0) * run.thinning

    def _round_cost(self, run: Run) -> float:
        return self.observer.round_cost(self._steps_at_target(run), run.target, run.thinning)

    def _budget(self, run: Run) -> run_length.Budget:
        return run_length.budget(self.settings, self._round_cost(run) / self.each_round)

    def _stretch(self, run: Run) -> Run:
        self.request.progress("sampling", run.made, run.head_start + run.target * self.each_round)
        rounds = math.ceil(costs.STRETCH / self._round_cost(run))
        if self.sampler.gpu:
            rounds = max(rounds, costs.ROUNDS_ON_A_GPU)
        if self.dear_draws and not all(measure.on_device for measure in self.observer.measures):
            rounds = min(rounds, 3 * run.rounds + 1)  # a stop loses the stretch that it falls in
        rounds = min(rounds, run.target - run.rounds)
        chains, scored = self.observer.observe(
            run.chains, run.scorers, rounds, run.thinning, self.most - run.made
        )
        earlier: list[Any] = [*run.sums] or [0] * len(scored)
        return replace(
            run,
            chains=chains,
            rounds=run.rounds + rounds,
            pieces=[*run.pieces, [part.series for part in scored]],
            sums=[sums + part.sums for sums, part in zip(earlier, scored, strict=True)],
        )

    def _stood_still(self, overlap: Diagnostics | None) -> bool:
        return overlap is not None and (overlap.trace == self.observer.measures[-1].observed).all()

    def _judge(self, run: Run) -> _Verdict:
        draws, each_series, settings = int(min(run.made, self.most)), run.series(), self.settings
        overlap, shared = None, [run.problem]
        if not self.independent:
            overlap = diagnostics.diagnose(each_series.pop(), draws)
            shared.append(run_length.mixing_problem("the overlap", overlap, settings))
            if self._stood_still(overlap) and not run.problem:
                shared.append(still_problem(self.sampler, run.chains.step))
        unmixed, problems, tests, exceedances = list(shared), list(shared), [], []
        for k, series in enumerate(each_series):
            scorer, found = run.scorers[k], diagnostics.diagnose(series, draws, self.independent)
            if math.isnan(found.ess):  # too short to tell, so a chain is worth one draw
                found = replace(found, ess=min(draws, self.each_round))
            efficiency = found.ess / draws
            if not self.independent:
                extreme, _ = scorer.extreme(series, None)
                efficiency = diagnostics.tail_efficiency(extreme, efficiency)
            scored = Scored(run.flat(k, series, draws), run.sums[k])
            test = summarise(scorer, scored, Evidence(draws * efficiency), found)
            unmixed.append(run_length.mixing_problem(test.name, found, settings))
            own = [unmixed[-1], run_length.shortfall(test, settings, self.independent)[1]]
            tests.append(replace(test, converged=not any(shared + own)))
            exceedances.append(test.exceedances * efficiency)
            problems += own
        unmixed, problems = (list(dict.fromkeys(filter(None, x))) for x in (unmixed, problems))
        return _Verdict(tests, exceedances, overlap, draws, unmixed, problems)

    def _follow(self, run: Run, verdict: _Verdict) -> Run | None:
        """The run with its next target, or None if it is over."""
        settings, made, limits = self.settings, run.made, self._budget(run)
        if run.problem or self._stood_still(verdict.overlap):
            return None
        wanted = run_length.draws_wanted(
            verdict.tests, verdict.exceedances, made, limits, settings, self.independent
        )
        if verdict.unmixed and verdict.overlap:
            judged = made - run.head_start
            efficiency = min(x.ess for x in (verdict.overlap, *verdict.tests)) / verdict.draws
            if efficiency > _EFFICIENT and judged < 4 * _DRAWS_FOR_RHAT:
                wanted = max(wanted, made + judged)  # this may be noise, which more draws settle
            elif self._may_restart(run) and (efficiency <= _EFFICIENT or made >= self.most):
                # Some statistic is slower than the cells are. Its draws so far become burn-in.
                thinning = run.thinning * (2 if efficiency > max(0.1, 1.5 / run.rounds) else 4)
                return Run(run.chains, run.chains.step, thinning, run.target, "", run.scorers)
            elif settings.draws is None:
                wanted = max(wanted, min(2 * made, limits.draws))
        target = math.ceil((wanted - run.head_start) / self.each_round)
        return replace(run, target=target) if target > run.rounds else None

    def _may_restart(self, run: Run) -> bool:
        piloted = self.settings.burn_in is None and self.settings.thinning is None
        affordable = 4 * run.rounds * self._round_cost(run) < costs.TEST_BUDGET
        return piloted and affordable and not run.earlier and run.chains.step < 2**20

    def _result(self, run: Run, verdict: _Verdict, stopped: str = "") -> Result:
        settings, limits, tests = self.settings, self._budget(run), verdict.tests
        notes = [*self.notes, *self.sampler.notes(run.chains), *self.checkpoint.notes]
        if stopped:
            tests = [replace(test, converged=False) for test in tests]
        elif settings.draws is None and min(verdict.exceedances) < settings.min_exceedances:
            far = f"{limits.tail_draws:,} draws" if settings.max_draws else "a few seconds' work"
            notes += [f"A small p-value is followed only for {far}. Raise max_draws to go further."]
        chains = {"chains": self.each_round, "groups": self.sampler.groups}
        chains |= {"burn_in": run.burn_in, "thinning": run.thinning}
        device = None if self.independent else self.request.device
        return self.request.result(
            tests,
            draws=verdict.draws,
            max_draws=None if settings.draws else limits.draws,
            **({} if self.independent else chains),
            independent=self.independent,
            acceptance=self.sampler.acceptance(run.chains),
            overlap=verdict.overlap,
            partial=bool(stopped),
            problems=(stopped, *verdict.unmixed) if stopped else tuple(verdict.problems),
            notes=tuple(notes),
            device=describe_devices(device, self.sampler.compiled),
        )
