"""When to stop. Budgets are in nominal time, so that a seed gives one result on any machine."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxgraver.data.describe import counted
from jaxgraver.inference.request import Settings
from jaxgraver.inference.result import Diagnostics, StatisticResult
from jaxgraver.samplers.mcmc import costs

MOST_DRAWS = 2_000_000
FEWEST_DRAWS = 100
_USUAL_MCSE = 0.005


class Budget(NamedTuple):
    """The most draws for the precision targets, and for the pursuit of a small p-value."""

    draws: int
    tail_draws: int


def budget(settings: Settings, draw_nanoseconds: float) -> Budget:
    if settings.max_draws is not None:
        return Budget(settings.max_draws, settings.max_draws)
    needed = max(4 * settings.min_ess, 1 / settings.max_mcse**2, 2 * (settings.draws or 0))
    # Targets above the defaults bring a budget to match.
    asked_for = needed if needed > 40_000 else 0
    draws = max(min(costs.TEST_BUDGET / draw_nanoseconds, MOST_DRAWS), asked_for, 1024)
    return Budget(int(draws), int(min(costs.TAIL_BUDGET / draw_nanoseconds, MOST_DRAWS / 2)))


def mixing_problem(name: str, diagnostics: Diagnostics, settings: Settings) -> str:
    rhat = np.fmax(diagnostics.rhat, diagnostics.nested_rhat)
    if not rhat > settings.max_rhat:
        return ""
    return (
        f"The chains have not mixed: R-hat of {name} is {rhat:.3f}, above {settings.max_rhat:g}. "
        "Raise burn_in and thinning or leave them to the pilot, "
        f"or raise {'draws' if settings.draws else 'max_draws'}."
    )


def shortfall(
    test: StatisticResult, settings: Settings, independent: bool = False
) -> tuple[float, str]:
    """How many times the draws so far a verdict of "converged" needs, and why if more than once."""
    draws, mend = len(test.null_distribution), "draws" if settings.draws else "max_draws"
    if not independent:  # whatever the targets, so few draws cannot show that anything is wrong
        if draws < FEWEST_DRAWS:
            return FEWEST_DRAWS / draws, (
                f"{counted(draws, 'draw is', 'draws are')} too few to judge convergence. "
                f"Raise {mend} to {FEWEST_DRAWS} or more."
            )
        if settings.method == "chains" and math.isnan(test.rhat) and math.isnan(test.nested_rhat):
            return 2, f"The chains are too short for an R-hat. Raise {mend}, or run fewer chains."
    if settings.draws is not None:
        return 0, ""
    error = test.mcse
    if test.global_pvalue is not None:
        error = _entry_error(test) if settings.max_mcse < _USUAL_MCSE else 0
    for_size, for_error = settings.min_ess / test.ess, (error / settings.max_mcse) ** 2
    if for_size > max(1, for_error):
        reason = f"has {test.ess:,.0f} effective draws, short of {settings.min_ess:,}"
    elif for_error > 1:
        reason = f"has a p-value error of {error:.2g}, above {settings.max_mcse:g}"
    else:
        return 0, ""
    return max(for_size, for_error), f"{test.name} {reason}. Raise max_draws."


def _entry_error(test: StatisticResult) -> float:
    """Some entry of an array is likely to have p near 1/2, where the error is largest.

    That hardly matters, so by default it is pursued only as a small p-value is, while it is cheap.
    """
    return 0.5 / math.sqrt(test.ess)


def draws_wanted(
    tests: Sequence[StatisticResult],
    exceedances: Sequence[float],
    draws: int,
    limits: Budget,
    settings: Settings,
    independent: bool = False,
) -> int:
    """The draws at which to look again, given each test's effective exceedances."""

    def grown(factor: float, most: int) -> int:
        return min(math.ceil(draws * min(max(1.1 * factor, 1.2), 16)), most) if factor > 1 else 0

    if settings.draws is not None:
        return draws
    for_precision = max(shortfall(test, settings, independent)[0] for test in tests)
    for_tail = settings.min_exceedances / max(min(exceedances), 0.5)
    arrays = (test for test in tests if test.global_pvalue is not None)
    for_tail = max([for_tail, *((_entry_error(test) / settings.max_mcse) ** 2 for test in arrays)])
    return max(draws, grown(for_precision, limits.draws), grown(for_tail, limits.tail_draws))
