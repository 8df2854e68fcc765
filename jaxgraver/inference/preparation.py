"""What the two Markov chain methods do before and after they sample."""

from collections.abc import Sequence

from jaxgraver.inference.observing import Observer
from jaxgraver.inference.pvalues import without_draws
from jaxgraver.inference.request import Request
from jaxgraver.inference.result import Result
from jaxgraver.runtime.placement import describe_devices
from jaxgraver.runtime.stopping import OutOfTime
from jaxgraver.samplers.mcmc.layouts.base import Layout
from jaxgraver.samplers.mcmc.mixture import Mixture, choose
from jaxgraver.samplers.mcmc.plan import ONE_STATE_NOTE, Plan
from jaxgraver.samplers.mcmc.sampler import Sampler
from jaxgraver.statistics.choices import has_functions, prepare, stays_sparse
from jaxgraver.statistics.measure import Measure

_INTERRUPTED = "was interrupted"


def choose_chains(request: Request, layout_name: str | None = None) -> tuple[Layout, Mixture]:
    dense, settings = not stays_sparse(request.network, request.statistics), request.settings
    return choose(request.network.table, settings.kernel, settings.law, dense, layout_name)


def start_observer(request: Request, layout: Layout, mixture: Mixture, plan: Plan) -> Observer:
    """Its measures are the chosen statistics, and last the overlap, which is always tracked."""
    sampler = Sampler(
        layout,
        mixture,
        groups=plan.groups,
        width=plan.width,
        law=request.settings.law,
        seed=request.seed,
        device=request.device,
    )

    def measures_for(gpu: bool, draws: int) -> list[Measure]:
        chosen = prepare(request.network, request.statistics, layout.name, gpu=gpu, draws=draws)
        return [*chosen, *prepare(request.network, "overlap", layout.name, gpu=gpu)]

    return Observer(sampler, measures_for, has_functions(request.network, request.statistics))


def devices_of(request: Request, sampler: Sampler) -> str:
    return describe_devices(request.device, compiled=sampler.engine.devices is not None)


def one_state_result(request: Request) -> Result:
    table = request.network.table
    large = table.binary and table.n_pairs > 10**6
    measures = prepare(request.network, request.statistics, "edges" if large else "counts")
    tests = [without_draws(m, request.settings.alternative, True) for m in measures]
    return request.result(tests, draws=0, notes=(ONE_STATE_NOTE,))


def stopped_problem(request: Request, stop: BaseException) -> str:
    cause = "reached its time limit" if isinstance(stop, OutOfTime) else _INTERRUPTED
    mend = "Repeat it to resume from the checkpoint" if request.checkpoint else "Let it run longer"
    return f"The run {cause}, so this result is partial. {mend}."


def was_interrupted(result: Result) -> bool:
    return result.partial and any(_INTERRUPTED in problem for problem in result.problems)


def stopped_before_draws(
    request: Request, measures: Sequence[Measure], stop: BaseException
) -> Result:
    if isinstance(stop, KeyboardInterrupt):
        raise stop
    tests = [without_draws(m, request.settings.alternative, False) for m in measures]
    return request.result(tests, draws=0, partial=True, problems=(stopped_problem(request, stop),))
