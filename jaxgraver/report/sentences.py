"""A result in words."""

import math
from collections.abc import Iterable
from statistics import NormalDist

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.describe import counted, describe_kept
from jaxgraver.data.headers import shown
from jaxgraver.inference import adjustments
from jaxgraver.inference.result import Result, StatisticResult
from jaxgraver.report.formatting import fixed, label, number, power_of_ten, printable, probability
from jaxgraver.report.result_tables import (
    asymptotic_text,
    entry_label,
    is_array,
    is_bound,
    overall_pvalue,
    pvalue_digits,
    pvalue_text,
)

_FAR_TAIL = 0.025
_NAMED = 5
_OVERLAP_NOTE = "overlap is greatest for the data itself, so its p-value is no test of the model."
_TAILS = {
    "greater": "at least as far into the upper tail as that observed",
    "less": "at least as far into the lower tail as that observed",
    "two-sided": "at least as extreme as that observed, in either direction",
}


def null_model(network: Network, law: str = "conditional") -> str:
    if law == "uniform" and not network.table.binary:
        return f"{network.model}, with the uniform law in place of the conditional one"
    if law == "stubs":
        return f"{network.model}, with graphs weighted as by matching stubs"
    return network.model


def heading(network: Network, law: str = "conditional") -> str:
    return " ".join(heading_lines(network, law))


def heading_lines(network: Network, law: str) -> list[str]:
    data = str(network) if network.name else str(network).capitalize()
    return [printable(f"{data}."), printable(f"Null model: {null_model(network, law)}.")]


def facts(network: Network) -> dict[str, str]:
    """Enough of the data for its owner to see that it was read rightly."""
    table = network.table
    rows, columns = np.split(table.degrees, [table.shape[0]])
    if isinstance(network, ContingencyTable):
        labels = dict(
            zip((f"Levels of {label(x)}" for x in network.names), network.levels, strict=True)
        )
        margins = {}
    elif network.bipartite:
        labels = {"Rows": network.row_labels, "Columns": network.column_labels}
        sums = "degrees" if network.weighted else "totals"
        margins = {f"Row {sums}": rows, f"Column {sums}": columns}
    else:
        labels = {"Vertices": network.row_labels}
        margins = (
            {"Out-degrees": rows, "In-degrees": columns} if network.directed else {"Degrees": rows}
        )
    found = {name: shown(x, 6 if len(x) <= 6 else 4, label) for name, x in labels.items()}
    for name, x in margins.items():
        found[name] = f"{x.min():,} to {x.max():,}, median {number(float(np.median(x)))}"
    found["Cells"] = f"{table.counts.size:,} of {table.n_pairs:,} are not zero"
    if table.weights is not None and table.weights.size:
        least, middle, most = (number(x, 3) for x in np.quantile(table.weights, [0, 0.5, 1]))
        found["Weights"] = f"{least} to {most}, median {middle}"
    if network.attributes:
        found["Attributes"] = ", ".join(map(label, network.attributes))
    return found


def fiber(network: Network) -> str:
    matrices = network.table.binary and not network.table.multiway
    kind = "graphs" if not network.bipartite else "matrices" if matrices else "tables"
    loops = " (loops allowed)" if network.loops else ""
    kept = describe_kept(network.table)
    return f"{kind}{loops} with the same {kept.removeprefix('the ')}"


def brief_run(result: Result) -> str:
    """`run`, with the tail that was tested in place of the chains' settings."""
    tail = {"greater": "Upper tail", "less": "Lower tail"}.get(result.alternative, "Two-sided")
    if not result.draws:
        return run(result)
    if result.method != "chains":
        return f"{tail}. {run(result)}"
    return f"{tail}. {counted(result.draws, 'draw')}, seed {result.seed}."


def run(result: Result) -> str:
    """Where the p-values come from."""
    if not result.draws:
        return "No draws were made."
    if result.method == "enumerate":
        return f"Enumerated the {fiber(result.network)}: {result.draws:,} in all."
    draws, seed = counted(result.draws, "draw"), f"seed {result.seed}"
    if result.method == "importance":
        return f"{draws} by sequential importance sampling, {seed}.{_fiber_size(result)}"
    if result.independent:
        return f"{sampling(result)}, {seed}."
    design = ", by Besag and Clifford's method" if result.method == "besag_clifford" else ""
    return f"{sampling(result)}{design}, {seed}."


def sampling(result: Result) -> str:
    draws, kernel = counted(result.draws, "draw"), f"kernel {result.kernel}"
    if result.independent:
        return counted(result.draws, "independent draw")
    if result.method == "besag_clifford":
        return f"{draws} ({kernel}, legs of {counted(result.burn_in, 'step')})"
    chains = f"{counted(result.chains, 'chain')} in {counted(result.groups, 'group')}"
    steps = f"burn-in {result.burn_in:,}, thinning {result.thinning:,}"
    return f"{draws} from {chains} ({kernel}, {steps})"


def verdict(result: Result) -> str:
    """Whether the p-values can be trusted. `result.problems` gives the reasons."""
    if result.partial:
        return "PARTIAL RESULT: the run stopped early, so the p-values are provisional."
    if result.independent:
        return "The draws are independent." if result.converged else "SHORT OF THE PRECISION ASKED."
    if not result.converged:
        return "NOT CONVERGED: do not rely on these p-values."
    if not result.draws or result.method == "enumerate":
        return "The p-values have no Monte Carlo error."
    if result.method == "besag_clifford":
        return "The p-values are valid however well the chains mix."
    if result.method == "importance":
        return "The weighted draws passed every check."
    watched = [*result.values(), *filter(None, [result.overlap])]
    rhats = [x for each in watched for x in (each.rhat, each.nested_rhat) if math.isfinite(x)]
    sizes = [test.ess for test in result.values() if math.isfinite(test.ess)]
    worst = f" (R-hat {max(rhats):.3f}, ESS {min(sizes):,.0f})" if rhats and sizes else ""
    return f"The chains converged{worst}."


def approximations(result: Result) -> list[str]:
    found = [
        f"{printable(name)} p = {asymptotic_text(test)} ({number(test.dof)} df)".replace(
            "= <", "< "
        )
        for name, test in result.items()
        if test.asymptotic_pvalue is not None
    ]
    return [f"Chi-square approximation: {', '.join(found)}."] if found else []


def notes(result: Result) -> list[str]:
    """What a reader must know of the run and of each statistic."""
    own = (
        test.note if name in test.note else f"{name}: {test.note}"
        for name, test in result.items()
        if test.note
    )
    opposite = filter(None, map(_opposite_tail, result.values()))
    overlap = [_OVERLAP_NOTE] if "overlap" in result else []
    limits = filter(None, map(limits_of_draws, result.values()))
    found = (*result.notes, *own, *_bounds(result), *limits, *opposite, *overlap)
    return list(dict.fromkeys(map(printable, found)))


def meaning(result: Result) -> str:
    """One sentence on what the p-value means."""
    [(name, test), *others] = result.items()
    p = overall_pvalue(test)
    subject = "Each p-value" if others else "The p-value"
    if math.isnan(p) and not others:
        subject = "A p-value"
    elif not others:
        subject += f", {pvalue_text(test, pvalue_digits(result)).replace('<', 'below ')},"
    what = "the statistic" if others else printable(name)
    if is_array(test) and not others:
        what = f"the most extreme entry of {what}"
    return (
        f"{subject} is the chance under the null model, among {fiber(result.network)}, of a "
        f"value of {what} {_TAILS[result.alternative]}; "
        "a small one is evidence against the model."
    )


def _opposite_tail(test: StatisticResult) -> str:
    """A warning where a one-sided test looks away from what is extreme in the data."""
    if len(test.null_distribution) < 1 / _FAR_TAIL:
        return ""
    if not is_array(test):
        advice = "p near 1 is no good fit. The data lie in the opposite tail: test two-sided."
        return f"{test.name}: {advice}" if _in_opposite_tail(test) else ""
    far = _entries_in_opposite_tail(test)
    if not far:
        return ""
    zscores = np.ravel(test.zscore)
    named = shown(far, _NAMED, lambda i: f"{entry_label(test, i)} (z {fixed(zscores[i], 1)})")
    return (
        f"{test.name}: {counted(len(far), 'entry lies', 'entries lie')} far in the opposite tail, "
        f"which was not tested: {named}. Test two-sided."
    )


def _entries_in_opposite_tail(test: StatisticResult) -> list[int]:
    """Flat positions, the furthest first, of those too far out for so many entries.

    Both z and the draws must say so: rare counts are skewed, and few draws are often exceeded.
    """
    tail = _FAR_TAIL / np.size(test.statistic)
    distance = np.abs(test.zscore)
    far = (test.pvalue > 1 - _FAR_TAIL) & (distance > -NormalDist().inv_cdf(tail))
    if far.any():
        low, high = test.null_interval(1 - 2 * tail)
        far &= (test.statistic < low) | (test.statistic > high)
    return np.flatnonzero(far)[np.argsort(-distance[far], kind="stable")].tolist()


def _in_opposite_tail(test: StatisticResult) -> bool:
    """Ties also give a p-value near 1, so the draws that tie count in both tails."""
    null = test.null_distribution
    if not test.pvalue > 1 - _FAR_TAIL:
        return False
    ties = np.isclose(null, test.statistic, rtol=1e-5, atol=1e-9)
    tails = (ties | (null < test.statistic), ties | (null > test.statistic))
    return bool(min(np.average(tail, weights=test.null_weights) for tail in tails) < _FAR_TAIL)


def _bounds(result: Result) -> list[str]:
    """A bound on a p-value that is not small is no advice on reporting."""
    unreached = [name for name, test in result.items() if is_bound(test) and not test.exceedances]
    none = f"{', '.join(unreached)}: no draw was as extreme as the data; < marks a 95% upper bound."
    return [none] * bool(unreached) + [
        f"{name}: only {counted(test.exceedances, 'draw was', 'draws were')} as extreme as the "
        f"data; p < {probability(test.upper_bound)} with 95% confidence."
        for name, test in result.items()
        if test.upper_bound is not None and test.upper_bound < 0.05 and not is_bound(test)
    ]


def limits_of_draws(
    test: StatisticResult, level: float = adjustments.LEVEL, keys: Iterable[str] = adjustments.NAMES
) -> str:
    """Which of these adjustments have too few draws to work at `level`, and how many they need."""
    needs = [
        f"{adjustments.NAMES[key]} needs {needed:,}"
        for key in keys
        if (needed := adjustments.draws_needed(test, key, level))
    ]
    if not needs:
        return ""
    draws = counted(len(test.null_distribution), "draw is", "draws are")
    return (
        f"{test.name}: {draws} too few for an adjustment at {100 * level:g}%: "
        f"{', '.join(needs)} draws or more."
    )


def _fiber_size(result: Result) -> str:
    if result.log10_fiber_size is None:
        return ""
    error = result.log10_fiber_size_error
    spread = f" (standard error {number(100 * math.log(10) * error, 2)}%)" if error else ""
    return f" There are about {power_of_ten(result.log10_fiber_size)} such graphs{spread}."
