"""A result in words."""

import math

from jaxgraver.inference.result import Result
from jaxgraver.network import Network
from jaxgraver.network.describe import counted
from jaxgraver.report.formatting import number, power_of_ten, printable, probability
from jaxgraver.report.tables import is_array, overall_pvalue, pvalue_digits

_TAILS = {
    "greater": "at least as extreme as that observed",
    "less": "at least as far into the lower tail as that observed",
    "two-sided": "at least as extreme as that observed, in either direction",
}


def null_model(network: Network, law: str = "conditional") -> str:
    if law == "uniform" and not network.table.binary:
        return f"{network.model}, with the uniform law in place of the conditional one"
    return network.model


def heading(network: Network, law: str = "conditional") -> str:
    return printable(f"{network}. Null model: {null_model(network, law)}.")


def fiber(network: Network) -> str:
    if network.bipartite:
        kind = "matrices" if network.table.binary else "tables"
        return f"{kind} with the same row and column totals"
    return f"graphs with the same {'in- and out-degrees' if network.directed else 'degrees'}"


def run(result: Result) -> str:
    """Where the p-values come from."""
    draws, seed = counted(result.draws, "draw"), f"seed {result.seed}"
    if not result.draws:
        return "No draws were made."
    if result.method == "enumerate":
        return f"Enumerated the {fiber(result.network)}: {result.draws:,} in all."
    if result.method == "importance":
        return f"{draws} by sequential importance sampling, {seed}.{_fiber_size(result)}"
    if result.method == "besag_clifford":
        legs = f"legs of {counted(result.burn_in, 'step')}"
        return f"{draws} by Besag and Clifford's method (kernel {result.kernel}, {legs}), {seed}."
    chains = f"{counted(result.chains, 'chain')} in {counted(result.groups, 'group')}"
    steps = f"burn-in {result.burn_in:,}, thinning {result.thinning:,}"
    return f"{draws} from {chains} (kernel {result.kernel}, {steps}), {seed}."


def verdict(result: Result) -> str:
    """Whether the p-values can be trusted. `result.problems` gives the reasons."""
    if result.partial:
        return "PARTIAL RESULT: the run stopped early, so the p-values are provisional."
    if not result.converged:
        return "NOT CONVERGED: do not rely on these p-values."
    if not result.draws or result.method == "enumerate":
        return "The p-values have no Monte Carlo error."
    if result.method == "besag_clifford":
        return "The p-values are valid however well the chains mix."
    if result.method == "importance":
        return "The weighted draws passed every check."
    return "The chains converged."


def notes(result: Result) -> list[str]:
    """What a reader must know of the run and of each statistic."""
    own = (
        test.note if name in test.note else f"{name}: {test.note}"
        for name, test in result.items()
        if test.note
    )
    return [printable(note) for note in (*result.notes, *own, *_bounds(result))]


def meaning(result: Result) -> str:
    """One sentence on what the p-value means."""
    [(name, test), *others] = result.items()
    p = overall_pvalue(test)
    subject = "Each p-value" if others else "The p-value"
    if math.isnan(p) and not others:
        subject = "A p-value"
    elif not others:
        subject += f", {probability(p, pvalue_digits(result))},"
    what = "the statistic" if others else printable(name)
    if is_array(test) and not others:
        what = f"the most extreme entry of {what}"
    return (
        f"{subject} is the chance under the null model, among {fiber(result.network)}, of a "
        f"value of {what} {_TAILS[result.alternative]}; "
        "a small one is evidence against the model."
    )


def _bounds(result: Result) -> list[str]:
    return [
        f"{name}: {number(test.exceedances) if test.exceedances else 'none'} of the draws "
        f"{'was' if test.exceedances <= 1 else 'were'} as extreme as the data, so report "
        f"p < {probability(test.upper_bound)} (a 95% upper bound)."
        for name, test in result.items()
        if test.upper_bound is not None and result.draws
    ]


def _fiber_size(result: Result) -> str:
    if result.log10_fiber_size is None:
        return ""
    error = result.log10_fiber_size_error
    spread = f" (standard error {number(100 * math.log(10) * error, 2)}%)" if error else ""
    return f" There are about {power_of_ten(result.log10_fiber_size)} such graphs{spread}."
