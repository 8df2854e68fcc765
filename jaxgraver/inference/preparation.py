"""What the methods do before and after they sample."""

from collections.abc import Sequence

from jaxgraver.inference.observing import Observer
from jaxgraver.inference.pvalues import without_draws
from jaxgraver.inference.request import Request
from jaxgraver.inference.result import Result
from jaxgraver.runtime.placement import describe_devices
from jaxgraver.runtime.stopping import OutOfTime
from jaxgraver.samplers.base import Sampler, Wishes
from jaxgraver.samplers.forms import listed_form
from jaxgraver.samplers.mcmc.plan import ONE_STATE_NOTE
from jaxgraver.statistics.choices import has_functions, prepare, stays_sparse
from jaxgraver.statistics.measure import Measure

_INTERRUPTED = "was interrupted"


def wishes_of(request: Request, draws: float) -> Wishes:
    settings, statistics = request.settings, (request.network, request.statistics)
    by_hand = settings.chains, settings.groups, settings.burn_in, settings.thinning
    # A user's function may be far slower than it is taken for.
    needs = draws, has_functions(*statistics), not stays_sparse(*statistics)
    return Wishes(settings.law, settings.kernel, request.seed, request.device, *by_hand, *needs)


def start_observer(request: Request, sampler: Sampler) -> Observer:
    """Its measures are the chosen statistics, and last, to judge chains by, the overlap."""

    def measures_for(gpu: bool, draws: int) -> list[Measure]:
        chosen = prepare(request.network, request.statistics, sampler.form, gpu=gpu, draws=draws)
        if sampler.independent:
            return chosen
        return [*chosen, *prepare(request.network, "overlap", sampler.form, gpu=gpu)]

    return Observer(sampler, measures_for, has_functions(request.network, request.statistics))


def devices_of(request: Request, sampler: Sampler) -> str:
    return describe_devices(None if sampler.independent else request.device, sampler.compiled)


def one_state_result(request: Request) -> Result:
    measures = prepare(request.network, request.statistics, listed_form(request.network.table))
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
