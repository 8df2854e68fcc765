"""A result in words."""

import math
from collections.abc import Iterable
from decimal import Decimal
from statistics import NormalDist

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.contingency import ContingencyTable
from jaxgraver.data.describe import counted, describe_kept
from jaxgraver.data.headers import shown
from jaxgraver.inference import adjustments
from jaxgraver.inference.result import Result, StatisticResult
from jaxgraver.report.formatting import fixed, label, number, printable, probability
from jaxgraver.report.result_tables import (
    asymptotic_text,
    entries_of,
    is_array,
    is_bound,
    worst_mixing,
)

TAILS = {"greater": "Upper tail", "less": "Lower tail", "two-sided": "Two-sided"}
_FAR_TAIL = 0.025
_NAMED = 5
_OVERLAP_NOTE = "overlap is greatest for the data itself, so its p-value is no test of the model."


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
    labels, margins = {"Vertices": network.row_labels}, {"Degrees": rows}
    if isinstance(network, ContingencyTable):
        factors = zip(network.names, network.levels, strict=True)
        labels, margins = {f"Levels of {label(name)}": levels for name, levels in factors}, {}
    elif network.bipartite:
        labels = {"Rows": network.row_labels, "Columns": network.column_labels}
        sums = "degrees" if network.weighted else "totals"
        margins = {f"Row {sums}": rows, f"Column {sums}": columns}
    elif network.directed:
        margins = {"Out-degrees": rows, "In-degrees": columns}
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
    sharing = f"with the same {kept[4:]}" if kept.startswith("the ") else f"that keep {kept}"
    return f"{kind}{loops} {sharing}"


def run(result: Result, full: bool = True) -> str:
    """Where the p-values come from. Unless `full`, the tail stands in for the chains' settings."""
    if not result.draws:
        return "No draws were made."
    tail = "" if full else f"{TAILS[result.alternative]}. "
    if result.method == "enumerate":
        return f"{tail}Enumerated the {fiber(result.network)}: {result.draws:,} in all."
    brief = result.method == "chains" and not full
    draws = counted(result.draws, "draw") if brief else sampling(result)
    return f"{tail}{draws}, seed {result.seed}.{_fiber_size(result)}"


def sampling(result: Result) -> str:
    draws, kernel = counted(result.draws, "draw"), f"kernel {result.kernel}"
    if result.independent:
        return counted(result.draws, "independent draw")
    if result.method == "importance":
        return f"{draws} by sequential importance sampling"
    if result.method == "besag_clifford":
        legs = f"legs of {counted(result.burn_in, 'step')}"
        return f"{draws} ({kernel}, {legs}), by Besag and Clifford's method"
    chains = f"{counted(result.chains, 'Markov chain')} in {counted(result.groups, 'group')}"
    steps = f"burn-in {result.burn_in:,}, thinning {result.thinning:,}"
    return f"{draws} from {chains} ({kernel}, {steps})"


def doubt(result: Result) -> str:
    """Why the p-values cannot be relied on, in a word or two; or nothing if they can."""
    fault = "imprecise" if result.independent else "not converged"
    return "partial" if result.partial else "" if result.converged else fault


def verdict(result: Result) -> str:
    """Whether the p-values can be trusted. `result.problems` gives the reasons."""
    if result.partial:
        return "PARTIAL RESULT: the run stopped early, so the p-values are provisional."
    if not result.converged:
        return f"{doubt(result).upper()}: do not rely on these p-values."
    if result.independent:
        return "The draws are independent."
    if not result.draws or result.method == "enumerate":
        return "The p-values have no Monte Carlo error."
    if result.method == "besag_clifford":
        return "The p-values are valid however well the chains mix."
    if result.method == "importance":
        return "The weighted draws passed every check."
    worst = ", ".join(map(" ".join, worst_mixing(result).items()))
    return f"The chains converged ({worst})." if worst else "The chains converged."


def approximations(result: Result) -> list[str]:
    found = ", ".join(
        f"{printable(name)} p = {asymptotic_text(test.asymptotic_pvalue)} ({number(test.dof)} df)"
        for name, test in result.items()
        if test.asymptotic_pvalue is not None
    )
    return [f"Chi-square approximation: {found.replace('= <', '< ')}."] if found else []


def notes(result: Result) -> list[str]:
    """What a reader must know of the run and of each statistic."""
    own = [x.note if key in x.note else f"{key}: {x.note}" for key, x in result.items() if x.note]
    opposite = filter(None, map(_opposite_tail, result.values()))
    overlap = [_OVERLAP_NOTE] if "overlap" in result else []
    limits = filter(None, map(limits_of_draws, result.values()))
    found = (*result.notes, *own, *_bounds(result), *limits, *opposite, *overlap)
    return list(dict.fromkeys(map(printable, found)))


def _opposite_tail(test: StatisticResult) -> str:
    """A warning where a one-sided test looks away from what is extreme in the data.

    Ties also give a p-value near 1, so the data must lie beyond the draws. Of an array's entry z
    must say so too: rare counts are skewed, and few draws are often exceeded.
    """
    tail, z = _FAR_TAIL / np.size(test.statistic), np.ravel(test.zscore)
    far = np.ravel(test.pvalue) > 1 - _FAR_TAIL
    far &= np.abs(z) > -NormalDist().inv_cdf(tail) if is_array(test) else True
    if not far.any() or len(test.null_distribution) < 1 / _FAR_TAIL:
        return ""
    (low, high), slack = test.null_interval(1 - 2 * tail), 1e-6 * np.abs(test.statistic) + 1e-9
    far &= np.ravel((test.statistic < low - slack) | (test.statistic > high + slack))
    if not is_array(test) or not far.any():
        advice = "p near 1 is no good fit. The data lie in the opposite tail: test two-sided."
        return f"{test.name}: {advice}" if far.any() else ""
    order = np.flatnonzero(far)[np.argsort(-np.abs(z[far]), kind="stable")].tolist()
    named = shown(order, _NAMED, lambda i: f"{label(entries_of(test)[i])} (z {fixed(z[i], 1)})")
    return (
        f"{test.name}: {counted(len(order), 'entry lies', 'entries lie')} far in the opposite "
        f"tail, which was not tested: {named}. Test two-sided."
    )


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
    size, error = 10 ** Decimal(result.log10_fiber_size), result.log10_fiber_size_error
    about = number(float(size), 4) if size < 10**6 else f"{size:.2e}".replace("+", "")
    spread = f" (standard error {number(100 * math.log(10) * error, 2)}%)" if error else ""
    return f" There are about {about} such graphs{spread}."
