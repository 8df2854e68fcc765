"""The checked arguments of `exact_test`, and what each method gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from jaxgraver.data import Network
from jaxgraver.errors import InputError
from jaxgraver.inference.pvalues import without_draws
from jaxgraver.inference.result import Result, StatisticResult
from jaxgraver.runtime import arguments
from jaxgraver.runtime.progress import Progress
from jaxgraver.runtime.stopping import OutOfTime
from jaxgraver.samplers.base import Wishes
from jaxgraver.samplers.forms import listed_form
from jaxgraver.samplers.mcmc.mixture import KERNEL_CHOICES
from jaxgraver.samplers.mcmc.plan import ONE_STATE_NOTE
from jaxgraver.statistics.choices import has_functions, prepare, stays_sparse
from jaxgraver.statistics.measure import Measure

INTERRUPTED = "was interrupted"
ALTERNATIVES = ("greater", "less", "two-sided")
_USED_BY = {
    "chains": {"kernel", "draws", "chains", "groups", "burn_in", "thinning", "max_draws"},
    "besag_clifford": {"kernel", "draws", "burn_in"},
    "enumerate": set(),
    "importance": {"draws", "max_draws"},
}
_LEAST = {"draws": 1, "chains": 2, "groups": 2, "burn_in": 0, "thinning": 1, "max_draws": 1}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything but the seed that decides the result. See `exact_test`."""

    method: str
    alternative: str
    kernel: str
    law: str
    draws: int | None
    chains: int | None
    groups: int | None
    burn_in: int | None
    thinning: int | None
    max_rhat: float
    min_ess: int
    max_mcse: float
    min_exceedances: int
    max_draws: int | None

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        return cls(**{field.name: keywords[field.name] for field in fields(cls)})

    def __post_init__(self) -> None:
        checked = {
            "method": arguments.one_of("method", self.method, tuple(_USED_BY)),
            "alternative": arguments.one_of("alternative", self.alternative, ALTERNATIVES),
            "kernel": arguments.one_of("kernel", self.kernel, KERNEL_CHOICES),
            "law": arguments.one_of("law", self.law, arguments.LAWS),
            "max_rhat": arguments.above("max_rhat", self.max_rhat, 1),
            "min_ess": arguments.whole("min_ess", self.min_ess, 0),
            "max_mcse": arguments.above("max_mcse", self.max_mcse, 0),
            "min_exceedances": arguments.whole("min_exceedances", self.min_exceedances, 0),
            **{n: arguments.optional_whole(n, getattr(self, n), low) for n, low in _LEAST.items()},
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for name in ("kernel", *_LEAST):
            if checked[name] not in (None, "auto") and name not in _USED_BY[self.method]:
                raise InputError(f"method={self.method!r} has no use for {name}. Leave it out.")
        if self.draws is not None and self.max_draws is not None:
            raise InputError(
                "Give draws for a run of fixed length or max_draws to cap one, not both."
            )


@dataclass(frozen=True)
class Request:
    network: Network
    statistics: Any
    settings: Settings
    seed: int
    device: str | None
    checkpoint: Path | None
    progress: Progress

    def wishes(self, draws: float) -> Wishes:
        settings, statistics = self.settings, (self.network, self.statistics)
        by_hand = settings.chains, settings.groups, settings.burn_in, settings.thinning
        # A user's function may be far slower than it is taken for.
        needs = draws, has_functions(*statistics), not stays_sparse(*statistics)
        return Wishes(settings.law, settings.kernel, self.seed, self.device, *by_hand, *needs)

    def result(self, tests: list[StatisticResult], **more: Any) -> Result:
        more |= {x: getattr(self.settings, x) for x in ("method", "alternative", "law", "kernel")}
        statistics = {test.name: test for test in tests}
        return Result(network=self.network, statistics=statistics, seed=self.seed, **more)

    def one_state_result(self) -> Result:
        measures = prepare(self.network, self.statistics, listed_form(self.network.table))
        tests = [without_draws(m, self.settings.alternative, True) for m in measures]
        return self.result(tests, draws=0, notes=(ONE_STATE_NOTE,))

    def stopped_problem(self, stop: BaseException) -> str:
        cause = "reached its time limit" if isinstance(stop, OutOfTime) else INTERRUPTED
        mend = "Repeat it to resume from the checkpoint" if self.checkpoint else "Let it run longer"
        return f"The run {cause}, so this result is partial. {mend}."

    def stopped_before_draws(self, measures: Sequence[Measure], stop: BaseException) -> Result:
        if isinstance(stop, KeyboardInterrupt):
            raise stop
        tests = [without_draws(m, self.settings.alternative, False) for m in measures]
        return self.result(tests, draws=0, partial=True, problems=(self.stopped_problem(stop),))
